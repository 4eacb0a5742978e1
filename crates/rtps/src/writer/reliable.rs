//! The writer's half of reliability with one reader: heartbeats, acknowledgements and repairs
//! (RTPS 8.4.9.2).

use std::time::Instant;

use starling_history::WriterCache;

use super::position::Position;
use super::probe::Probe;
use super::proxy::{Offer, Source};
use super::repair::{Repairs, may_be_in_flight};
use super::window::{DATAGRAM_COST, Window};
use crate::outbox::Outbox;
use crate::wire::{AckNack, NackFrag, NumberSet};

/// A heartbeat goes with every quarter of the window, so that answers keep it open.
const HEARTBEATS_PER_WINDOW: usize = 4;
/// A Cyclone DDS reader speaks of no more changes than it can hold out of order.
const FULL_SET_SPAN: u64 = 128;

/// Why a reader asks for something.
#[derive(Clone, Copy, PartialEq)]
enum Evidence {
    /// Something that we sent later has reached it.
    Lost,
    /// It only knows that the data exists.
    Absent,
}

#[derive(Debug)]
pub(super) struct Reliable {
    acknowledged_end: u64,
    /// Changes below this number predate the reader. Heartbeats announce them before they are
    /// sent, so that it knows how much history to wait for.
    live_start: u64,
    has_answered: bool,
    last_acknack: Option<u32>,
    window: Window,
    probe: Probe,
    asked_at: Option<Instant>,
    /// While it is a matter of discovery, no probe is sent before then.
    patient_until: Option<Instant>,
    repairs: Repairs,
    cost_since_heartbeat: usize,
    heartbeat_due: bool,
    solicited: bool,
}

impl Reliable {
    pub(super) fn new(start: u64, live_start: u64, is_own: bool) -> Self {
        Self {
            acknowledged_end: start,
            live_start,
            has_answered: false,
            last_acknack: None,
            window: Window::new(),
            probe: Probe::new(is_own),
            asked_at: None,
            patient_until: None,
            repairs: Repairs::default(),
            cost_since_heartbeat: 0,
            heartbeat_due: true,
            solicited: false,
        }
    }

    pub(super) fn acknowledged_end(&self) -> u64 {
        self.acknowledged_end
    }

    pub(super) fn has_answered(&self) -> bool {
        self.has_answered
    }

    pub(super) fn has_room(&self) -> bool {
        self.window.has_room()
    }

    pub(super) fn deadline(&self) -> Option<Instant> {
        self.probe.deadline().map(|due| self.patient_until.map_or(due, |end| due.max(end)))
    }

    pub(super) fn solicit(&mut self) {
        self.solicited = true;
    }

    pub(super) fn on_acknack(
        &mut self,
        acknack: &AckNack,
        offer: &mut Offer,
        cache: &WriterCache,
        now: Instant,
    ) {
        // Counts start over when a peer matches us anew, and a stale ACKNACK does no harm, so only
        // an exact repeat is dropped.
        if acknack.is_preemptive() {
            self.heartbeat_due = true;
            return self.probe.on_progress(now);
        }
        if self.last_acknack.replace(acknack.count) == Some(acknack.count) {
            return;
        }
        // That is how such a reader asks how far the group has got.
        self.heartbeat_due |= offer.link.follows_group && !acknack.is_final;
        let missing = &acknack.missing;
        // The reader may know of more than the set shows: it is full, or it stops at the last hole,
        // as that of Fast DDS does.
        let last = missing.end().saturating_sub(1);
        let is_cut_short =
            missing.end() - missing.base() >= FULL_SET_SPAN || missing.contains(last);
        self.probe.on_answer(if is_cut_short { u64::MAX } else { last }, now);
        if !std::mem::replace(&mut self.has_answered, true) {
            self.probe.on_progress(now);
        }
        let received_end = missing.base().min(cache.last_sequence() + 1);
        if received_end > self.acknowledged_end {
            self.acknowledged_end = received_end;
            offer.unsent = offer.unsent.max(Position::start_of(received_end));
            self.on_received(Position::start_of(received_end), now);
        }
        for sequence in missing.iter().filter(|&sequence| sequence > 0) {
            let count = fragment_count(offer, cache, sequence);
            // Of a fragmented change send only the last part, whose arrival makes the reader name
            // the parts that it needs.
            let sent =
                if sequence == offer.unsent.sequence { offer.unsent.fragment } else { count };
            let fragment = sent.min(NumberSet::MAX_SPAN).saturating_sub(1);
            let evidence =
                if sequence < self.live_start { Evidence::Absent } else { Evidence::Lost };
            self.request(Position { sequence, fragment }, evidence, offer, now);
        }
    }

    pub(super) fn on_nack_frag(
        &mut self,
        nack: &NackFrag,
        offer: &Offer,
        cache: &WriterCache,
        now: Instant,
    ) {
        let NackFrag { sequence, missing, .. } = *nack;
        let position = |number: u64| Position { sequence, fragment: number - 1 };
        if sequence == self.acknowledged_end {
            self.on_received(position(missing.base()), now);
        }
        let count = fragment_count(offer, cache, sequence);
        if count == 1 {
            return self.request(Position::start_of(sequence), Evidence::Absent, offer, now);
        }
        let sent = |&number: &u64| number <= count && position(number) < offer.unsent;
        let numbers = missing.base()..missing.end();
        let last_received = numbers.filter(sent).rfind(|&number| !missing.contains(number));
        for number in missing.iter().take_while(|&number| Some(number) < last_received) {
            self.request(position(number), Evidence::Lost, offer, now);
        }
        // The rest may only be behind the heartbeat that caused this request. If it is lost,
        // resending its last fragment turns the others into holes.
        if let Some(last) = missing.iter().rfind(sent).filter(|&last| Some(last) > last_received) {
            self.request(position(last), Evidence::Absent, offer, now);
        }
    }

    fn on_received(&mut self, end: Position, now: Instant) {
        self.repairs.on_received(end);
        if self.window.on_received(end) {
            self.probe.on_progress(now);
        }
    }

    fn request(&mut self, position: Position, evidence: Evidence, offer: &Offer, now: Instant) {
        let round_trip = self.probe.round_trip();
        let is_outstanding = position.sequence >= self.acknowledged_end;
        let just_sent = || {
            let sent_at = self.window.sent_at(position).filter(|_| is_outstanding);
            sent_at.is_some_and(|at| may_be_in_flight(at, round_trip, now))
        };
        if position >= offer.unsent || (evidence == Evidence::Absent && just_sent()) {
            return;
        }
        if self.repairs.request(position, round_trip, now) {
            self.probe.on_progress(now);
            if evidence == Evidence::Lost && is_outstanding {
                self.window.on_lost(position, offer.unsent);
            }
        }
    }

    /// Sends what was requested, up to a window of it.
    pub(super) fn send_repairs(
        &mut self,
        offer: &Offer,
        cache: &WriterCache,
        now: Instant,
        out: &mut Outbox,
    ) {
        if self.repairs.is_empty() {
            return;
        }
        self.heartbeat_due = true;
        let (mut cost, mut gap_end) = (DATAGRAM_COST, 0);
        while cost < self.window.size() {
            let Some(Position { sequence, fragment }) = self.repairs.next(now) else { break };
            match offer.at_or_after(sequence, cache) {
                Some(change) if change.sequence == sequence => match offer.link.accepts(change) {
                    true => cost += offer.link.send(change, fragment..fragment + 1, out),
                    false => offer.link.send_gap(sequence..sequence + 1, out),
                },
                _ if sequence < gap_end => {}
                next => {
                    let next = next.map_or(u64::MAX, |change| change.sequence);
                    gap_end = next.min(offer.unsent.last_begun() + 1);
                    offer.link.send_gap(sequence..gap_end, out);
                }
            }
        }
        self.repairs.abandon();
    }

    pub(super) fn on_sent(
        &mut self,
        cost: usize,
        offer: &Offer,
        source: &mut Source,
        now: Instant,
        out: &mut Outbox,
    ) {
        self.window.on_sent(offer.unsent, cost, now);
        self.cost_since_heartbeat += cost;
        if self.cost_since_heartbeat >= self.window.size() / HEARTBEATS_PER_WINDOW {
            self.send_heartbeat(offer, source, now, out);
        }
    }

    pub(super) fn finish_transmit(
        &mut self,
        offer: &Offer,
        source: &mut Source,
        now: Instant,
        out: &mut Outbox,
    ) {
        let is_discovery = !self.has_answered || offer.link.is_builtin();
        self.patient_until = self.asked_at.filter(|_| is_discovery).map(|at| at + out.patience);
        let is_patient = self.patient_until.is_some_and(|end| now < end);
        // A solicitation lasts until all that it covers has been sent.
        let solicited = self.solicited && offer.unsent.sequence >= source.released_end;
        self.solicited &= !solicited;
        let asks = solicited && self.cost_since_heartbeat > 0;
        if (!is_patient && self.probe.expired(now)) || self.heartbeat_due || asks {
            self.send_heartbeat(offer, source, now, out);
            self.patient_until = is_discovery.then(|| now + out.patience);
        }
        let waiting = !self.has_answered || self.acknowledged_end <= offer.unsent.last_begun();
        self.probe.set_waiting(waiting, now);
    }

    pub(super) fn last_announced(&self, offer: &Offer) -> u64 {
        offer.unsent.last_begun().max(self.live_start - 1)
    }

    fn send_heartbeat(
        &mut self,
        offer: &Offer,
        source: &mut Source,
        now: Instant,
        out: &mut Outbox,
    ) {
        let last = self.last_announced(offer);
        offer.link.send_heartbeat(&offer.heartbeat(last, source), out);
        self.probe.on_heartbeat(last, now);
        self.asked_at = Some(now);
        (self.cost_since_heartbeat, self.heartbeat_due) = (0, false);
    }
}

/// 1 for a change that is sent whole, or that is gone.
fn fragment_count(offer: &Offer, cache: &WriterCache, sequence: u64) -> u64 {
    let change = offer.at_or_after(sequence, cache).filter(|change| change.sequence == sequence);
    change.map_or(1, |change| offer.link.fragment_count(change))
}
