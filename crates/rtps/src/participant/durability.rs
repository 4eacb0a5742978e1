//! Histories that outlive their writer (DDS 2.2.3.4 and 2.2.3.5).
//!
//! When a transient or persistent writer closes, a stand-in with a GUID of its own serves its
//! history, until the next writer of that topic and name takes it over.

use super::Participant;
use crate::discovery::EndpointData;
use crate::writer::{Estate, Writer};
use crate::{Durability, EntityId, EntityKind, Now, Result, Topic};

/// Whose history a stand-in serves.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Legacy {
    topic_name: String,
    type_name: String,
    writer_name: String,
    durability: Durability,
}

impl Legacy {
    fn of(writer: &EndpointData) -> Self {
        Self {
            topic_name: writer.topic_name.clone(),
            type_name: writer.type_name.clone(),
            writer_name: writer.qos.name.clone(),
            durability: writer.qos.durability,
        }
    }
}

impl Participant {
    /// Gives a new writer the history that is waiting for it, in a stand-in or on disk.
    pub(super) fn endow(
        &mut self,
        writer: &mut Writer,
        topic: &Topic,
        data: &EndpointData,
        now: Now,
    ) -> Result<()> {
        let wanted = Legacy::of(data);
        let stand_in =
            self.legacies.iter().find(|(_, legacy)| **legacy == wanted).map(|(id, _)| *id);
        match stand_in.and_then(|id| self.dismiss_writer(id, now)) {
            Some((estate, ..)) => writer.inherit(estate, &data.qos, false, now),
            None if wanted.durability == Durability::Persistent => {
                writer.restore(&mut *self.archives, topic, &wanted.writer_name, now)?;
            }
            None => {}
        }
        if let Some(source) = data.qos.availability.virtual_guid {
            writer.go_on_after(self.used_numbers.remove(&(wanted, source)).unwrap_or(0));
        }
        Ok(())
    }

    /// Takes a writer off the network, and gives its history if that outlives it.
    fn dismiss_writer(&mut self, id: EntityId, now: Now) -> Option<(Estate, EndpointData, Topic)> {
        self.writers.get_mut(&id)?.take_leave();
        let was_stand_in = self.legacies.remove(&id).is_some();
        self.channels.remove(id);
        let withdrawn = self.withdraw(id, now);
        if let Some((data, _)) = withdrawn.as_ref().filter(|_| was_stand_in) {
            self.types.release(&data.type_information);
        }
        let writer = self.writers.remove(&id)?;
        let last = writer.last_virtual_sequence();
        let mut estate = writer.into_estate()?;
        if let Some((data, _)) = &withdrawn
            && let Some(source) = data.qos.availability.virtual_guid
        {
            let used = self.used_numbers.entry((Legacy::of(data), source)).or_default();
            *used = last.max(*used);
        }
        estate.retain_readers(|reader| self.directory.get(reader).is_some());
        withdrawn.map(|(data, topic)| (estate, data, topic))
    }

    /// Ends a writer. What it leaves is served for as long as the participant is open.
    pub(super) fn bury_writer(&mut self, id: EntityId, now: Now) {
        let Some((estate, mut data, topic)) = self.dismiss_writer(id, now) else { return };
        if estate.is_empty() || !self.is_open() {
            return;
        }
        let Ok(id) = self.next_id(EntityKind::Writer, data.is_keyed()) else {
            return tracing::warn!(
                "the history of writer {} ends with it: no entity id is left",
                data.guid
            );
        };
        (data.guid, data.group) = (self.guid_of(id), None);
        // Any live writer is to win over it.
        data.qos.ownership_strength = i32::MIN;
        let mut stand_in = Writer::new(data.guid, &topic, &data.qos, None, now);
        stand_in.inherit(estate, &data.qos, true, now);
        self.writers.insert(id, stand_in);
        self.types.retain(&data.type_information);
        self.legacies.insert(id, Legacy::of(&data));
        self.introduce(data, topic, now);
    }

    /// Call it when an [`Archive`](crate::Archive) has made progress, or has failed.
    pub fn on_archive_progress(&mut self, now: Now) {
        let archived = self.writers.iter().filter(|(_, writer)| writer.is_archived());
        for id in archived.map(|(id, _)| *id).collect::<Vec<_>>() {
            self.agenda.touch(id);
            self.signal_progress(id);
        }
        self.settle(now);
    }
}
