//! A limit on the bytes that peers can make a participant send or log.

use std::time::Instant;

/// A token bucket that can be overdrawn once, so that nothing is too large for it.
#[derive(Debug)]
pub(crate) struct Quota {
    burst: usize,
    per_second: usize,
    spent: usize,
    refilled_at: Option<Instant>,
}

impl Quota {
    pub(crate) const fn new(burst: usize, per_second: usize) -> Self {
        Self { burst, per_second, spent: 0, refilled_at: None }
    }

    pub(crate) fn refill(&mut self, now: Instant) {
        let elapsed = now.saturating_duration_since(*self.refilled_at.get_or_insert(now));
        let earned = (elapsed.as_secs_f64() * self.per_second as f64) as usize;
        if earned > 0 {
            (self.spent, self.refilled_at) = (self.spent.saturating_sub(earned), Some(now));
        }
    }

    pub(crate) fn spend(&mut self, bytes: usize) -> bool {
        let has_room = self.spent < self.burst;
        self.spent += if has_room { bytes } else { 0 };
        has_room
    }
}
