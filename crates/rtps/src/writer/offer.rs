//! The part of a writer's history that is on offer to one reader, and how runs of it are sent.

use std::ops::Range;
use std::sync::Arc;

use starling_history::{Change, WriterCache};

use super::link::Link;
use super::window::DATAGRAM_COST;
use crate::outbox::Outbox;
use crate::wire::{Heartbeat, Position};

/// Small changes are accounted for in runs of at most about this many bytes.
pub(super) const RUN_SIZE: usize = 32 << 10;
const GAP_SIZE: usize = 32;

/// What a proxy needs of its writer in order to send.
pub(super) struct Source<'a> {
    pub cache: &'a WriterCache,
    /// Changes from this number on wait for their batch.
    pub released_end: u64,
    /// Small changes below this number go out even with no room, as they are about to be replaced.
    pub urgent_end: u64,
    /// The writer's next change will have a greater group sequence number than this.
    pub group_sequence: u64,
    /// Shared by all proxies, so that it keeps growing when a reader is matched anew.
    pub heartbeat_count: &'a mut u32,
    /// How many samples and fragments the writer has sent again.
    pub repairs: &'a mut u64,
}

/// What was sent at one time: a datagram of fragments, or some small changes.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Run {
    pub size: usize,
    /// How many DATA and DATA_FRAG submessages it has.
    pub pieces: u32,
}

impl Run {
    /// What it takes of a window.
    #[inline]
    pub(super) fn cost(self) -> usize {
        self.size + DATAGRAM_COST
    }

    #[inline]
    fn add(&mut self, size: usize) {
        (self.size, self.pieces) = (self.size + size, self.pieces + 1);
    }
}

/// What a run may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    New,
    /// New changes, up to the first that needs fragments.
    Small,
    Repair,
}

#[derive(Debug)]
pub(super) struct Offer {
    pub link: Link,
    /// Earlier changes are not for this reader.
    pub start: u64,
    /// The first position that has never been sent.
    pub unsent: Position,
    /// A fragmented change that keep-last replaced while it was under way. It is finished all the
    /// same, or a writer that is faster than its link would never complete one.
    pub pinned: Option<Arc<Change>>,
}

impl Offer {
    #[inline]
    pub(super) fn at_or_after<'a>(
        &'a self,
        sequence: u64,
        cache: &'a WriterCache,
    ) -> Option<&'a Change> {
        let sequence = sequence.max(self.start);
        let cached = cache.at_or_after(sequence);
        match self.pinned.as_deref().filter(|pinned| pinned.sequence >= sequence) {
            Some(pinned) if cached.is_none_or(|cached| cached.sequence > pinned.sequence) => {
                Some(pinned)
            }
            _ => cached,
        }
    }

    /// 1 for a change that is sent whole, or that is gone.
    pub(super) fn fragment_count(&self, sequence: u64, cache: &WriterCache) -> u64 {
        let change = self.at_or_after(sequence, cache).filter(|change| change.sequence == sequence);
        change.map_or(1, |change| self.link.fragment_count(change))
    }

    /// A heartbeat for the changes up to `last`.
    pub(super) fn heartbeat(&self, last: u64, source: &mut Source) -> Heartbeat {
        let oldest = self.at_or_after(0, source.cache).map_or(u64::MAX, |change| change.sequence);
        *source.heartbeat_count = source.heartbeat_count.wrapping_add(1);
        let mut heartbeat =
            self.link.heartbeat(oldest.min(last + 1), last, *source.heartbeat_count);
        if self.link.follows_group {
            let next = source.cache.at_or_after(last + 1);
            heartbeat.group_sequence =
                next.map_or(source.group_sequence, |it| it.tags().group_sequence.saturating_sub(1));
        }
        heartbeat
    }

    /// Sends the start of `range`: one datagram of fragments, or small changes up to about `limit`
    /// bytes. Gives the position that it got to.
    #[inline]
    pub(super) fn send_run(
        &self,
        range: Range<Position>,
        kind: Kind,
        limit: usize,
        cache: &WriterCache,
        out: &mut Outbox,
    ) -> (Position, Run) {
        let (mut next, mut run) = (range.start, Run::default());
        // The GAP of a repair also covers what the reader is going to ask for next.
        let end = if kind == Kind::Repair { self.unsent } else { range.end }.last_begun() + 1;
        while next < range.end && run.size < limit {
            let mut change = self.at_or_after(next.sequence, cache);
            while let Some(unwanted) =
                change.filter(|it| it.sequence < end && !self.link.accepts(it))
            {
                change = self.at_or_after(unwanted.sequence + 1, cache);
            }
            let available = change.map_or(end, |change| change.sequence.min(end));
            let Some(change) = change.filter(|_| available == next.sequence) else {
                self.link.send_gap(next.sequence..available, out);
                (next, run.size) = (Position::start_of(available), run.size + GAP_SIZE);
                continue;
            };
            let count = self.link.fragment_count(change);
            let following = Position::start_of(next.sequence + 1);
            if next.fragment >= count {
                next = following;
            } else if next.fragment == 0
                && (kind == Kind::New || (kind == Kind::Small && count == 1))
                && let Some(size) = self.link.lend(change, out)
            {
                run.add(size);
                next = following;
            } else if count == 1 {
                run.add(self.send(change, 0..1, kind, out));
                next = following;
            } else {
                if kind != Kind::Small && run.size == 0 {
                    let wanted = if range.end < following { range.end.fragment } else { count };
                    let fitting = next.fragment + self.link.fragments_per_message(change);
                    let last = count.min(wanted).min(fitting);
                    run.add(self.send(change, next.fragment..last, kind, out));
                    next =
                        if last == count { following } else { Position { fragment: last, ..next } };
                }
                break;
            }
        }
        (next, run)
    }

    #[inline]
    fn send(&self, change: &Change, fragments: Range<u64>, kind: Kind, out: &mut Outbox) -> usize {
        match kind {
            Kind::Repair => self.link.send(change, fragments, out),
            Kind::New | Kind::Small => self.link.send_first(change, fragments, out),
        }
    }
}
