//! Limits and patterns of waiting.

use std::time::{Duration, Instant};

pub(crate) use starling_history::earliest;

/// Longer waits are refused or cut to this, which keeps every deadline representable.
pub(crate) const YEAR: Duration = Duration::from_secs(365 * 24 * 3600);

/// A message that is repeated at doubling intervals, normally a few times at most, until it is answered.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Retry {
    due: Option<Instant>,
    interval: Duration,
    is_endless: bool,
}

impl Retry {
    const FIRST_INTERVAL: Duration = Duration::from_millis(20);
    const LAST_INTERVAL: Duration = Duration::from_secs(3);

    /// The first attempt is due at once.
    pub(crate) fn starting(now: Instant) -> Self {
        Self { due: Some(now), interval: Self::FIRST_INTERVAL, is_endless: false }
    }

    /// One that never gives up.
    pub(crate) fn endless(first: Instant) -> Self {
        Self { is_endless: true, ..Self::starting(first) }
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
        if self.is_endless {
            self.interval = self.interval.min(Self::LAST_INTERVAL);
        }
        true
    }

    /// The same, with at least `patience` between two attempts. That may have grown since the last.
    pub(crate) fn attempt_patiently(&mut self, now: Instant, patience: Duration) -> bool {
        let waited = self.interval / 2;
        if let Some(due) = &mut self.due
            && (Self::FIRST_INTERVAL..patience).contains(&waited)
        {
            (*due, self.interval) = (*due + (patience - waited), patience * 2);
        }
        let is_due = self.due.is_some_and(|due| due <= now);
        if is_due {
            self.interval = self.interval.max(patience);
        }
        is_due && self.attempt(now)
    }

    pub(crate) fn stop(&mut self) {
        self.due = None;
    }
}
