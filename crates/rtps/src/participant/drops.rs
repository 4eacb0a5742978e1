//! Counts the input that is dropped, and logs it at a rate that no sender can raise.

use std::fmt::Display;
use std::time::{Duration, Instant};

use super::Participant;
use crate::Now;

/// The least time between two warnings for one reason.
const WARNING_INTERVAL: Duration = Duration::from_secs(10);

/// What a participant has dropped of its input, by reason. A sample that is too large or not of its
/// topic's type is counted by its reader.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct DroppedInput {
    /// RTPS messages that could not be read to their end.
    pub malformed_messages: u64,
    /// Announcements of participants and endpoints that could not be read.
    pub malformed_discovery_data: u64,
    /// Announcements of participants that were over a limit.
    pub participants: u64,
    /// Announcements of writers and readers that were over a limit.
    pub endpoints: u64,
    /// Incomplete or early samples that were given up for lack of memory.
    pub pending_samples: u64,
    /// Requests for types and replies that could not be read, or were over a limit.
    pub type_lookups: u64,
}

impl DroppedInput {
    /// Each count with the name of its field.
    pub fn by_reason(&self) -> impl Iterator<Item = (&'static str, u64)> + use<> {
        [
            ("malformed_messages", self.malformed_messages),
            ("malformed_discovery_data", self.malformed_discovery_data),
            ("participants", self.participants),
            ("endpoints", self.endpoints),
            ("pending_samples", self.pending_samples),
            ("type_lookups", self.type_lookups),
        ]
        .into_iter()
    }

    /// For all reasons together.
    pub fn total(&self) -> u64 {
        self.by_reason().map(|(_, count)| count).sum()
    }
}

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
