//! One writer's stream, taken as it comes: newer changes only (RTPS 8.4.12.1).

use starling_history::Timestamp;

use super::backlog::Backlog;
use super::inbox::Intake;
use crate::wire::{Data, DataFrag};

/// Fragments of this many changes may interleave before the oldest is given up.
const MAX_ASSEMBLIES: usize = 4;

#[derive(Debug, Default)]
pub(super) struct BestEffortStream {
    /// The newest change delivered, or 0.
    last: u64,
    pub backlog: Backlog,
}

impl BestEffortStream {
    pub(super) fn on_data(
        &mut self,
        data: &Data,
        timestamp: Option<Timestamp>,
        intake: &mut Intake,
    ) {
        if data.sequence > self.last {
            intake.deliver_or_drop(data, timestamp);
            self.advance(data.sequence, intake);
        }
    }

    pub(super) fn on_fragments(
        &mut self,
        fragments: &DataFrag,
        timestamp: Option<Timestamp>,
        intake: &mut Intake,
    ) {
        let sequence = fragments.data.sequence;
        if sequence <= self.last {
            return;
        }
        if intake.refuses_size(fragments) {
            intake.count_oversized(fragments);
            return self.advance(sequence, intake);
        }
        self.backlog.insert_fragments(fragments, timestamp);
        let held = self.backlog.get(sequence);
        if let Some((data, timestamp)) = held.and_then(|held| Some((held.data()?, held.timestamp)))
        {
            intake.deliver_or_drop(&data, timestamp);
            self.advance(sequence, intake);
        }
        while self.backlog.len() > if self.backlog.is_full() { 1 } else { MAX_ASSEMBLIES } {
            self.backlog.remove(self.backlog.first().expect("not empty"));
        }
    }

    fn advance(&mut self, sequence: u64, intake: &mut Intake) {
        if self.last > 0 {
            intake.count_lost(sequence - self.last - 1);
        }
        self.last = sequence;
        while let Some(stale) = self.backlog.first().filter(|&first| first <= sequence) {
            self.backlog.remove(stale);
        }
    }
}
