//! A peer whose lease runs out may only be cut off. If it comes back, readers go on from where they
//! were, and it is told which of our endpoints ended meanwhile.
//!
//! The end of an endpoint is kept only until every known peer has acknowledged it. A peer that we
//! could not hear may have heard us all along, and would then keep that endpoint for ever.

use std::collections::VecDeque;
use std::sync::Arc;

use super::Participant;
use crate::discovery::Builtin;
use crate::reader::Parting;
use crate::{EntityId, Guid, GuidPrefix, Now};

/// Most have been killed. Beyond either limit, the oldest are forgotten.
const MAX_ABSENTEES: usize = 4096;
const MAX_ENDPOINTS: usize = 1 << 20;

/// Peers whose lease ran out, oldest first, each with the endpoints of ours that it may know.
#[derive(Debug, Default)]
pub(super) struct Absentees(VecDeque<(GuidPrefix, Arc<[EntityId]>)>);

impl Absentees {
    fn add(&mut self, peer: GuidPrefix, endpoints: Vec<EntityId>) {
        self.0.retain(|(prefix, _)| *prefix != peer);
        // Peers often go missing together.
        let same = self.0.back().map(|(_, last)| last).filter(|last| ***last == *endpoints);
        let endpoints = same.cloned().unwrap_or_else(|| endpoints.into());
        self.0.push_back((peer, endpoints));
        let share = |(_, list): &(_, Arc<[EntityId]>)| list.len() / Arc::strong_count(list);
        while self.0.len() > MAX_ABSENTEES
            || self.0.iter().map(share).sum::<usize>() > MAX_ENDPOINTS
        {
            self.0.pop_front();
        }
    }

    /// The record stays, as a peer that is heard once may go missing again before it has answered.
    fn get(&self, peer: GuidPrefix) -> Option<Arc<[EntityId]>> {
        self.0.iter().find(|(prefix, _)| *prefix == peer).map(|(_, endpoints)| endpoints.clone())
    }
}

impl Participant {
    /// Before a silent peer is removed: has each reader note how far it got with its writers.
    pub(super) fn note_outage(&mut self, peer: GuidPrefix) {
        for (writer, readers) in self.readers_of.range(peer.guids()) {
            for id in readers {
                self.readers
                    .get_mut(id)
                    .into_iter()
                    .for_each(|reader| reader.bookmark(*writer, Parting::Outage));
            }
        }
    }

    /// Before a silent peer is removed: notes which of our endpoints it may know.
    pub(super) fn note_absentee(&mut self, peer: GuidPrefix) {
        if !self.outbox.consent.is_stranger(peer) {
            let endpoints = self.endpoints_on_record();
            self.absentees.add(peer, endpoints);
        }
    }

    /// After the built-in endpoints have been connected with a peer.
    pub(super) fn welcome_back(&mut self, peer: GuidPrefix, now: Now) {
        let Some(known) = self.absentees.get(peer) else { return };
        let on_record = self.endpoints_on_record();
        for id in known.iter().filter(|id| on_record.binary_search(id).is_err()) {
            self.retract_endpoint(self.guid_of(*id), now);
        }
    }

    /// Those whose announcement or end a new peer would be sent, in order.
    fn endpoints_on_record(&mut self) -> Vec<EntityId> {
        let mut endpoints = Vec::new();
        for topic in Builtin::ENDPOINT_DISCOVERY {
            let cache = self.writers.get_mut(&topic.writer()).expect("it is built in").cache();
            endpoints
                .extend(cache.changes().map(|change| Guid::from_bytes(change.key_hash).entity));
        }
        endpoints.sort_unstable();
        endpoints
    }
}
