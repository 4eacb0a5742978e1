//! Places in a writer's stream.

/// A fragment of a change. A change that is sent whole has only fragment 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Position {
    pub sequence: u64,
    /// From 0, where the wire counts from 1.
    pub fragment: u64,
}

impl Position {
    pub(super) fn start_of(sequence: u64) -> Self {
        Self { sequence, fragment: 0 }
    }

    /// The highest sequence number that has a part before this position.
    pub(super) fn last_begun(self) -> u64 {
        if self.fragment == 0 { self.sequence - 1 } else { self.sequence }
    }
}
