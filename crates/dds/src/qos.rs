//! Quality of service, built from a preset by chained calls.

use std::time::Duration;

use starling_cdr::Representation;
use starling_history::History;
use starling_rtps::{Durability, Reliability};

use crate::{Error, ErrorKind, Result};

/// The policies of a writer or reader. Each side uses those that concern it.
///
/// The default is reliable, keep-last 100 and volatile.
///
/// ```
/// use starling_dds::{Durability, Qos};
///
/// let latest_ten = Qos::reliable().keep_last(10).durability(Durability::TransientLocal);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Qos(pub(crate) starling_rtps::Qos);

impl Qos {
    /// The default: reliable, keep-last 100, volatile.
    pub fn reliable() -> Self {
        Self::default()
    }

    /// Like the default, but lost samples stay lost.
    pub fn best_effort() -> Self {
        Self::default().reliability(Reliability::BestEffort)
    }

    /// Reliable and keep-all: a writer waits rather than lose a sample. Use it on both sides.
    pub fn lossless() -> Self {
        Self::reliable().keep_all()
    }

    /// Best-effort and keep-last 5: fresh values matter more than every value.
    pub fn sensor_data() -> Self {
        Self::best_effort().keep_last(5)
    }

    /// Reliable, transient-local and keep-last 1: late joiners get each instance's current value.
    pub fn latched() -> Self {
        Self::reliable().keep_last(1).durability(Durability::TransientLocal)
    }

    /// What the DDS standard gives a writer: reliable, keep-last 1, blocking for at most 100 ms.
    pub fn omg_writer() -> Self {
        Self::reliable().keep_last(1).max_blocking_time(Duration::from_millis(100))
    }

    /// What the DDS standard gives a reader: best-effort and keep-last 1.
    pub fn omg_reader() -> Self {
        Self::best_effort().keep_last(1)
    }

    /// Whether lost samples are sent again.
    pub fn reliability(mut self, reliability: Reliability) -> Self {
        self.0.reliability = reliability;
        self
    }

    /// How long a blocking write waits for room before it fails. By default, for ever.
    pub fn max_blocking_time(mut self, time: Duration) -> Self {
        self.0.max_blocking_time = time;
        self
    }

    /// Whether readers get samples from before their match.
    pub fn durability(mut self, durability: Durability) -> Self {
        self.0.durability = durability;
        self
    }

    /// Keeps the newest `depth` samples of each instance.
    pub fn keep_last(mut self, depth: u32) -> Self {
        self.0.history = History::KeepLast(depth);
        self
    }

    /// Keeps every sample, by default up to 100,000 of them and 64 MiB. At a limit a writer waits
    /// and a reliable reader holds its writers back.
    pub fn keep_all(mut self) -> Self {
        self.0.history = History::KeepAll;
        self
    }

    /// Limits the samples of all instances together.
    pub fn max_samples(mut self, count: usize) -> Self {
        self.0.limits.max_samples = Some(count);
        self
    }

    /// Limits the instances. The default is 4,194,304.
    pub fn max_instances(mut self, count: usize) -> Self {
        self.0.limits.max_instances = Some(count);
        self
    }

    /// Limits the samples of each instance.
    pub fn max_samples_per_instance(mut self, count: usize) -> Self {
        self.0.limits.max_samples_per_instance = Some(count);
        self
    }

    /// Limits the serialized size of all samples together. An empty history takes any one sample.
    pub fn max_bytes(mut self, bytes: usize) -> Self {
        self.0.limits.max_bytes = Some(bytes);
        self
    }

    /// Lets a writer hold samples for up to `budget` so that they share datagrams. By default each
    /// write is sent at once.
    pub fn latency_budget(mut self, budget: Duration) -> Self {
        self.0.latency_budget = Some(budget);
        self
    }

    /// The size at which a batch leaves before its budget is spent. The default is 60,000 bytes.
    pub fn max_batch_size(mut self, bytes: usize) -> Self {
        self.0.max_batch_size = bytes;
        self
    }

    /// Matches only endpoints that share one of these partitions. A name may have the wildcards
    /// `*`, `?` and `[…]`. The default is the partition `""`.
    pub fn partitions(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.0.partitions = names.into_iter().map(Into::into).collect();
        self
    }

    /// Whether unregistering an instance, or closing its writer, disposes of it. On by default.
    pub fn auto_dispose(mut self, enabled: bool) -> Self {
        self.0.auto_dispose = enabled;
        self
    }

    /// The encoding that a writer uses, or the only one that a reader accepts. By default a reader
    /// accepts both, and a writer uses XCDR1 unless its type needs XCDR2.
    pub fn data_representation(mut self, representation: Representation) -> Self {
        self.0.representations = vec![representation];
        self
    }

    pub(crate) fn validated(self) -> Result<starling_rtps::Qos> {
        self.0.validate().map_err(|invalid| Error::new(ErrorKind::InconsistentPolicy, invalid))?;
        Ok(self.0)
    }
}
