//! The counters of entities, which need no exporter.

use crate::{
    Data, Participant, ParticipantStats, Publisher, Reader, ReaderStats, Result, Subscriber, Topic,
    TrafficStats, Writer, WriterStats,
};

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

impl<T: Data> Reader<T> {
    /// What has become of the samples that were meant for it.
    pub fn stats(&self) -> Result<ReaderStats> {
        self.raw().reader_stats()
    }
}
