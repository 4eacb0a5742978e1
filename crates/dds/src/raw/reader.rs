//! A reader of serialized samples.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use starling_history::{SampleView, Selection};
use starling_rtps::ReaderStats;

use super::{RawEndpoint, RawTopic};
use crate::runtime::now;
use crate::{Error, Qos, Result};

/// What becomes of the samples that a reader hands out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// They leave the cache.
    Take,
    /// They stay, marked as read.
    Read,
}

/// A reader of serialized samples.
pub struct RawReader {
    /// What it has in common with a writer.
    pub endpoint: RawEndpoint,
    /// Samples that are valid for the DDS type, but that the application's type refused.
    refused: AtomicU64,
}

impl RawReader {
    /// Creates and announces a reader.
    pub fn new(topic: &Arc<RawTopic>, qos: Qos) -> Result<Self> {
        let qos = qos.validated()?;
        let endpoint =
            RawEndpoint::create(topic, "reader", |it| it.create_reader(&topic.topic, qos, now()))?;
        Ok(Self { endpoint, refused: AtomicU64::new(0) })
    }

    /// Visits the selected samples until `visit` breaks, and returns how many it accepted. One for
    /// which it fails is counted as undecodable. The participant is locked meanwhile.
    #[inline]
    pub fn access(
        &self,
        access: Access,
        selection: &Selection,
        mut visit: impl FnMut(&SampleView) -> Result<ControlFlow<()>>,
    ) -> Result<usize> {
        let visit = |sample: &SampleView| visit(sample).unwrap_or_else(|error| self.skip(&error));
        self.endpoint.with(|protocol, id| match access {
            Access::Take => protocol.take(id, selection, visit, now),
            Access::Read => protocol.read(id, selection, visit),
        })
    }

    #[cold]
    fn skip(&self, error: &Error) -> ControlFlow<()> {
        let count = self.refused.fetch_add(1, Relaxed) + 1;
        if count.is_power_of_two() {
            tracing::warn!(
                "reader {} skipped a sample ({count} so far): {error}",
                self.endpoint.guid()
            );
        }
        ControlFlow::Continue(())
    }

    /// While it has unread samples, a number that grows with each arrival.
    pub fn unread_mark(&self) -> Result<Option<u64>> {
        self.endpoint.with(|protocol, id| protocol.unread_mark(id))
    }

    /// Whether it has all that its writers had when they were matched.
    pub fn has_history(&self) -> Result<bool> {
        self.endpoint.with(|protocol, id| protocol.has_history(id))
    }

    /// Its counters.
    pub fn stats(&self) -> Result<ReaderStats> {
        let mut stats = self.endpoint.with(|protocol, id| protocol.reader_stats(id))?;
        stats.undecodable += self.refused.load(Relaxed);
        Ok(stats)
    }
}

impl AsRef<RawEndpoint> for RawReader {
    fn as_ref(&self) -> &RawEndpoint {
        &self.endpoint
    }
}
