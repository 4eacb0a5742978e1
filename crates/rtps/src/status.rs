//! What an endpoint reports about itself (DDS 2.2.4.1).

use std::fmt;

use crate::{Guid, QosPolicy};

/// The readers that a writer is matched with, or the writers of a reader.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct MatchedStatus {
    /// How many are matched now.
    pub current_count: usize,
    /// How many have ever been matched.
    pub total_count: u64,
    /// The one that was matched or unmatched last.
    pub last_peer: Option<Guid>,
}

/// A policy in which a writer offers less than a reader requests.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct QosMismatch {
    /// The policy.
    pub policy: QosPolicy,
    /// The writer's value, for people to read.
    pub offered: String,
    /// The reader's value, for people to read.
    pub requested: String,
}

impl fmt::Display for QosMismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { policy, offered, requested } = self;
        write!(f, "{policy}: the writer offers {offered}, the reader requests {requested}")
    }
}

/// The endpoints on the topic that did not match because of their QoS.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct IncompatibleQosStatus {
    /// How many there have been.
    pub total_count: u64,
    /// The last of them.
    pub last_peer: Option<Guid>,
    /// Every policy that stood in the way of the last one.
    pub last_mismatches: Vec<QosMismatch>,
}

/// The endpoints on the topic that did not match because of their type.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct InconsistentTopicStatus {
    /// How many there have been.
    pub total_count: u64,
    /// The last of them.
    pub last_peer: Option<Guid>,
    /// How its type differs, for people to read.
    pub last_reason: String,
}

/// The statuses of one endpoint.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Statuses {
    /// Its matches.
    pub matched: MatchedStatus,
    /// Its mismatches of QoS.
    pub incompatible_qos: IncompatibleQosStatus,
    /// Its mismatches of type.
    pub inconsistent_topic: InconsistentTopicStatus,
}

/// What became of the samples that were meant for a reader.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReaderStats {
    /// Values that entered its cache.
    pub received: u64,
    /// Values that keep-last replaced there before they were read.
    pub overwritten: u64,
    /// Samples that never arrived: dropped by the network, or replaced at a keep-last writer.
    pub lost: u64,
    /// Best-effort samples that found the cache at a resource limit.
    pub rejected: u64,
    /// Samples that were skipped because they are not of the topic's type, or are too large.
    pub undecodable: u64,
    /// Memory now held outside the cache, by samples that are incomplete, early or waiting for room.
    pub pending_bytes: u64,
}
