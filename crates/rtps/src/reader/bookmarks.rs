//! Where a reader had got to with the writers that it has lost touch with.
//!
//! If one comes back, its stream goes on from there: nothing is delivered twice, and what the
//! writer no longer has is counted as lost.

use std::collections::VecDeque;

use super::{Matched, Reader, Stream};
use crate::Guid;

/// Most such writers have been killed. The oldest are forgotten.
const MAX_BOOKMARKS: usize = 1024;

/// For each writer, the first change that is neither delivered nor counted as lost, if any came.
#[derive(Default)]
pub(super) struct Bookmarks(VecDeque<(Guid, Option<u64>)>);

impl Reader {
    /// Before a writer is removed because its participant has fallen silent.
    pub(crate) fn bookmark(&mut self, writer: Guid) {
        let Some(Matched { profile, stream }) = self.writers.get(&writer) else { return };
        let next = match stream {
            Stream::BestEffort(stream) => stream.bookmark(),
            Stream::Reliable(stream) => stream.bookmark(profile.has_heirs),
        };
        if self.bookmarks.0.len() >= MAX_BOOKMARKS {
            self.bookmarks.0.pop_front();
        }
        self.bookmarks.0.push_back((writer, next));
    }

    /// Has the new stream of a writer take up where its last one ended, if there was one.
    pub(super) fn take_up(&mut self, writer: Guid, stream: &mut Stream) {
        // A writer that comes back sends again what we never acknowledged, if it still has that.
        let left = self.departed.extract_if(.., |it| it.profile.guid == writer).last();
        let index = self.bookmarks.0.iter().position(|(guid, _)| *guid == writer);
        let Some((_, next)) = index.and_then(|index| self.bookmarks.0.remove(index)) else {
            return;
        };
        match (stream, left.map(|left| left.stream)) {
            (Stream::BestEffort(stream), _) => stream.take_up(next),
            (Stream::Reliable(stream), Some(Stream::Reliable(left))) => {
                stream.take_over(*left, self.inbox.is_volatile)
            }
            (Stream::Reliable(stream), _) => stream.take_up(next, self.inbox.is_volatile),
        }
    }
}
