//! Flow control: how much may be on its way to one reader.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::position::Position;

/// What a datagram takes from the receiver's socket buffer beyond its bytes.
pub(super) const DATAGRAM_COST: usize = 768;

/// Fits the default socket buffer of Linux.
const MIN_WINDOW: usize = 128 << 10;
const MAX_WINDOW: usize = 2 << 20;

/// A run of changes or fragments that was sent at one time.
#[derive(Debug)]
struct Flight {
    end: Position,
    cost: usize,
    sent_at: Instant,
}

/// The unacknowledged data of a reliable reader. The window doubles with each round trip until
/// something is lost, then halves on loss and grows slowly.
#[derive(Debug)]
pub(super) struct Window {
    flights: VecDeque<Flight>,
    in_flight: usize,
    size: usize,
    /// Losses before this position belong to the overload that already shrank the window.
    recovery_end: Option<Position>,
}

impl Window {
    pub(super) fn new() -> Self {
        Self { flights: VecDeque::new(), in_flight: 0, size: MIN_WINDOW, recovery_end: None }
    }

    pub(super) fn size(&self) -> usize {
        self.size
    }

    pub(super) fn has_room(&self) -> bool {
        self.in_flight < self.size
    }

    pub(super) fn on_sent(&mut self, end: Position, cost: usize, now: Instant) {
        let overdrawn = self.in_flight > MAX_WINDOW;
        self.in_flight = self.in_flight.saturating_add(cost);
        match self.flights.back_mut() {
            // A reader that never answers must not make the record grow.
            Some(last) if overdrawn => {
                (last.end, last.cost) = (end, last.cost.saturating_add(cost))
            }
            _ => self.flights.push_back(Flight { end, cost, sent_at: now }),
        }
    }

    /// The reader has everything before `end`. Returns whether that is news.
    pub(super) fn on_received(&mut self, end: Position) -> bool {
        let landed = self.flights.partition_point(|flight| flight.end <= end);
        let cost: usize = self.flights.drain(..landed).map(|flight| flight.cost).sum();
        self.in_flight = self.in_flight.saturating_sub(cost);
        let growth = if self.recovery_end.is_none() { cost } else { cost / 8 };
        self.size = self.size.saturating_add(growth).min(MAX_WINDOW);
        landed > 0
    }

    pub(super) fn on_lost(&mut self, lost: Position, next_unsent: Position) {
        if self.recovery_end.is_none_or(|end| lost >= end) {
            self.recovery_end = Some(next_unsent);
            self.size = (self.size / 2).max(MIN_WINDOW);
        }
    }

    /// When `position` was first sent, if it is still unacknowledged.
    pub(super) fn sent_at(&self, position: Position) -> Option<Instant> {
        let index = self.flights.partition_point(|flight| flight.end <= position);
        self.flights.get(index).map(|flight| flight.sent_at)
    }
}

/// A best-effort reader gives no feedback, so its data leaves in bursts that a socket buffer can
/// take, at up to 1 GB/s.
#[derive(Debug)]
pub(super) struct Pacer {
    period_end: Instant,
    spent: usize,
    congested: bool,
}

impl Pacer {
    const BURST: usize = 256 << 10;
    /// A trickle is not worth the system call that asks about congestion.
    const UNCHECKED: usize = 32 << 10;
    const PERIOD: Duration = Duration::from_micros(250);

    pub(super) fn new(now: Instant) -> Self {
        Self { period_end: now, spent: 0, congested: false }
    }

    pub(super) fn has_room(&mut self, now: Instant, is_congested: impl Fn() -> bool) -> bool {
        if self.congested && now >= self.period_end {
            self.congested = is_congested();
            (self.period_end, self.spent) = (now + Self::PERIOD, 0);
        }
        !self.congested && (self.spent < Self::BURST || now >= self.period_end)
    }

    /// A link that is slower than the pace shows as congestion, which ends the burst.
    pub(super) fn on_sent(&mut self, cost: usize, now: Instant, is_congested: impl Fn() -> bool) {
        if now >= self.period_end {
            (self.period_end, self.spent) = (now + Self::PERIOD, 0);
        }
        self.spent += cost;
        self.congested = self.spent >= Self::UNCHECKED && is_congested();
    }

    pub(super) fn period_end(&self) -> Instant {
        self.period_end
    }
}
