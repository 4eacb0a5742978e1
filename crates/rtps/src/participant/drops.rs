//! Counts the input that is dropped, and logs it at a rate that no sender can raise.

use std::fmt::Display;
use std::time::{Duration, Instant};

use super::Participant;
use crate::{DroppedInput, Now};

/// The least time between two warnings for one reason.
const WARNING_INTERVAL: Duration = Duration::from_secs(10);

#[derive(Clone, Copy, Debug)]
pub(super) enum DropReason {
    MalformedMessage,
    MalformedDiscoveryData,
    Participant,
    Endpoint,
    PendingSample,
    TypeLookup,
}

#[derive(Debug, Default)]
pub(super) struct Drops {
    counts: DroppedInput,
    /// By reason.
    quiet_until: [Option<Instant>; DropReason::TypeLookup as usize + 1],
}

impl Participant {
    /// What it has dropped as malformed or over a limit.
    pub fn dropped_input(&self) -> DroppedInput {
        self.drops.counts
    }

    #[cold]
    pub(super) fn drop_input(&mut self, reason: DropReason, cause: impl Display, now: Now) {
        let Drops { counts, quiet_until } = &mut self.drops;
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
