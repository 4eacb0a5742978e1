//! The policies that decide how long a writer keeps changes and instances.

use std::time::Duration;

use crate::Capacity;

/// What becomes of a change once every reader has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Retention {
    /// It is dropped.
    Volatile,
    /// It stays for late joiners while its instance is registered.
    WhileRegistered,
    /// It stays for late joiners until its instance is both disposed of and unregistered.
    UntilDisposed,
}

/// The moment from which a writer's purge delays count.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum PurgeFrom {
    /// When the dispose or unregister entered the history.
    Queueing,
    /// Its source timestamp.
    Source,
}

/// When a writer forgets an instance: after these delays, and once readers have acknowledged.
#[derive(Clone, Copy, Debug)]
pub struct Purge {
    /// After it was unregistered.
    pub unregistered: Duration,
    /// After it was disposed of.
    pub disposed: Duration,
    /// From when both count.
    pub from: PurgeFrom,
}

/// All that governs a [`WriterCache`](crate::WriterCache). `Duration::MAX` is never.
#[derive(Clone, Copy, Debug)]
pub struct WriterPolicy {
    /// Bounds the changes that readers still need, and all others unless `service` does.
    pub capacity: Capacity,
    /// Whether changes stay for late joiners.
    pub retention: Retention,
    /// Bounds what stays for late joiners: the oldest makes way.
    pub service: Option<Capacity>,
    /// How often each instance is promised to be written.
    pub deadline: Duration,
    /// How long after its source timestamp a change is dropped.
    pub lifespan: Duration,
    /// When instances are forgotten.
    pub purge: Purge,
}

impl WriterPolicy {
    /// A policy with no time limits, which forgets an instance once its unregistration is through.
    pub fn new(capacity: Capacity, retention: Retention) -> Self {
        let never = Duration::MAX;
        let purge =
            Purge { unregistered: Duration::ZERO, disposed: never, from: PurgeFrom::Queueing };
        Self { capacity, retention, service: None, deadline: never, lifespan: never, purge }
    }
}
