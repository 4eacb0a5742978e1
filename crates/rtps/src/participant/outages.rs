//! A peer whose lease runs out may only be cut off, and come back with the same endpoints.

use super::Participant;
use crate::reader::Parting;
use crate::{EntityId, Guid, GuidPrefix};

impl Participant {
    /// Before a silent peer is removed: has each reader note how far it got with its writers.
    pub(super) fn note_outage(&mut self, peer: GuidPrefix) {
        let writers = Guid::new(peer, EntityId(0))..=Guid::new(peer, EntityId(u32::MAX));
        for (writer, readers) in self.readers_of.range(writers) {
            for id in readers {
                self.readers
                    .get_mut(id)
                    .into_iter()
                    .for_each(|reader| reader.bookmark(*writer, Parting::Outage));
            }
        }
    }
}
