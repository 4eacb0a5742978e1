//! Counts the input that is dropped, and logs it at a rate that no sender can raise.

use std::fmt::Display;
use std::time::{Duration, Instant};

use super::Participant;
use crate::quota::Quota;
use crate::{DroppedInput, Now};

/// The least time between two warnings for one reason.
const WARNING_INTERVAL: Duration = Duration::from_secs(10);
/// Each mismatch is worth a warning of its own. For all of them: bytes, and bytes a second.
const MISMATCH_BURST: usize = 256 << 10;
const MISMATCH_RATE: usize = 1 << 10;

#[derive(Clone, Copy, Debug)]
pub(super) enum DropReason {
    MalformedMessage,
    MalformedDiscoveryData,
    Participant,
    Endpoint,
    PendingSample,
    TypeLookup,
}

#[derive(Debug)]
pub(super) struct Drops {
    counts: DroppedInput,
    /// By reason.
    quiet_until: [Option<Instant>; DropReason::TypeLookup as usize + 1],
    mismatch_log: Quota,
}

impl Default for Drops {
    fn default() -> Self {
        let (counts, quiet_until) = Default::default();
        Self { counts, quiet_until, mismatch_log: Quota::new(MISMATCH_BURST, MISMATCH_RATE) }
    }
}

impl Drops {
    /// Whether a warning of this size may be logged. Statuses tell of every mismatch regardless.
    pub(super) fn may_log_mismatch(&mut self, size: usize, now: Instant) -> bool {
        self.mismatch_log.refill(now);
        self.mismatch_log.spend(size)
    }
}

impl Participant {
    /// What it has dropped as malformed or over a limit.
    pub fn dropped_input(&self) -> DroppedInput {
        self.drops.counts
    }

    #[cold]
    pub(super) fn drop_input(&mut self, reason: DropReason, cause: impl Display, now: Now) {
        let Drops { counts, quiet_until, .. } = &mut self.drops;
        let (count, what) = match reason {
            DropReason::MalformedMessage => (&mut counts.malformed_messages, "a message"),
            DropReason::MalformedDiscoveryData => {
                (&mut counts.malformed_discovery_data, "an announcement")
            }
            DropReason::Participant => (&mut counts.participants, "a participant"),
            DropReason::Endpoint => (&mut counts.endpoints, "a writer or reader"),
            DropReason::PendingSample => (&mut counts.pending_samples, "a pending sample"),
            DropReason::TypeLookup => (&mut counts.type_lookups, "a type lookup"),
        };
        *count += 1;
        let quiet_until = &mut quiet_until[reason as usize];
        if quiet_until.is_none_or(|until| until <= now.instant) {
            *quiet_until = Some(now.instant + WARNING_INTERVAL);
            tracing::warn!("dropped {what} from the network ({count} so far): {cause}");
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_burst_of_mismatches_is_logged_in_full_and_a_flood_at_a_fixed_rate() {
        let (mut drops, start) = (Drops::default(), Instant::now());
        let mut logged = |seconds| {
            let now = start + Duration::from_secs(seconds);
            (0..10_000).filter(|_| drops.may_log_mismatch(256, now)).count()
        };
        assert_eq!([logged(0), logged(1), logged(2)], [1024, 4, 4]);
    }
}
