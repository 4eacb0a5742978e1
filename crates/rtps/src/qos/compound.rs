//! The policies of an endpoint that have several parts.

use std::collections::BTreeMap;
use std::time::Duration;

use starling_history::{History, ResourceLimits};

use crate::Guid;

/// What a durable writer keeps for late joiners. At a limit of samples the oldest makes way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[must_use]
pub struct DurabilityService {
    /// How many samples of each instance.
    pub history: History,
    /// How many in all.
    pub limits: ResourceLimits,
    /// How long an instance stays once it is both disposed of and unregistered.
    pub cleanup_delay: Duration,
}

impl Default for DurabilityService {
    /// As in the standard: the last sample of each instance.
    fn default() -> Self {
        Self::new(History::KeepLast(1))
    }
}

impl DurabilityService {
    /// The given history, with the default limits and no cleanup delay.
    pub fn new(history: History) -> Self {
        Self { history, limits: ResourceLimits::default(), cleanup_delay: Duration::ZERO }
    }
}

/// Lets several writers publish one logical source, whose samples a reader delivers once each and
/// in order. A reader gives up on a missing sample when it has finished both of its waits.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[must_use]
pub struct Availability {
    /// The source that a writer publishes.
    pub virtual_guid: Option<Guid>,
    /// The group that a writer belongs to.
    pub role: String,
    /// How long a reader waits for a sample that a matched writer may still send, from the arrival of
    /// a later one or from that writer's match. Default 1 s.
    pub max_data_wait: Duration,
    /// How long a reader that misses a sample waits for more writers to appear. By default, until
    /// it has its required roles.
    pub max_writer_wait: Option<Duration>,
    /// How many writers of each role end a reader's wait for writers.
    pub required_roles: BTreeMap<String, usize>,
}

impl Default for Availability {
    fn default() -> Self {
        Self {
            virtual_guid: None,
            role: String::new(),
            max_data_wait: Duration::from_secs(1),
            max_writer_wait: None,
            required_roles: BTreeMap::new(),
        }
    }
}

impl Availability {
    /// For a writer that publishes this source.
    pub fn source(virtual_guid: Guid) -> Self {
        Self { virtual_guid: Some(virtual_guid), ..Self::default() }
    }

    /// Sets a writer's role.
    pub fn role(self, role: impl Into<String>) -> Self {
        Self { role: role.into(), ..self }
    }

    /// Sets a reader's wait for missing samples.
    pub fn max_data_wait(self, max_data_wait: Duration) -> Self {
        Self { max_data_wait, ..self }
    }

    /// Sets a reader's wait for writers.
    pub fn max_writer_wait(self, time: Duration) -> Self {
        Self { max_writer_wait: Some(time), ..self }
    }

    /// Has a reader wait for `quorum` writers of a role.
    pub fn require(mut self, role: impl Into<String>, quorum: usize) -> Self {
        self.required_roles.insert(role.into(), quorum);
        self
    }
}
