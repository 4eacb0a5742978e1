//! A writer's progress with one reader (the ReaderProxy of RTPS 8.4.7.5).
//!
//! Each reader has its own cursor into the history, so a slow one holds no other back.

use std::sync::Arc;
use std::time::Instant;

use starling_cdr::block::SharedBlock;
use starling_history::{Change, WriterCache};

use super::link::Link;
use super::position::Position;
use super::reliable::Reliable;
use super::window::{DATAGRAM_COST, Pacer};
use crate::outbox::Outbox;
use crate::wire::{AckNack, Heartbeat, NackFrag};

/// Small changes are accounted for in runs of about this many bytes.
const RUN_SIZE: usize = 32 << 10;

/// What a proxy needs of its writer in order to send.
pub(super) struct Source<'a> {
    pub cache: &'a WriterCache,
    /// Changes from this number on wait for their batch.
    pub released_end: u64,
    /// Small changes below this number go out even with no room, as they are about to be replaced.
    pub urgent_end: u64,
    /// The writer's next change will have a greater group sequence number than this.
    pub group_sequence: u64,
    /// Shared by all proxies, so that it keeps growing when a reader is matched anew.
    pub heartbeat_count: &'a mut u32,
}

/// The part of a writer's history that is on offer to one reader.
#[derive(Debug)]
pub(super) struct Offer {
    pub link: Link,
    /// Earlier changes are not for this reader.
    pub start: u64,
    /// The first position that has never been sent.
    pub unsent: Position,
    /// A fragmented change that keep-last replaced while it was under way. It is finished all the
    /// same, or a writer that is faster than its link would never complete one.
    pub pinned: Option<Arc<Change>>,
}

impl Offer {
    #[inline]
    pub(super) fn at_or_after<'a>(
        &'a self,
        sequence: u64,
        cache: &'a WriterCache,
    ) -> Option<&'a Change> {
        let sequence = sequence.max(self.start);
        let cached = cache.at_or_after(sequence);
        match self.pinned.as_deref().filter(|pinned| pinned.sequence >= sequence) {
            Some(pinned) if cached.is_none_or(|cached| cached.sequence > pinned.sequence) => {
                Some(pinned)
            }
            _ => cached,
        }
    }

    /// A heartbeat for the changes up to `last`.
    pub(super) fn heartbeat(&self, last: u64, source: &mut Source) -> Heartbeat {
        let oldest = self.at_or_after(0, source.cache).map_or(u64::MAX, |change| change.sequence);
        *source.heartbeat_count = source.heartbeat_count.wrapping_add(1);
        let mut heartbeat =
            self.link.heartbeat(oldest.min(last + 1), last, *source.heartbeat_count);
        if self.link.follows_group {
            let next = source.cache.at_or_after(last + 1);
            heartbeat.group_sequence =
                next.map_or(source.group_sequence, |it| it.tags().group_sequence.saturating_sub(1));
        }
        heartbeat
    }

    /// Sends one datagram of fragments, or a run of small changes below `end`. With `small_only`
    /// it stops at a fragmented change. Returns the bytes sent.
    fn send_run(&mut self, source: &Source, end: u64, small_only: bool, out: &mut Outbox) -> usize {
        let (mut unsent, mut size) = (self.unsent, 0);
        while unsent.sequence < end && size < RUN_SIZE {
            let mut change = self.at_or_after(unsent.sequence, source.cache);
            while let Some(unwanted) =
                change.filter(|it| it.sequence < end && !self.link.accepts(it))
            {
                change = self.at_or_after(unwanted.sequence + 1, source.cache);
            }
            let available = change.map_or(end, |change| change.sequence.min(end));
            let Some(change) = change.filter(|_| available == unsent.sequence) else {
                self.link.send_gap(unsent.sequence..available, out);
                (unsent, size) = (Position::start_of(available), size + 32);
                continue;
            };
            let count = self.link.fragment_count(change);
            if unsent.fragment == 0
                && (count == 1 || !small_only)
                && let Some(cost) = self.link.lend(change, out)
            {
                (unsent.sequence, size) = (unsent.sequence + 1, size + cost);
                continue;
            }
            if count == 1 {
                size += self.link.send(change, 0..1, out);
                unsent.sequence += 1;
                continue;
            }
            if !small_only && size == 0 {
                let last = count.min(unsent.fragment + self.link.fragments_per_message(change));
                size = self.link.send(change, unsent.fragment..last, out);
                unsent.fragment = last;
                if last == count {
                    unsent = Position::start_of(unsent.sequence + 1);
                }
            }
            break;
        }
        self.unsent = unsent;
        size
    }
}

#[derive(Debug)]
enum Delivery {
    BestEffort(Pacer),
    Reliable(Box<Reliable>),
}

#[derive(Debug)]
pub(super) struct ReaderProxy {
    offer: Offer,
    delivery: Delivery,
    is_volatile: bool,
}

impl ReaderProxy {
    /// Changes from `start` on are for this reader; those below `live_start` predate it.
    pub(super) fn new(
        link: Link,
        reliable: bool,
        is_volatile: bool,
        start: u64,
        live_start: u64,
        now: Instant,
    ) -> Self {
        let delivery = match reliable {
            true => Delivery::Reliable(Box::new(Reliable::new(start, live_start, link.is_own()))),
            false => Delivery::BestEffort(Pacer::new(now)),
        };
        let offer = Offer { link, start, unsent: Position::start_of(start), pinned: None };
        Self { offer, delivery, is_volatile }
    }

    /// Changes below this number are no longer needed for this reader.
    pub(super) fn settled_end(&self) -> u64 {
        match &self.delivery {
            Delivery::BestEffort(_) => self.offer.unsent.sequence,
            Delivery::Reliable(reliable) => reliable.acknowledged_end(),
        }
    }

    /// Whether the reader has shown that it knows this writer. A best-effort one never does.
    pub(super) fn has_answered(&self) -> bool {
        matches!(&self.delivery, Delivery::Reliable(reliable) if reliable.has_answered())
    }

    pub(super) fn is_reliable(&self) -> bool {
        matches!(self.delivery, Delivery::Reliable(_))
    }

    pub(super) fn follows_group(&self) -> bool {
        self.is_reliable() && self.offer.link.follows_group
    }

    pub(super) fn has_sent(&self, sequence: u64) -> bool {
        sequence < self.offer.unsent.sequence
    }

    pub(super) fn wants_pinned(&self, change: &Change) -> bool {
        self.offer.pinned.is_none()
            && self.offer.link.fragment_count(change) > 1
            && (self.settled_end()..=self.offer.unsent.last_begun()).contains(&change.sequence)
    }

    pub(super) fn pin(&mut self, change: Arc<Change>) {
        self.offer.pinned = Some(change);
    }

    pub(super) fn share(&self, payload: &[u8], out: &mut Outbox) -> Option<SharedBlock> {
        self.offer.link.share(payload, out)
    }

    pub(super) fn update_link(&mut self, link: Link) {
        self.offer.link.update(link);
    }

    pub(super) fn assert_liveliness(&self, source: &mut Source, out: &mut Outbox) {
        let last = match &self.delivery {
            Delivery::BestEffort(_) => self.offer.unsent.last_begun(),
            Delivery::Reliable(reliable) => reliable.last_announced(&self.offer),
        };
        let heartbeat =
            Heartbeat { is_final: true, is_assertion: true, ..self.offer.heartbeat(last, source) };
        self.offer.link.send_heartbeat(&heartbeat, out);
    }

    /// Has the next `transmit` ask for an acknowledgement of what it has not asked about yet.
    pub(super) fn solicit(&mut self) {
        if let Delivery::Reliable(reliable) = &mut self.delivery {
            reliable.solicit();
        }
    }

    pub(super) fn on_acknack(&mut self, acknack: &AckNack, cache: &WriterCache, now: Instant) {
        if let Delivery::Reliable(reliable) = &mut self.delivery {
            reliable.on_acknack(acknack, &mut self.offer, cache, now);
            // If it matches us anew without our knowing, it must not get the same changes again.
            if self.is_volatile {
                self.offer.start = reliable.acknowledged_end();
            }
        }
    }

    pub(super) fn on_nack_frag(&mut self, nack: &NackFrag, cache: &WriterCache, now: Instant) {
        if let Delivery::Reliable(reliable) = &mut self.delivery {
            reliable.on_nack_frag(nack, &self.offer, cache, now);
        }
    }

    pub(super) fn deadline(&self, released_end: u64) -> Option<Instant> {
        match &self.delivery {
            Delivery::BestEffort(pacer) => {
                (self.offer.unsent.sequence < released_end).then(|| pacer.period_end())
            }
            Delivery::Reliable(reliable) => reliable.deadline(),
        }
    }

    /// Sends whatever is due: repairs, new changes as far as there is room, and a heartbeat.
    pub(super) fn transmit(&mut self, source: &mut Source, now: Instant, out: &mut Outbox) {
        let Self { offer, delivery, .. } = self;
        if let Delivery::Reliable(reliable) = delivery {
            reliable.send_repairs(offer, source.cache, now, out);
        }
        loop {
            let has_room = match delivery {
                Delivery::BestEffort(pacer) => pacer.has_room(now, || out.is_congested()),
                // A volatile Cyclone DDS reader drops what precedes the first heartbeat it sees.
                Delivery::Reliable(reliable) if !reliable.has_answered() => break,
                Delivery::Reliable(reliable) => reliable.has_room(),
            };
            let end = if has_room { source.released_end } else { source.urgent_end };
            let cost = match offer.send_run(source, end, !has_room, out) {
                0 => break,
                size => size + DATAGRAM_COST,
            };
            match delivery {
                Delivery::BestEffort(pacer) => pacer.on_sent(cost, now, || out.is_congested()),
                Delivery::Reliable(reliable) => reliable.on_sent(cost, offer, source, now, out),
            }
        }
        if let Delivery::Reliable(reliable) = delivery {
            reliable.finish_transmit(offer, source, now, out);
        }
        let settled_end = self.settled_end();
        self.offer.pinned.take_if(|pinned| pinned.sequence < settled_end);
    }
}
