//! Limits on the rate of sending. Each lets data go in bursts, which cost less than single datagrams.

use std::time::{Duration, Instant};

/// Whether more may be sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Room {
    Open,
    /// Not before this time.
    Later(Instant),
    /// Not before the reader answers.
    Shut,
}

/// The time up to which a rate has been spent.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Meter(Option<Instant>);

impl Meter {
    /// Spending may run `lead` ahead of the clock, and resumes when half of that is left.
    #[inline]
    pub(super) fn room(&self, lead: Duration, now: Instant) -> Room {
        match self.0 {
            Some(until) if until > now + lead => Room::Later(until - lead / 2),
            _ => Room::Open,
        }
    }

    pub(super) fn spend(&mut self, time: Duration, now: Instant) {
        self.0 = Some(self.0.map_or(now, |until| until.max(now)) + time);
    }
}

/// For a reader that gives no feedback: bursts that a socket buffer can take, at up to 1 GB/s.
#[derive(Debug)]
pub(super) struct BlindPace {
    period_end: Instant,
    spent: usize,
    congested: bool,
}

impl BlindPace {
    const BURST: usize = 256 << 10;
    /// A trickle is not worth the system call that asks about congestion.
    const UNCHECKED: usize = 32 << 10;
    const PERIOD: Duration = Duration::from_micros(250);

    pub(super) fn new(now: Instant) -> Self {
        Self { period_end: now, spent: 0, congested: false }
    }

    #[inline]
    pub(super) fn room(&mut self, now: Instant, is_congested: impl Fn() -> bool) -> Room {
        if self.congested && now >= self.period_end {
            self.congested = is_congested();
            (self.period_end, self.spent) = (now + Self::PERIOD, 0);
        }
        if self.is_open(now) { Room::Open } else { Room::Later(self.period_end) }
    }

    #[inline]
    pub(super) fn is_open(&self, now: Instant) -> bool {
        !self.congested && (self.spent < Self::BURST || now >= self.period_end)
    }

    /// A link that is slower than the pace shows as congestion, which ends the burst.
    #[inline]
    pub(super) fn on_sent(&mut self, cost: usize, now: Instant, is_congested: impl Fn() -> bool) {
        if now >= self.period_end {
            (self.period_end, self.spent) = (now + Self::PERIOD, 0);
        }
        self.spent += cost;
        self.congested = self.spent >= Self::UNCHECKED && is_congested();
    }
}
