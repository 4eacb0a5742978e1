//! Limits the memory that the pending samples of all readers take together.
//!
//! Nothing is counted on the way of a sample. Arrivals only say how much the total could have grown,
//! and it is measured when that could matter.

use std::collections::BTreeMap;

use starling_history::large::MAX_IDLE_BYTES;

use super::Participant;
use super::drops::DropReason;
use crate::reader::Pending;
use crate::wire::DataFrag;
use crate::{EntityId, Guid, Now};

/// The limit is so many samples of the largest size.
const LARGEST_SAMPLES: usize = 4;
const MIN_LIMIT: usize = 64 << 20;
/// The total is measured each time that it could have grown by this share of the limit.
const SURVEY_SHARE: usize = 8;
/// The shortest change, kept with its bookkeeping, takes this many times its bytes on the wire.
const MAX_INFLATION: usize = 8;

#[derive(Debug, Default)]
pub(super) struct Reassembly {
    possible_growth: usize,
    surveys: u64,
    /// What the last survey found, and the first survey that saw it stuck on the same change.
    found: BTreeMap<(EntityId, Guid), (Pending, u64)>,
}

impl Reassembly {
    /// A reader has been given submessages of this length.
    #[inline]
    pub(super) fn on_bytes(&mut self, length: usize) {
        self.possible_growth = self.possible_growth.saturating_add(length * MAX_INFLATION);
    }

    /// A reader has been given fragments. The first may take over a used buffer for them all.
    #[inline]
    pub(super) fn on_fragments(&mut self, fragments: &DataFrag) {
        if fragments.first_fragment == 1 {
            let buffer = (fragments.sample_size as usize).saturating_mul(2);
            self.possible_growth = self.possible_growth.saturating_add(buffer.min(MAX_IDLE_BYTES));
        }
    }
}

impl Participant {
    #[inline]
    pub(super) fn limit_pending(&mut self, now: Now) {
        let limit = self.config.max_sample_size.saturating_mul(LARGEST_SAMPLES).max(MIN_LIMIT);
        if self.reassembly.possible_growth > limit / SURVEY_SHARE {
            self.survey_pending(limit - limit / SURVEY_SHARE, now);
        }
    }

    /// Gives up what has waited longest until the rest fits. The largest that is still growing is
    /// spared, so that streams which do not fit together finish one after another.
    #[cold]
    fn survey_pending(&mut self, room: usize, now: Now) {
        let before = std::mem::take(&mut self.reassembly.found);
        let Reassembly { possible_growth, surveys, found } = &mut self.reassembly;
        (*possible_growth, *surveys) = (0, *surveys + 1);
        let (mut total, mut spared) = (0, None);
        for (&id, reader) in &self.readers {
            for pending in reader.pending() {
                let stream = (id, pending.writer);
                let same = before.get(&stream).filter(|(old, _)| old.first == pending.first);
                if same.is_none_or(|(old, _)| old.bytes < pending.bytes) {
                    spared = spared.max(Some((pending.bytes, stream)));
                }
                found.insert(stream, (pending, same.map_or(*surveys, |(_, since)| *since)));
                total += pending.bytes;
            }
        }
        if total <= room {
            return;
        }
        let mut queue = Vec::from_iter(found.iter().map(|(&stream, &(it, since))| {
            (spared.is_some_and(|(_, spared)| spared == stream), since, stream, it.bytes)
        }));
        queue.sort_unstable();
        for (.., (id, writer), bytes) in queue {
            if total <= room {
                break;
            }
            total -= bytes;
            self.reassembly.found.remove(&(id, writer));
            let count = self.readers.get_mut(&id).map_or(0, |it| it.give_up_pending(writer, now));
            for _ in 0..count {
                let cause = format_args!("it was from {writer}, and reassembly memory is full");
                self.drop_input(DropReason::PendingSample, cause, now);
            }
            self.agenda.touch(id);
        }
    }
}
