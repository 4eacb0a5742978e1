//! What writer and reader caches both record about a change.

/// The 16 bytes that stand for a key on the wire (RTPS 9.6.4.8).
pub type KeyHash = [u8; 16];

/// The GUID of a writer.
pub type WriterId = [u8; 16];

/// Wall-clock time in nanoseconds since the Unix epoch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Timestamp(pub i64);

/// What a change does to its instance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChangeKind {
    /// Gives it a new value.
    Alive,
    /// Deletes it.
    Disposed,
    /// Says that this writer will no longer update it.
    Unregistered,
    /// Deletes it and gives it up.
    DisposedUnregistered,
}

impl ChangeKind {
    /// The kind with the given effects.
    pub fn new(disposes: bool, unregisters: bool) -> Self {
        match (disposes, unregisters) {
            (false, false) => Self::Alive,
            (true, false) => Self::Disposed,
            (false, true) => Self::Unregistered,
            (true, true) => Self::DisposedUnregistered,
        }
    }

    /// Whether the instance is deleted.
    pub fn disposes(self) -> bool {
        matches!(self, Self::Disposed | Self::DisposedUnregistered)
    }

    /// Whether the writer gives the instance up.
    pub fn unregisters(self) -> bool {
        matches!(self, Self::Unregistered | Self::DisposedUnregistered)
    }
}
