//! The quality of service of a writer or reader.

pub(crate) mod compatibility;
pub(crate) mod params;
pub(crate) mod partition;
mod policies;

use std::time::Duration;

pub use policies::*;
use starling_cdr::Representation;
use starling_history::{History, ResourceLimits};

use crate::{Invalid, check_name};

/// With their names, they must fit one discovery parameter.
const MAX_PARTITIONS: usize = 60;

/// All policies of one endpoint. `Duration::MAX` is the infinite duration.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Qos {
    /// RELIABILITY.
    pub reliability: Reliability,
    /// How long a write may wait for room.
    pub max_blocking_time: Duration,
    /// DURABILITY.
    pub durability: Durability,
    /// HISTORY.
    pub history: History,
    /// RESOURCE_LIMITS.
    pub limits: ResourceLimits,
    /// LATENCY_BUDGET: how long a writer may hold a sample back to batch it.
    pub latency_budget: Option<Duration>,
    /// The size at which a batch leaves, however much of the budget is left.
    pub max_batch_size: usize,
    /// PARTITION.
    pub partitions: Vec<String>,
    /// WRITER_DATA_LIFECYCLE: whether unregistering an instance disposes of it.
    pub auto_dispose: bool,
    /// DATA_REPRESENTATION: a writer uses the first, a reader accepts all. Empty for the default.
    pub representations: Vec<Representation>,
    /// DEADLINE.
    pub deadline: Duration,
    /// The kind of LIVELINESS.
    pub liveliness: LivelinessKind,
    /// The lease of LIVELINESS.
    pub liveliness_lease: Duration,
    /// OWNERSHIP.
    pub ownership: Ownership,
    /// DESTINATION_ORDER.
    pub destination_order: DestinationOrder,
    /// The scope of PRESENTATION.
    pub access_scope: AccessScope,
    /// PRESENTATION: whether changes can be grouped into sets that arrive whole.
    pub coherent_access: bool,
    /// PRESENTATION: whether the order of changes is kept.
    pub ordered_access: bool,
}

impl Default for Qos {
    fn default() -> Self {
        Self {
            reliability: Reliability::Reliable,
            max_blocking_time: Duration::MAX,
            durability: Durability::Volatile,
            history: History::KeepLast(100),
            limits: ResourceLimits::default(),
            latency_budget: None,
            max_batch_size: 60_000,
            partitions: Vec::new(),
            auto_dispose: true,
            representations: Vec::new(),
            deadline: Duration::MAX,
            liveliness: LivelinessKind::Automatic,
            liveliness_lease: Duration::MAX,
            ownership: Ownership::Shared,
            destination_order: DestinationOrder::ByReception,
            access_scope: AccessScope::Instance,
            coherent_access: false,
            ordered_access: false,
        }
    }
}

impl Qos {
    /// Checks each policy, and their consistency with each other (DDS 2.2.3.18 and 2.2.3.19).
    pub fn validate(&self) -> Result<(), Invalid> {
        let ResourceLimits { max_samples, max_instances, max_samples_per_instance, max_bytes } =
            self.limits;
        let depth = match self.history {
            History::KeepLast(depth) => Some(depth as usize),
            History::KeepAll => None,
        };
        let depth = ("the history depth", depth);
        let samples = ("the limit of samples", max_samples);
        let per_instance = ("the limit of samples per instance", max_samples_per_instance);
        let others = [
            ("the limit of instances", max_instances),
            ("the limit of bytes", max_bytes),
            ("the batch size", Some(self.max_batch_size)),
        ];
        let mut counts = [depth, samples, per_instance].into_iter().chain(others);
        if let Some((name, _)) = counts.find(|(_, count)| *count == Some(0)) {
            return Err(Invalid(format!("{name} must be at least 1")));
        }
        for pair in [(depth, per_instance), (depth, samples), (per_instance, samples)] {
            if let ((lesser, Some(a)), (greater, Some(b))) = pair
                && a > b
            {
                return Err(Invalid(format!("{lesser} ({a}) must not exceed {greater} ({b})")));
            }
        }
        if self.partitions.len() > MAX_PARTITIONS {
            return Err(Invalid(format!("an endpoint has at most {MAX_PARTITIONS} partitions")));
        }
        self.partitions.iter().try_for_each(|name| check_name("partition", name))
    }
}
