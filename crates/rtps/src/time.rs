//! Time as an argument.

use std::time::{Duration, Instant};

use starling_history::Timestamp;

/// Longer waits are refused or cut to this, which keeps every deadline representable.
pub(crate) const YEAR: Duration = Duration::from_secs(365 * 24 * 3600);

/// The present, by both clocks. Protocol timing uses only the monotonic one, so a step of the wall
/// clock changes nothing but timestamps.
#[derive(Clone, Copy, Debug)]
pub struct Now {
    /// The monotonic clock.
    pub instant: Instant,
    /// The wall clock.
    pub wall: Timestamp,
}

/// The earlier of two optional deadlines.
pub(crate) fn earliest(a: Option<Instant>, b: Option<Instant>) -> Option<Instant> {
    match (a, b) {
        (Some(a), Some(b)) => Some(a.min(b)),
        _ => a.or(b),
    }
}

/// A message that is repeated at doubling intervals, a few times at most, until it is answered.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Retry {
    due: Option<Instant>,
    interval: Duration,
}

impl Retry {
    const FIRST_INTERVAL: Duration = Duration::from_millis(20);
    const LAST_INTERVAL: Duration = Duration::from_secs(3);

    /// The first attempt is due at once.
    pub(crate) fn starting(now: Instant) -> Self {
        Self { due: Some(now), interval: Self::FIRST_INTERVAL }
    }

    pub(crate) fn deadline(&self) -> Option<Instant> {
        self.due
    }

    /// Whether an attempt is due. If so, the next one is scheduled.
    pub(crate) fn attempt(&mut self, now: Instant) -> bool {
        if self.due.is_none_or(|due| due > now) {
            return false;
        }
        self.due = (self.interval <= Self::LAST_INTERVAL).then(|| now + self.interval);
        self.interval *= 2;
        true
    }

    pub(crate) fn stop(&mut self) {
        self.due = None;
    }
}
