//! Asserting the liveliness of our writers, and following that of others (RTPS 8.4.13).

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use starling_history::ChangeKind;

use super::Participant;
use super::sedp::Received;
use crate::discovery::{Builtin, EndpointData};
use crate::leases::Sign;
use crate::time::{YEAR, earliest};
use crate::{EntityId, Guid, GuidPrefix, LivelinessKind, Now, Result, StatusKind};

/// So many assertions are sent within a lease, at most.
const ASSERTIONS_PER_LEASE: u32 = 4;
const AUTOMATIC_UPDATE: [u8; 4] = [0, 0, 0, 1];
const MANUAL_UPDATE: [u8; 4] = [0, 0, 0, 2];
const CDR_LE: [u8; 4] = [0, 1, 0, 0];

/// One kind of participant message.
#[derive(Debug, Default)]
struct Pulse {
    /// `None` while no writer needs it.
    period: Option<Duration>,
    sent: Option<Instant>,
    due: Option<Instant>,
}

/// What our own writers with a finite lease need.
#[derive(Debug, Default)]
pub(super) struct Assertions {
    writers: BTreeMap<EntityId, (LivelinessKind, Duration)>,
    /// From when a write by each manual-by-topic writer is to bring a heartbeat.
    heartbeats: BTreeMap<EntityId, Instant>,
    automatic: Pulse,
    manual: Pulse,
    are_manual: bool,
}

impl Assertions {
    /// Whether a write matters to any lease.
    #[inline]
    pub(super) fn are_manual(&self) -> bool {
        self.are_manual
    }

    #[inline]
    pub(super) fn deadline(&self) -> Option<Instant> {
        earliest(self.automatic.due, self.manual.due)
    }

    pub(super) fn remove(&mut self, writer: EntityId) {
        self.heartbeats.remove(&writer);
        if self.writers.remove(&writer).is_some() {
            self.review();
        }
    }

    fn review(&mut self) {
        let period = |kind| {
            let leases = self.writers.values().filter(|it| it.0 == kind).map(|it| it.1);
            leases.min().map(|lease| lease.min(YEAR) / ASSERTIONS_PER_LEASE)
        };
        self.automatic.period = period(LivelinessKind::Automatic);
        self.manual.period = period(LivelinessKind::ManualByParticipant);
        self.are_manual = self.writers.values().any(|it| it.0 != LivelinessKind::Automatic);
    }
}

impl Participant {
    pub(super) fn start_asserting(&mut self, writer: &EndpointData, now: Now) {
        let (kind, lease) = (writer.qos.liveliness, writer.qos.liveliness_lease);
        if lease == Duration::MAX {
            return;
        }
        self.assertions.writers.insert(writer.guid.entity, (kind, lease));
        self.assertions.review();
        match kind {
            LivelinessKind::Automatic => self.assertions.automatic.due = Some(now.instant),
            _ => drop(self.leases.watch(writer.guid, kind, lease, now.instant)),
        }
    }

    /// Asserts the liveliness of a writer, or of the participant.
    pub fn assert_liveliness(&mut self, id: EntityId, now: Now) -> Result<()> {
        self.require_enabled(id)?;
        let kind = self.assertions.writers.get(&id).map(|(kind, _)| *kind);
        if let Some(writer) =
            self.writers.get_mut(&id).filter(|_| kind == Some(LivelinessKind::ManualByTopic))
        {
            writer.assert_liveliness(&mut self.outbox);
        }
        self.assert(
            if id == EntityId::PARTICIPANT { Sign::Asserted } else { Sign::Writer(id) },
            now,
        );
        self.settle(now);
        Ok(())
    }

    /// The change itself may be held back from a reader, so a heartbeat says it too now and then.
    pub(super) fn assert_by_writing(&mut self, id: EntityId, now: Now) {
        if let Some(&(LivelinessKind::ManualByTopic, lease)) = self.assertions.writers.get(&id) {
            let due = self.assertions.heartbeats.entry(id).or_insert(now.instant);
            if *due <= now.instant {
                *due = now.instant + lease.min(YEAR) / ASSERTIONS_PER_LEASE;
                self.writers.entry(id).and_modify(|it| it.assert_liveliness(&mut self.outbox));
            }
        }
        self.assert(Sign::Writer(id), now);
    }

    /// Assertions in quick succession share a message.
    fn assert(&mut self, sign: Sign, now: Now) {
        self.renew(self.config.prefix, sign, now);
        let pulse = &mut self.assertions.manual;
        if let (Some(period), None) = (pulse.period, pulse.due) {
            pulse.due = Some(pulse.sent.map_or(now.instant, |sent| sent + period));
            self.send_pulses(now);
        }
    }

    fn send_pulses(&mut self, now: Now) {
        let Assertions { automatic, manual, .. } = &mut self.assertions;
        let mut updates = Vec::new();
        if now.has_reached(automatic.due) {
            automatic.due = automatic.period.and_then(|period| now.after(period));
            updates.push(AUTOMATIC_UPDATE);
        }
        if now.has_reached(manual.due) {
            (manual.sent, manual.due) = (Some(now.instant), None);
            updates.push(MANUAL_UPDATE);
        }
        for update in updates {
            let key = [&self.config.prefix.0[..], &update].concat();
            let no_data = [0; 4];
            self.write_builtin(
                Builtin::Liveliness,
                ChangeKind::Alive,
                &key,
                &[&CDR_LE, &key[..], &no_data].concat(),
                now,
            );
        }
    }

    pub(super) fn on_participant_message(&mut self, message: &Received, now: Now) {
        if message.payload.get(16..20) == Some(&MANUAL_UPDATE) {
            self.renew(message.writer.prefix, Sign::Asserted, now);
        }
    }

    #[inline]
    pub(super) fn renew(&mut self, prefix: GuidPrefix, sign: Sign, now: Now) {
        if !self.leases.is_empty() {
            self.leases
                .renew(prefix, sign, now.instant)
                .into_iter()
                .for_each(|writer| self.set_alive(writer, true, now));
        }
    }

    pub(super) fn tend_liveliness(&mut self, now: Now) {
        self.send_pulses(now);
        for writer in self.leases.expire(now.instant) {
            if writer.prefix == self.config.prefix {
                self.raise(writer.entity, StatusKind::LivelinessLost, |it| {
                    it.liveliness_lost.total_count += 1
                });
            }
            self.set_alive(writer, false, now);
        }
    }

    /// Starts following a writer that a reader has just been matched with.
    pub(super) fn follow_liveliness(&mut self, reader: EntityId, writer: &EndpointData, now: Now) {
        let (kind, lease) = (writer.qos.liveliness, writer.qos.liveliness_lease);
        let is_beyond_doubt =
            kind == LivelinessKind::Automatic && writer.guid.prefix == self.config.prefix;
        let is_alive = is_beyond_doubt || self.leases.watch(writer.guid, kind, lease, now.instant);
        if !is_alive {
            self.readers
                .entry(reader)
                .and_modify(|reader| reader.set_alive(writer.guid, false, now));
        }
        self.count_liveliness(reader, writer.guid, None, Some(is_alive));
    }

    fn set_alive(&mut self, writer: Guid, is_alive: bool, now: Now) {
        for id in self.readers_of.get(&writer).cloned().unwrap_or_default() {
            if let Some(reader) =
                self.readers.get_mut(&id).filter(|it| it.is_alive(writer) == Some(!is_alive))
            {
                reader.set_alive(writer, is_alive, now);
                self.agenda.touch(id);
                self.count_liveliness(id, writer, Some(!is_alive), Some(is_alive));
            }
        }
    }

    /// A writer went from alive, not alive or unmatched to another of these.
    pub(super) fn count_liveliness(
        &mut self,
        reader: EntityId,
        writer: Guid,
        from: Option<bool>,
        to: Option<bool>,
    ) {
        self.raise(reader, StatusKind::LivelinessChanged, |statuses| {
            let status = &mut statuses.liveliness_changed;
            for (count, state) in
                [(&mut status.alive_count, Some(true)), (&mut status.not_alive_count, Some(false))]
            {
                *count = *count + usize::from(to == state) - usize::from(from == state);
            }
            status.last_peer = Some(writer);
        });
    }
}
