//! What a reader holds outside its cache, for the participant that limits the total.

use super::backlog::Backlog;
use super::{Matched, Reader, Stream};
use crate::Guid;

/// The changes that a reader holds of one writer: incomplete, early, or waiting for room.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pending {
    pub writer: Guid,
    /// The number of the first.
    pub first: u64,
    pub bytes: usize,
}

impl Matched {
    fn backlog(&mut self) -> &mut Backlog {
        match &mut self.stream {
            Stream::BestEffort(stream) => &mut stream.backlog,
            Stream::Reliable(stream) => &mut stream.backlog,
        }
    }
}

impl Reader {
    pub(crate) fn pending(&mut self) -> impl Iterator<Item = Pending> {
        self.writers.values_mut().chain(&mut self.departed).filter_map(|matched| {
            let (writer, backlog) = (matched.profile.guid, matched.backlog());
            Some(Pending { writer, first: backlog.first()?, bytes: backlog.bytes() })
        })
    }

    /// Forgets what is pending of a writer, and tells how many changes that was. None has been
    /// acknowledged, so a reliable writer sends them again.
    pub(crate) fn give_up_pending(&mut self, writer: Guid) -> usize {
        let empty = |matched: &mut Matched| std::mem::take(matched.backlog()).len();
        let departed = self.departed.iter_mut().find(|it| it.profile.guid == writer);
        self.writers.get_mut(&writer).or(departed).map_or(0, empty)
    }
}
