//! Tells the time that datagrams wait in a queue from the time that the way takes anyway.

use std::time::{Duration, Instant};

use starling_history::Now;

/// The wait that keeps a link busy while either end is briefly off its processor.
const TOLERANCE: Duration = Duration::from_millis(10);
/// The base is measured anew at most once in this time,
const PERIOD: Duration = Duration::from_secs(2);
/// and in this many round trips.
const PERIOD_IN_ROUND_TRIPS: u32 = 30;

/// The start of a period. Periods follow the wall clock, so that all the writers that share a queue
/// let it drain at the same time; one alone would take the others' share for the base.
#[derive(Clone, Copy, Debug)]
pub(super) struct Beat(Instant);

impl Beat {
    pub(super) fn before(now: Now) -> Self {
        let phase = now.wall.0.rem_euclid(PERIOD.as_nanos() as i64).unsigned_abs();
        Self(now.instant.checked_sub(Duration::from_nanos(phase)).unwrap_or(now.instant))
    }

    fn first_after(self, time: Instant) -> Self {
        let phase = time.saturating_duration_since(self.0).as_nanos() % PERIOD.as_nanos();
        Self(time + (PERIOD - Duration::from_nanos(phase as u64)))
    }
}

#[derive(Debug)]
pub(super) struct Delay {
    /// The shortest round trip since the queue was last drained.
    base: Option<Duration>,
    /// The mean difference between one round trip and the next.
    jitter: Duration,
    last: Duration,
    next_check: Beat,
}

impl Delay {
    pub(super) fn new(beat: Beat) -> Self {
        Self { base: None, jitter: Duration::ZERO, last: Duration::ZERO, next_check: beat }
    }

    #[inline]
    pub(super) fn base(&self) -> Duration {
        self.base.unwrap_or_default()
    }

    /// The wait to aim for.
    pub(super) fn target(&self) -> Duration {
        TOLERANCE + self.base() / 8 + self.jitter
    }

    pub(super) fn on_round_trip(&mut self, time: Duration) {
        if self.base.is_some() {
            // One stall is no jitter.
            self.jitter = (self.jitter * 15 + time.abs_diff(self.last).min(self.target())) / 16;
            self.jitter = self.jitter.min(TOLERANCE * 5);
        }
        (self.base, self.last) = (Some(self.base.map_or(time, |base| base.min(time))), time);
    }

    /// Whether to drain the queue now, to see if it is one or the way has become longer.
    pub(super) fn takes_check(&mut self, now: Instant) -> bool {
        let is_due = now >= self.next_check.0;
        if is_due {
            self.next_check =
                self.next_check.first_after(now + self.base() * PERIOD_IN_ROUND_TRIPS);
        }
        is_due
    }

    pub(super) fn rebase(&mut self, base: Duration) {
        self.base = Some(base);
    }
}
