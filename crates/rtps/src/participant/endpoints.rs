//! What an application does with its writers and readers.

use std::ops::ControlFlow;
use std::sync::Arc;

use starling_cdr::Representation;
use starling_history::{NewChange, SampleView, Selection};

use super::Participant;
use super::matching::Matches;
use super::sedp::MAX_ENDPOINTS;
use crate::discovery::{EndpointData, Listing};
use crate::guid::Role;
use crate::reader::Reader;
use crate::writer::Writer;
use crate::{EntityId, Invalid, Now, Pace, Qos, ReaderStats, Refusal, Statuses, TopicType};

/// A name and a type.
#[derive(Clone)]
pub struct Topic {
    /// The name.
    pub name: String,
    /// The type.
    pub topic_type: Arc<dyn TopicType>,
}

impl Topic {
    /// The encoding that a writer with this QoS uses.
    pub fn representation(&self, qos: &Qos) -> Representation {
        qos.representations.first().copied().unwrap_or(self.topic_type.default_representation())
    }
}

impl Participant {
    /// Creates and announces a writer. `qos` must be valid.
    pub fn create_writer(
        &mut self,
        topic: &Topic,
        mut qos: Qos,
        now: Now,
    ) -> Result<EntityId, Invalid> {
        let id = self.next_id(Role::Writer, topic)?;
        qos.representations = vec![topic.representation(&qos)];
        self.writers.insert(id, Writer::new(id, topic.topic_type.clone(), &qos));
        self.introduce(id, Role::Writer, topic, qos, now);
        Ok(id)
    }

    /// Creates and announces a reader. `qos` must be valid.
    pub fn create_reader(
        &mut self,
        topic: &Topic,
        mut qos: Qos,
        now: Now,
    ) -> Result<EntityId, Invalid> {
        let id = self.next_id(Role::Reader, topic)?;
        if qos.representations.is_empty() {
            qos.representations = vec![Representation::Xcdr1, Representation::Xcdr2];
        }
        let reader =
            Reader::new(id, topic.topic_type.clone(), &qos, self.config.max_payload_size());
        self.readers.insert(id, reader);
        self.introduce(id, Role::Reader, topic, qos, now);
        Ok(id)
    }

    fn next_id(&mut self, role: Role, topic: &Topic) -> Result<EntityId, Invalid> {
        if self.directory.len() >= MAX_ENDPOINTS {
            return Err(Invalid(format!("the domain has reached {MAX_ENDPOINTS} endpoints")));
        }
        if self.last_entity_key == EntityId::MAX_KEY {
            return Err(Invalid(
                "the participant has used up its entity ids; create another".into(),
            ));
        }
        self.last_entity_key += 1;
        Ok(EntityId::user(self.last_entity_key, role, topic.topic_type.is_keyed()))
    }

    fn introduce(&mut self, id: EntityId, role: Role, topic: &Topic, qos: Qos, now: Now) {
        let data = EndpointData {
            guid: self.guid_of(id),
            role,
            topic_name: topic.name.clone(),
            type_name: topic.topic_type.name().into(),
            qos,
            addresses: Vec::new(),
        };
        let mut matches = Matches::default();
        matches.announcement = self.publish_endpoint(&data, now);
        self.matches.insert(id, matches);
        self.list(Listing { data, route: self.own_route.clone() }, now);
        self.settle(now);
    }

    /// The statuses of a writer or reader; `None`, here and below, if there is no such endpoint.
    pub fn statuses(&self, id: EntityId) -> Option<&Statuses> {
        self.matches.get(&id).map(|matches| &matches.statuses)
    }

    /// Adds a change to a writer's history and gives its sequence number.
    pub fn write(
        &mut self,
        id: EntityId,
        change: NewChange,
        pace: Pace,
        now: Now,
    ) -> Result<u64, Refusal> {
        let writer = self.writers.get_mut(&id).filter(|_| !self.lingering.contains_key(&id));
        let writer = writer.ok_or(Refusal::Deleted)?;
        if change.payload.len() > self.config.max_payload_size() {
            let (size, limit) = (change.payload.len() - 4, self.config.max_sample_size);
            return Err(Refusal::TooLarge { size, limit });
        }
        if change.kind.unregisters() && !writer.cache().is_registered(change.key) {
            return Err(Refusal::NotRegistered);
        }
        let written = writer.write(change, pace, now.instant, &mut self.outbox);
        // A change that only joins an open batch leaves nothing to send and no timer to set.
        if written.is_err() || writer.take_activity() {
            self.agenda.touch(id);
            self.settle(now);
        }
        written
    }

    /// Ends a writer's current batch.
    pub fn flush(&mut self, id: EntityId, now: Now) -> Option<()> {
        self.writers.get_mut(&id)?.flush(now.instant, &mut self.outbox);
        self.agenda.touch(id);
        self.settle(now);
        Some(())
    }

    /// Flushes, asks readers to acknowledge, and gives the number of the last change written.
    pub fn request_acks(&mut self, id: EntityId, now: Now) -> Option<u64> {
        let writer = self.writers.get_mut(&id)?;
        writer.request_acks(now.instant, &mut self.outbox);
        let last = writer.cache().last_sequence();
        self.agenda.touch(id);
        self.settle(now);
        Some(last)
    }

    /// Whether the changes up to `sequence` have been acknowledged by every reliable reader, and
    /// sent to every best-effort one.
    pub fn is_acknowledged(&self, id: EntityId, sequence: u64) -> Option<bool> {
        Some(self.writers.get(&id)?.settled_end() > sequence)
    }

    /// The keys of the instances that a writer has written and not unregistered.
    pub fn registered_keys(&mut self, id: EntityId) -> Option<Vec<Vec<u8>>> {
        Some(self.writers.get_mut(&id)?.cache().registered_keys())
    }

    /// Visits and removes samples of a reader. `clock` is read only if that unblocks a writer.
    pub fn take(
        &mut self,
        id: EntityId,
        selection: &Selection,
        visit: impl FnMut(&SampleView) -> ControlFlow<()>,
        clock: impl FnOnce() -> Now,
    ) -> Option<usize> {
        let reader = self.readers.get_mut(&id)?;
        let count = reader.cache().take(selection, visit);
        if count > 0 && reader.is_stalled() {
            let now = clock();
            reader.resume(now.wall);
            self.agenda.touch(id);
            self.settle(now);
        }
        Some(count)
    }

    /// Visits samples of a reader and marks them as read.
    pub fn read(
        &mut self,
        id: EntityId,
        selection: &Selection,
        visit: impl FnMut(&SampleView) -> ControlFlow<()>,
    ) -> Option<usize> {
        Some(self.readers.get_mut(&id)?.cache().read(selection, visit))
    }

    /// While a reader has unread samples, a number that grows with each arrival.
    pub fn unread_mark(&mut self, id: EntityId) -> Option<Option<u64>> {
        let cache = self.readers.get_mut(&id)?.cache();
        Some(cache.has_unread().then(|| cache.arrivals()))
    }

    /// Whether a reader has all that its writers had when they were matched.
    pub fn has_history(&self, id: EntityId) -> Option<bool> {
        Some(self.readers.get(&id)?.has_history())
    }

    /// The counters of a reader.
    pub fn reader_stats(&self, id: EntityId) -> Option<ReaderStats> {
        Some(self.readers.get(&id)?.stats())
    }
}
