//! The counters of each kind of entity.

use super::RawEntity;
use crate::{ParticipantStats, ReaderStats, Result, TrafficStats, WriterStats};

impl RawEntity {
    /// Of a writer.
    pub fn writer_stats(&self) -> Result<WriterStats> {
        self.with(|protocol, id| protocol.writer_stats(id))
    }

    /// Of a reader.
    pub fn reader_stats(&self) -> Result<ReaderStats> {
        self.with(|protocol, id| protocol.reader_stats(id))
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
