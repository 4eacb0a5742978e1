//! Adds up the counters of endpoints, for `stats` and for the observer.

use std::collections::BTreeMap;

use super::Participant;
use crate::observer::{self, PeerEvent};
use crate::{
    EntityId, EntityKind, ParticipantData, ParticipantStats, ReaderStats, Result, TrafficStats,
    WriterStats,
};

#[derive(Debug, Default)]
pub(super) struct Totals {
    /// Of each topic, group and the participant: what its closed endpoints had counted.
    closed: BTreeMap<EntityId, TrafficStats>,
    /// Of each endpoint: what the observer has been told.
    reported: BTreeMap<EntityId, TrafficStats>,
    /// By [`PeerEvent`].
    peer_events: [u64; 3],
}

/// An endpoint has a topic as well as a group, and must count once for the participant.
fn is_summed_by(id: EntityId, owner: EntityId) -> bool {
    owner != EntityId::PARTICIPANT || id.kind() != EntityKind::Topic
}

impl Participant {
    /// The counters of a writer.
    pub fn writer_stats(&self, id: EntityId) -> Result<WriterStats> {
        let writer = self.writers.get(&id).ok_or_else(|| self.absence(id))?;
        Ok(WriterStats { mismatches: self.mismatch_count(id)?, ..writer.stats() })
    }

    /// The counters of a reader.
    pub fn reader_stats(&self, id: EntityId) -> Result<ReaderStats> {
        let reader = self.readers.get(&id).ok_or_else(|| self.absence(id))?;
        Ok(ReaderStats { mismatches: self.mismatch_count(id)?, ..reader.stats() })
    }

    /// The sums over the endpoints of a topic, a publisher, a subscriber or the participant.
    pub fn traffic_stats(&self, id: EntityId) -> Result<TrafficStats> {
        let mut sum = self.totals.closed.get(&id).copied().unwrap_or_default();
        for &dependant in self.entity(id)?.dependants.iter().filter(|it| is_summed_by(**it, id)) {
            sum.add(&match dependant.role() {
                Some(_) => self.traffic_of(dependant).map(|(_, it)| it).unwrap_or_default(),
                None => self.traffic_stats(dependant)?,
            });
        }
        Ok(sum)
    }

    /// Its own counters.
    pub fn stats(&self) -> Result<ParticipantStats> {
        let [peers_discovered, peers_departed, peers_expired] = self.totals.peer_events;
        Ok(ParticipantStats {
            traffic: self.traffic_stats(EntityId::PARTICIPANT)?,
            peers: self.peer_count() as u64,
            peers_discovered,
            peers_departed,
            peers_expired,
            dropped_input: self.dropped_input(),
            withheld_datagrams: self.withheld_datagrams(),
        })
    }

    /// Tells the observer what each endpoint has counted since it was last told.
    pub fn report_traffic(&mut self) {
        for id in self.matches.keys().copied().collect::<Vec<_>>() {
            self.report(id, |traffic| traffic);
            self.writers.entry(id).and_modify(|writer| writer.counters.restart_timing());
        }
    }

    fn report(&mut self, id: EntityId, amend: fn(TrafficStats) -> TrafficStats) {
        let Some(observer) = observer::of_metrics() else { return };
        let Some((topic, traffic)) = self.traffic_of(id) else { return };
        let told = self.totals.reported.get(&id).copied().unwrap_or_default();
        observer.on_traffic(topic, &amend(traffic.since(&told)));
        self.totals.reported.insert(id, traffic);
    }

    /// Passes the counts of an entity that is about to go on to its owners.
    pub(super) fn close_account(&mut self, id: EntityId) {
        self.report(id, TrafficStats::emptied);
        self.totals.reported.remove(&id);
        let own = self.traffic_of(id).map(|(_, traffic)| traffic.emptied());
        let Some(counts) = self.totals.closed.remove(&id).or(own) else { return };
        let entity = &self.entities[&id];
        for owner in [entity.parent, entity.topic].into_iter().flatten() {
            if is_summed_by(id, owner) {
                self.totals.closed.entry(owner).or_default().add(&counts);
            }
        }
    }

    pub(super) fn count_peer(&mut self, peer: &ParticipantData, event: PeerEvent) {
        let guid = peer.guid;
        match event {
            PeerEvent::Discovered => {
                tracing::debug!(name = ?peer.name, "discovered participant {guid}")
            }
            PeerEvent::Departed => tracing::debug!("lost participant {guid}: it said goodbye"),
            PeerEvent::Expired => {
                tracing::debug!("lost participant {guid}: it was silent for too long")
            }
        }
        self.totals.peer_events[event as usize] += 1;
        if let Some(observer) = observer::of_anything() {
            observer.on_peer(self.config.guid(), peer, event);
        }
    }

    /// The name of the topic of an application's endpoint, unless that is built in.
    pub(super) fn topic_name_of(&self, id: EntityId) -> Option<&str> {
        let state = self.topics.get(&self.entities.get(&id)?.topic?)?;
        state.builtin.is_none().then_some(&state.topic.name)
    }

    fn traffic_of(&self, id: EntityId) -> Option<(&str, TrafficStats)> {
        let topic = self.topic_name_of(id)?;
        let traffic = match id.kind() {
            EntityKind::Writer => self.writer_stats(id).map(TrafficStats::of_writer),
            _ => self.reader_stats(id).map(TrafficStats::of_reader),
        };
        Some((topic, traffic.ok()?))
    }

    fn mismatch_count(&self, id: EntityId) -> Result<u64> {
        let statuses = self.statuses(id)?;
        Ok(statuses.incompatible_qos.total_count + statuses.inconsistent_topic.total_count)
    }
}
