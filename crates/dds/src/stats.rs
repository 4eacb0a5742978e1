//! The counters of entities, which need no exporter.

use std::sync::{Arc, Weak};

use parking_lot::Mutex;
use starling_rtps::Participant as Protocol;

use crate::raw::RawEntity;
use crate::runtime::Shared;
use crate::{
    Data, Participant, ParticipantStats, Publisher, Result, Subscriber, Topic, TrafficStats,
    Writer, WriterStats,
};

/// Telemetry may start after they have.
static PARTICIPANTS: Mutex<Vec<Weak<Shared>>> = Mutex::new(Vec::new());

pub(crate) fn enlist(participant: &Arc<Shared>) {
    let mut participants = PARTICIPANTS.lock();
    participants.retain(|it| it.strong_count() > 0);
    participants.push(Arc::downgrade(participant));
}

/// Has every participant of the process tell the observer what it has counted.
pub fn report_traffic() {
    let participants: Vec<_> = PARTICIPANTS.lock().iter().filter_map(Weak::upgrade).collect();
    for participant in participants {
        participant.with(Protocol::report_traffic);
    }
}

impl RawEntity {
    /// Of a writer.
    pub fn writer_stats(&self) -> Result<WriterStats> {
        self.with(|protocol, id| protocol.writer_stats(id))
    }

    /// Of a topic, a publisher or a subscriber.
    pub fn traffic_stats(&self) -> Result<TrafficStats> {
        self.with(|protocol, id| protocol.traffic_stats(id))
    }

    /// Of a participant.
    pub fn participant_stats(&self) -> Result<ParticipantStats> {
        self.with(|protocol, _| protocol.stats())
    }
}

impl Participant {
    /// What it has carried, and whom it has met.
    pub fn stats(&self) -> Result<ParticipantStats> {
        self.raw().participant_stats()
    }
}

impl<T> Topic<T> {
    /// The sums over the writers and readers that were made from it and from its filtered views.
    pub fn stats(&self) -> Result<TrafficStats> {
        self.raw().traffic_stats()
    }
}

impl Publisher {
    /// The sums over its writers.
    pub fn stats(&self) -> Result<TrafficStats> {
        self.raw().traffic_stats()
    }
}

impl Subscriber {
    /// The sums over its readers.
    pub fn stats(&self) -> Result<TrafficStats> {
        self.raw().traffic_stats()
    }
}

impl<T: Data> Writer<T> {
    /// What it has done with its samples.
    pub fn stats(&self) -> Result<WriterStats> {
        self.raw().writer_stats()
    }
}
