//! Decides which of a reader's requests to honour.
//!
//! A reader repeats its requests for every heartbeat, and cannot tell data that is lost from data
//! that is still on its way. Sending all that it asks for would multiply the traffic.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use super::position::Position;

/// More than one ACKNACK and its NACK_FRAGs can ask for; the rest is asked for again.
const MAX_REQUESTS: usize = 8192;
const JITTER: Duration = Duration::from_micros(500);

#[derive(Debug, Default)]
pub(super) struct Repairs {
    requested: BTreeSet<Position>,
    resent_at: BTreeMap<Position, Instant>,
}

/// Whether something sent at `sent_at` could still be on its way, for all that a request shows.
pub(super) fn may_be_in_flight(sent_at: Instant, round_trip: Duration, now: Instant) -> bool {
    now < sent_at + round_trip * 3 / 2 + JITTER
}

impl Repairs {
    /// Queues a repair, unless the previous one is too recent. Returns whether it did.
    pub(super) fn request(
        &mut self,
        position: Position,
        round_trip: Duration,
        now: Instant,
    ) -> bool {
        let recent = |&at: &Instant| may_be_in_flight(at, round_trip, now);
        let wanted = !self.resent_at.get(&position).is_some_and(recent);
        wanted && self.requested.len() < MAX_REQUESTS && self.requested.insert(position)
    }

    /// The next position to send again.
    pub(super) fn next(&mut self, now: Instant) -> Option<Position> {
        let position = self.requested.pop_first()?;
        if self.resent_at.len() >= MAX_REQUESTS {
            self.resent_at.pop_first();
        }
        self.resent_at.insert(position, now);
        Some(position)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.requested.is_empty()
    }

    /// Drops the requests that were not served; the reader will repeat them.
    pub(super) fn abandon(&mut self) {
        self.requested.clear();
    }

    /// The reader has everything before `end`.
    pub(super) fn on_received(&mut self, end: Position) {
        while self.resent_at.first_key_value().is_some_and(|(position, _)| *position < end) {
            self.resent_at.pop_first();
        }
    }
}
