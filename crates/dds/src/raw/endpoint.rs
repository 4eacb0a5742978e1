//! What writers and readers have in common.

use std::sync::Arc;
use std::time::Duration;

use starling_rtps::{EntityId, Guid, Invalid, Participant, Signals, Statuses};

use super::RawTopic;
use crate::runtime::{Shared, Watch, now};
use crate::{Error, ErrorKind, Result};

/// A writer or reader, which starts closing when it is dropped.
pub struct RawEndpoint {
    topic: Arc<RawTopic>,
    id: EntityId,
    guid: Guid,
    /// "writer" or "reader".
    noun: &'static str,
}

impl RawEndpoint {
    pub(super) fn create(
        topic: &Arc<RawTopic>,
        noun: &'static str,
        create: impl FnOnce(&mut Participant) -> Result<EntityId, Invalid>,
    ) -> Result<Self> {
        let created = topic.participant.shared.with(|protocol| {
            protocol.is_open().then(|| create(protocol).map(|id| (id, protocol.guid_of(id))))
        });
        let created = created.flatten().ok_or_else(|| Error::closed("participant"))?;
        let (id, guid) =
            created.map_err(|invalid| Error::new(ErrorKind::OutOfResources, invalid))?;
        Ok(Self { topic: topic.clone(), id, guid, noun })
    }

    fn shared(&self) -> &Arc<Shared> {
        &self.topic.participant.shared
    }

    /// Uses the protocol, which answers `None` for an endpoint that is gone.
    #[inline]
    pub(crate) fn with<T>(
        &self,
        act: impl FnOnce(&mut Participant, EntityId) -> Option<T>,
    ) -> Result<T> {
        self.shared()
            .with(|protocol| act(protocol, self.id))
            .flatten()
            .ok_or_else(|| Error::closed(self.noun))
    }

    /// Its topic.
    pub fn topic(&self) -> &Arc<RawTopic> {
        &self.topic
    }

    /// Its name on the wire.
    pub fn guid(&self) -> Guid {
        self.guid
    }

    /// Looks at its statuses.
    pub fn statuses<T>(&self, look: impl FnOnce(&Statuses) -> T) -> Result<T> {
        self.with(|protocol, id| protocol.statuses(id).map(look))
    }

    /// How many endpoints it is matched with; 0 once it is closed.
    pub fn matched_count(&self) -> usize {
        self.statuses(|statuses| statuses.matched.current_count).unwrap_or(0)
    }

    /// Why fewer than `count` endpoints may be matched, for the message of a timeout.
    pub fn explain_unmatched(&self, count: usize) -> String {
        let Statuses { matched, incompatible_qos, inconsistent_topic, .. } =
            self.statuses(Statuses::clone).unwrap_or_default();
        let cause = if let Some(mismatch) = incompatible_qos.last_mismatches.first() {
            format!("one was refused for its QoS ({mismatch})")
        } else if inconsistent_topic.total_count > 0 {
            format!("one was refused for its type ({})", inconsistent_topic.last_reason)
        } else if self.with(|protocol, _| Some(protocol.peer_count())) == Ok(0) {
            format!("no other participant was found in domain {}", self.topic.participant.domain)
        } else {
            "check the topic's name and the partitions on both sides".into()
        };
        let (noun, topic) = (self.noun, &self.topic.topic.name);
        format!("the {noun} of {topic:?} has {} of {count} matches: {cause}", matched.current_count)
    }

    /// A watch for these kinds of change.
    pub fn watch(&self, signals: Signals) -> Watch {
        Watch::new(self.shared().clone(), self.id, signals)
    }

    /// Waits until `attempt` succeeds or fails.
    pub(crate) async fn until<T>(
        &self,
        signals: Signals,
        mut attempt: impl FnMut() -> Result<Option<T>>,
    ) -> Result<T> {
        self.watch(signals).until(|| attempt().transpose()).await
    }

    /// Blocks on `future`. If time runs out, the error has the message that `explain` gives.
    pub(crate) fn block_on<T>(
        &self,
        future: impl Future<Output = Result<T>>,
        timeout: Duration,
        explain: impl FnOnce() -> String,
    ) -> Result<T> {
        self.try_block_on(future, timeout).unwrap_or_else(|| {
            Err(Error::new(ErrorKind::Timeout, format_args!("after {timeout:?}, {}", explain())))
        })
    }

    /// Blocks on `future`; `None` if time runs out.
    pub(crate) fn try_block_on<T>(
        &self,
        future: impl Future<Output = T>,
        timeout: Duration,
    ) -> Option<T> {
        self.shared().block_on(future, timeout)
    }

    /// Starts closing.
    pub fn begin_close(&self) {
        self.shared().with(|protocol| protocol.close_endpoint(self.id, now()));
    }

    /// Whether closing has finished.
    pub fn is_closed(&self) -> bool {
        self.statuses(|_| ()).is_err()
    }

    pub(crate) async fn close(&self) {
        self.begin_close();
        self.watch(Signals::STATUS).until(|| self.is_closed().then_some(())).await;
    }
}

impl Drop for RawEndpoint {
    fn drop(&mut self) {
        self.begin_close();
    }
}
