//! One writer's stream, taken as it comes: newer changes only (RTPS 8.4.12.1).

use super::backlog::Backlog;
use super::intake::{Context, Intake};
use crate::wire::{Data, DataFrag, Gap};

/// Fragments of this many changes may interleave before the oldest is given up.
const MAX_ASSEMBLIES: usize = 4;

#[derive(Debug, Default)]
pub(super) struct BestEffortStream {
    /// The newest change delivered, or 0.
    last: u64,
    pub backlog: Backlog,
}

impl BestEffortStream {
    pub(super) fn on_data(&mut self, data: &Data, context: Context, intake: &mut Intake) {
        if data.sequence > self.last {
            skip_to(&mut self.last, data.sequence, intake);
            intake.deliver_or_drop(data, context);
            self.drop_stale();
        }
    }

    /// What a writer has filtered out on our behalf is no loss.
    pub(super) fn on_gap(&mut self, gap: &Gap, intake: &mut Intake) {
        if intake.is_filtered() && gap.start > self.last && gap.list.base() > gap.start {
            skip_to(&mut self.last, gap.start, intake);
            self.last = gap.list.base() - 1;
            self.drop_stale();
        }
    }

    pub(super) fn on_fragments(
        &mut self,
        fragments: &DataFrag,
        context: Context,
        intake: &mut Intake,
    ) {
        let sequence = fragments.data.sequence;
        if sequence <= self.last {
            return;
        }
        if intake.refuses_size(fragments) {
            skip_to(&mut self.last, sequence, intake);
            intake.count_oversized(fragments);
            return self.drop_stale();
        }
        self.backlog.insert_fragments(fragments, context);
        if let Some((data, context)) = self.backlog.ready(sequence) {
            skip_to(&mut self.last, sequence, intake);
            intake.deliver_or_drop(&data, context);
            self.drop_stale();
        }
        while self.backlog.len() > if self.backlog.is_full() { 1 } else { MAX_ASSEMBLIES } {
            self.backlog.remove(self.backlog.first().expect("not empty"));
        }
    }

    fn drop_stale(&mut self) {
        while let Some(stale) = self.backlog.first().filter(|&first| first <= self.last) {
            self.backlog.remove(stale);
        }
    }
}

/// Moves on to a change, and gives up those before it. What preceded the first is no loss.
#[inline]
fn skip_to(last: &mut u64, sequence: u64, intake: &mut Intake) {
    let last = std::mem::replace(last, sequence);
    if sequence > last + 1 {
        intake.miss(sequence - 1, if last == 0 { 0 } else { sequence - last - 1 });
    }
}
