//! Closing in good order: a writer lingers until its readers have everything, then gives up its
//! instances, and the participant says goodbye after its last endpoint.

use std::time::Instant;

use starling_history::{ChangeKind, NewChange};

use super::{Participant, Signals};
use crate::{EntityId, Now};

/// A writer that takes no more writes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lingering {
    until: Instant,
    has_unregistered: bool,
}

/// How far a participant is with closing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Phase {
    Open,
    Closing,
    Closed,
}

impl Participant {
    /// Closes a reader at once, or a writer within the linger time. It signals when it is gone.
    pub fn close_endpoint(&mut self, id: EntityId, now: Now) {
        self.begin_closing(id, now);
        self.settle(now);
    }

    /// Closes all endpoints and then says goodbye, within the linger time.
    pub fn close(&mut self, now: Now) {
        if self.phase == Phase::Open {
            self.phase = Phase::Closing;
            let endpoints: Vec<EntityId> = self.matches.keys().copied().collect();
            endpoints.into_iter().for_each(|id| self.begin_closing(id, now));
            self.settle(now);
        }
    }

    /// Whether it can still create endpoints.
    pub fn is_open(&self) -> bool {
        self.phase == Phase::Open
    }

    /// Whether it has said goodbye. Make no further call then.
    pub fn is_closed(&self) -> bool {
        self.phase == Phase::Closed
    }

    fn begin_closing(&mut self, id: EntityId, now: Now) {
        if let Some(writer) = self.writers.get_mut(&id) {
            let until = now.instant + self.config.linger;
            self.lingering.entry(id).or_insert(Lingering { until, has_unregistered: false });
            writer.request_acks(now.instant, &mut self.outbox);
            self.agenda.touch(id);
            self.agenda.signal(id, Signals::PROGRESS);
        } else if let Some(reader) = self.readers.get_mut(&id) {
            reader.acknowledge();
            reader.transmit(now.instant, &mut self.outbox);
            self.delete(id, now);
        }
    }

    /// Takes a lingering writer to its next step, if it is ready.
    pub(super) fn linger(&mut self, id: EntityId, now: Now) {
        let (Some(lingering), Some(writer)) =
            (self.lingering.get_mut(&id), self.writers.get_mut(&id))
        else {
            return;
        };
        let is_settled = writer.settled_end() > writer.cache().last_sequence();
        if !is_settled && now.instant < lingering.until {
            return self.agenda.schedule(id, Some(lingering.until));
        }
        if std::mem::replace(&mut lingering.has_unregistered, true) {
            return self.delete(id, now);
        }
        if !is_settled {
            tracing::warn!("closing writer {} with samples unacknowledged", self.guid_of(id));
        }
        // Only now, or keep-last would replace values that are still owed.
        self.unregister_all(id, now);
        self.agenda.touch(id);
    }

    /// Cyclone DDS does not dispose on behalf of a foreign writer that goes away, and Fast DDS has
    /// no instance on a topic without a key.
    fn unregister_all(&mut self, id: EntityId, now: Now) {
        let listing = self.directory.get(self.guid_of(id)).cloned();
        let (Some(listing), Some(writer)) = (listing, self.writers.get_mut(&id)) else { return };
        let qos = &listing.data.qos;
        if !qos.auto_dispose || !id.is_keyed() || !writer.has_readers() {
            return;
        }
        let mut payload = Vec::new();
        for key in writer.cache().registered_keys() {
            writer.topic_type().key_to_payload(&key, qos.representations[0], &mut payload);
            let kind = ChangeKind::DisposedUnregistered;
            writer.append(NewChange { kind, key: &key, payload: &payload, timestamp: now.wall });
        }
        writer.request_acks(now.instant, &mut self.outbox);
    }

    fn delete(&mut self, id: EntityId, now: Now) {
        let Some(listing) = self.directory.get(self.guid_of(id)).cloned() else { return };
        self.unlist(listing.data.guid, now);
        self.retract_endpoint(&listing.data, now);
        self.writers.remove(&id);
        self.readers.remove(&id);
        self.matches.remove(&id);
        self.confirming.remove(&id);
        self.lingering.remove(&id);
        self.agenda.cancel(id);
        self.agenda.signal(id, Signals::ALL);
    }

    pub(super) fn finish_closing(&mut self, now: Now) {
        if self.phase == Phase::Closing && self.matches.is_empty() {
            self.phase = Phase::Closed;
            self.say_goodbye(now);
        }
    }
}
