//! A reader: a stream for each matched writer, and the cache that they feed (RTPS 8.4.10).

mod assembly;
mod backlog;
mod best_effort;
mod inbox;
mod reliable;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Instant;

use best_effort::BestEffortStream;
use inbox::Inbox;
use reliable::ReliableStream;
use starling_history::{ReaderCache, Timestamp};

use crate::outbox::{Outbox, Route};
use crate::wire::{Endpoints, Submessage};
use crate::{Durability, EntityId, Guid, Now, Qos, ReaderStats, Reliability, TopicType, VendorId};

enum Stream {
    BestEffort(BestEffortStream),
    Reliable(Box<ReliableStream>),
}

impl Stream {
    fn reliable(&self) -> Option<&ReliableStream> {
        if let Self::Reliable(stream) = self { Some(stream) } else { None }
    }

    fn reliable_mut(&mut self) -> Option<&mut ReliableStream> {
        if let Self::Reliable(stream) = self { Some(stream) } else { None }
    }
}

pub(crate) struct Reader {
    id: EntityId,
    reliability: Reliability,
    durability: Durability,
    inbox: Inbox,
    streams: BTreeMap<Guid, Stream>,
    /// Streams of writers that left while the cache was too full to take their last changes.
    departed: Vec<(Guid, Box<ReliableStream>)>,
    /// Whether any stream may be waiting for room in the cache.
    stalled: bool,
    /// Shared by all streams, so that it keeps growing when a writer is matched anew.
    acknack_count: u32,
}

impl Reader {
    pub(crate) fn new(
        id: EntityId,
        topic_type: Arc<dyn TopicType>,
        qos: &Qos,
        max_payload_size: usize,
    ) -> Self {
        Self {
            id,
            reliability: qos.reliability,
            durability: qos.durability,
            inbox: Inbox::new(topic_type, qos, max_payload_size),
            streams: BTreeMap::new(),
            departed: Vec::new(),
            stalled: false,
            acknack_count: 0,
        }
    }

    pub(crate) fn cache(&mut self) -> &mut ReaderCache {
        &mut self.inbox.cache
    }

    pub(crate) fn stats(&self) -> ReaderStats {
        let backlogs = self.streams.values().map(|stream| match stream {
            Stream::BestEffort(stream) => &stream.backlog,
            Stream::Reliable(stream) => &stream.backlog,
        });
        let backlogs = backlogs.chain(self.departed.iter().map(|(_, stream)| &stream.backlog));
        ReaderStats {
            overwritten: self.inbox.cache.overwritten(),
            pending_bytes: backlogs.map(|backlog| backlog.bytes() as u64).sum(),
            ..self.inbox.stats
        }
    }

    /// Whether every matched reliable writer's history has been delivered.
    pub(crate) fn has_history(&self) -> bool {
        self.durability == Durability::Volatile
            || self.streams.values().filter_map(Stream::reliable).all(ReliableStream::has_history)
    }

    pub(crate) fn add_writer(&mut self, writer: Guid, qos: &Qos, route: Arc<Route>, now: Instant) {
        let stream = if self.reliability == Reliability::Reliable {
            // Cyclone DDS offers its history to every reader, and leaves declining it to them.
            let skips_history = route.vendor == VendorId::CYCLONE
                && self.durability == Durability::Volatile
                && qos.durability != Durability::Volatile;
            let endpoints = Endpoints { reader: self.id, writer: writer.entity };
            Stream::Reliable(Box::new(ReliableStream::new(endpoints, route, skips_history, now)))
        } else {
            Stream::BestEffort(BestEffortStream::default())
        };
        // A writer that comes back sends again what we never acknowledged.
        self.departed.retain(|(departed, _)| *departed != writer);
        self.streams.insert(writer, stream);
    }

    pub(crate) fn remove_writer(&mut self, writer: Guid, now: Timestamp) {
        if let Some(Stream::Reliable(mut stream)) = self.streams.remove(&writer) {
            stream.on_departure(&mut self.inbox.intake(writer, now));
            if stream.is_stalled() {
                self.stalled = true;
                return self.departed.push((writer, stream));
            }
        }
        self.inbox.cache.remove_writer(writer.to_bytes(), now);
    }

    #[inline]
    pub(crate) fn on_submessage(
        &mut self,
        writer: Guid,
        submessage: &Submessage,
        timestamp: Option<Timestamp>,
        now: Now,
    ) {
        let intake = &mut self.inbox.intake(writer, now.wall);
        match self.streams.get_mut(&writer) {
            Some(Stream::Reliable(stream)) => {
                match submessage {
                    Submessage::Data(data) => stream.on_data(data, timestamp, intake),
                    Submessage::DataFrag(it) => stream.on_fragments(it, timestamp, intake),
                    Submessage::Heartbeat(heartbeat) => stream.on_heartbeat(heartbeat, intake),
                    Submessage::Gap(gap) => stream.on_gap(gap, intake),
                    Submessage::AckNack(_) | Submessage::NackFrag(_) => {}
                }
                self.stalled |= stream.is_stalled();
            }
            Some(Stream::BestEffort(stream)) => match submessage {
                Submessage::Data(data) => stream.on_data(data, timestamp, intake),
                Submessage::DataFrag(it) => stream.on_fragments(it, timestamp, intake),
                _ => {}
            },
            None => {}
        }
    }

    pub(crate) fn is_stalled(&self) -> bool {
        self.stalled
    }

    /// Delivers what was waiting for room, now that the application has taken samples.
    pub(crate) fn resume(&mut self, now: Timestamp) {
        let inbox = &mut self.inbox;
        self.departed.retain_mut(|(writer, stream)| {
            stream.advance(&mut inbox.intake(*writer, now));
            if !stream.is_stalled() {
                inbox.cache.remove_writer(writer.to_bytes(), now);
            }
            stream.is_stalled()
        });
        self.stalled = !self.departed.is_empty();
        for (writer, stream) in &mut self.streams {
            if let Some(stream) = stream.reliable_mut().filter(|stream| stream.is_stalled()) {
                stream.advance(&mut inbox.intake(*writer, now));
                self.stalled |= stream.is_stalled();
            }
        }
    }

    /// Has the next `transmit` tell every writer what we have.
    pub(crate) fn acknowledge(&mut self) {
        self.streams
            .values_mut()
            .filter_map(Stream::reliable_mut)
            .for_each(ReliableStream::acknowledge);
    }

    /// Sends whatever is due.
    pub(crate) fn transmit(&mut self, now: Instant, out: &mut Outbox) {
        for stream in self.streams.values_mut().filter_map(Stream::reliable_mut) {
            stream.transmit(&mut self.acknack_count, now, out);
        }
    }

    pub(crate) fn deadline(&self) -> Option<Instant> {
        self.streams
            .values()
            .filter_map(Stream::reliable)
            .filter_map(ReliableStream::deadline)
            .min()
    }
}
