//! A writer: its history, and a proxy for each matched reader (RTPS 8.4.7 to 8.4.9).

mod batch;
mod link;
mod position;
mod probe;
mod proxy;
mod reliable;
mod repair;
mod window;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Instant;

use batch::Batch;
pub use batch::Pace;
use link::Link;
use proxy::{ReaderProxy, Source};
use starling_history::{Capacity, Full, NewChange, Retention, WriterCache};

use crate::outbox::{Outbox, Route};
use crate::time::earliest;
use crate::wire::{AckNack, Endpoints, NackFrag};
use crate::{Durability, EntityId, Guid, Qos, Reliability, TopicType};

/// Why a writer did not take a change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// The history is at a limit until readers acknowledge.
    Wait(Full),
    /// The history is at a limit that no acknowledgement will lift.
    Exhausted(Full),
    /// The sample is over the participant's size limit.
    TooLarge {
        /// The sample's serialized size.
        size: usize,
        /// The limit.
        limit: usize,
    },
    /// The instance to unregister has not been written.
    NotRegistered,
    /// There is no such writer.
    Deleted,
}

pub(crate) struct Writer {
    id: EntityId,
    topic_type: Arc<dyn TopicType>,
    cache: WriterCache,
    readers: BTreeMap<Guid, ReaderProxy>,
    batch: Batch,
    released_end: u64,
    heartbeat_count: u32,
    /// It has sent something or opened a batch since this was last asked.
    active: bool,
    /// What `settled_end` was when progress was last asked about.
    reported_end: u64,
}

impl Writer {
    pub(crate) fn new(id: EntityId, topic_type: Arc<dyn TopicType>, qos: &Qos) -> Self {
        let retention = match qos.durability {
            Durability::Volatile => Retention::Volatile,
            _ => Retention::ForLateJoiners,
        };
        Self {
            id,
            topic_type,
            cache: WriterCache::new(Capacity::new(qos.history, qos.limits), retention),
            readers: BTreeMap::new(),
            batch: Batch::new(qos.latency_budget.unwrap_or_default(), qos.max_batch_size),
            released_end: 1,
            heartbeat_count: 0,
            active: false,
            reported_end: 1,
        }
    }

    pub(crate) fn cache(&mut self) -> &mut WriterCache {
        &mut self.cache
    }

    pub(crate) fn topic_type(&self) -> &dyn TopicType {
        &*self.topic_type
    }

    pub(crate) fn has_readers(&self) -> bool {
        !self.readers.is_empty()
    }

    /// Adds a change to the history, and sends it unless it can wait for its batch.
    #[inline]
    pub(crate) fn write(
        &mut self,
        change: NewChange,
        pace: Pace,
        now: Instant,
        out: &mut Outbox,
    ) -> Result<u64, Refusal> {
        let replaced = match self.cache.admit(&change) {
            Ok(replaced) => replaced,
            Err(_) => self.admit_after_flush(&change, now, out)?,
        };
        if !self.batch.has_room_for(change.payload.len()) {
            self.flush(now, out);
        }
        if let Some(replaced) = replaced {
            self.replace(replaced, now, out);
        }
        let sequence = self.cache.push(change, |key| self.topic_type.key_hash(key));
        self.active |= self.batch.deadline().is_none();
        self.batch.add(change.payload.len(), pace, now);
        if self.batch.is_due(now) {
            self.flush(now, out);
        }
        Ok(sequence)
    }

    /// Adds a change, whatever the limits, to go out with the next flush.
    pub(crate) fn append(&mut self, change: NewChange) {
        self.cache.push(change, |key| self.topic_type.key_hash(key));
    }

    fn admit_after_flush(
        &mut self,
        change: &NewChange,
        now: Instant,
        out: &mut Outbox,
    ) -> Result<Option<u64>, Refusal> {
        self.request_acks(now, out);
        self.cache.admit(change).map_err(|full| match self.cache.is_relieved_by_acks(full) {
            true => Refusal::Wait(full),
            false => Refusal::Exhausted(full),
        })
    }

    /// Removes a change for keep-last, after giving it its chance to reach every reader.
    fn replace(&mut self, sequence: u64, now: Instant, out: &mut Outbox) {
        if self.readers.values().any(|reader| !reader.has_sent(sequence)) {
            if sequence >= self.released_end {
                self.release();
            }
            self.transmit_urgently(self.released_end, now, out);
        }
        let Some(change) = self.cache.remove(sequence) else { return };
        if !self.readers.values().any(|reader| reader.wants_pinned(&change)) {
            return self.cache.recycle(change);
        }
        let change = Arc::new(change);
        for reader in self.readers.values_mut().filter(|reader| reader.wants_pinned(&change)) {
            reader.pin(change.clone());
        }
    }

    /// Whether it has done more than add to an open batch since the last call.
    pub(crate) fn take_activity(&mut self) -> bool {
        std::mem::take(&mut self.active)
    }

    /// Whether readers have settled more changes since the last call.
    pub(crate) fn take_progress(&mut self) -> bool {
        let end = self.settled_end();
        std::mem::replace(&mut self.reported_end, end) != end
    }

    /// Ends the current batch.
    pub(crate) fn flush(&mut self, now: Instant, out: &mut Outbox) {
        self.release();
        self.transmit(now, out);
    }

    /// Ends the current batch and asks readers to acknowledge without delay.
    pub(crate) fn request_acks(&mut self, now: Instant, out: &mut Outbox) {
        self.readers.values_mut().for_each(ReaderProxy::solicit);
        self.flush(now, out);
    }

    fn release(&mut self) {
        self.released_end = self.cache.last_sequence() + 1;
        self.batch.clear();
    }

    /// Sends whatever is due.
    pub(crate) fn transmit(&mut self, now: Instant, out: &mut Outbox) {
        if self.batch.is_due(now) {
            self.release();
        }
        self.transmit_urgently(0, now, out);
    }

    fn transmit_urgently(&mut self, urgent_end: u64, now: Instant, out: &mut Outbox) {
        self.active = true;
        let mut source = Source {
            cache: &self.cache,
            released_end: self.released_end,
            urgent_end,
            heartbeat_count: &mut self.heartbeat_count,
        };
        for reader in self.readers.values_mut() {
            reader.transmit(&mut source, now, out);
        }
        self.cache.acknowledge(self.settled_end());
    }

    /// Every reliable reader has acknowledged the changes below this number, and every best-effort
    /// one has been sent them.
    pub(crate) fn settled_end(&self) -> u64 {
        let ends = self.readers.values().map(ReaderProxy::settled_end);
        ends.min().unwrap_or(self.cache.last_sequence() + 1)
    }

    pub(crate) fn is_acknowledged_by(&self, reader: Guid, sequence: u64) -> bool {
        self.readers.get(&reader).is_some_and(|reader| reader.settled_end() > sequence)
    }

    /// Whether a reliable reader has shown that it knows us; `None` for any other.
    pub(crate) fn has_answered(&self, reader: Guid) -> Option<bool> {
        let reader = self.readers.get(&reader).filter(|reader| reader.is_reliable())?;
        Some(reader.has_answered())
    }

    pub(crate) fn add_reader(&mut self, reader: Guid, qos: &Qos, route: Arc<Route>, now: Instant) {
        let live_start = self.cache.last_sequence() + 1;
        let start = if qos.durability == Durability::Volatile { live_start } else { 1 };
        let link = Link::new(Endpoints { reader: reader.entity, writer: self.id }, route);
        let reliable = qos.reliability == Reliability::Reliable;
        self.readers.insert(reader, ReaderProxy::new(link, reliable, start, live_start, now));
    }

    pub(crate) fn remove_reader(&mut self, reader: Guid) {
        self.readers.remove(&reader);
    }

    pub(crate) fn on_acknack(&mut self, reader: Guid, acknack: &AckNack, now: Instant) {
        if let Some(reader) = self.readers.get_mut(&reader) {
            reader.on_acknack(acknack, &self.cache, now);
        }
    }

    pub(crate) fn on_nack_frag(&mut self, reader: Guid, nack: &NackFrag, now: Instant) {
        if let Some(reader) = self.readers.get_mut(&reader) {
            reader.on_nack_frag(nack, &self.cache, now);
        }
    }

    pub(crate) fn deadline(&self) -> Option<Instant> {
        let readers = self.readers.values().map(|reader| reader.deadline(self.released_end));
        readers.fold(self.batch.deadline(), earliest)
    }
}
