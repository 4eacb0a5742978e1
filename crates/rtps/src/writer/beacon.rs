//! Heartbeats that test a way to a reader.

use super::Writer;
use crate::EntityId;
use crate::wire::{Endpoints, Heartbeat};

impl Writer {
    /// A heartbeat that asks for an answer, from a built-in writer whose history is for all.
    pub(crate) fn probe_for(&mut self, reader: EntityId) -> Heartbeat {
        let last = self.cache.last_sequence();
        self.heartbeat_count = self.heartbeat_count.wrapping_add(1);
        Heartbeat {
            endpoints: Endpoints { reader, writer: self.id },
            first: self.cache.at_or_after(0).map_or(last + 1, |change| change.sequence),
            last,
            count: self.heartbeat_count,
            is_final: false,
            is_assertion: false,
            group_sequence: 0,
        }
    }
}
