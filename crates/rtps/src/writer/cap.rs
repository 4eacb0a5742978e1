//! The bandwidth that a writer's QoS allows it with one reader.

use std::time::{Duration, Instant};

use super::offer::Run;
use super::pace::{Meter, Room};
use crate::wire::MAX_CONTROL_SIZE;

/// What may be sent at once. A timer that is up to half of this late costs no bandwidth.
const LEAD: Duration = Duration::from_millis(10);
/// What IP, UDP and RTPS add to a datagram beyond that which the size of a run allows for.
const HEADERS: usize = 64;
/// About one full datagram on Ethernet.
const MIN_RUN_SIZE: usize = 1200;

#[derive(Debug)]
pub(super) struct Cap {
    /// Bytes in a second.
    rate: usize,
    meter: Meter,
}

impl Cap {
    /// `None` for no limit. What an `earlier` one has spent stays spent, unless the rate changes.
    pub(super) fn new(rate: Option<usize>, earlier: Option<Box<Self>>) -> Option<Box<Self>> {
        let rate = rate?;
        let same = earlier.filter(|earlier| earlier.rate == rate);
        same.or_else(|| Some(Box::new(Self { rate, meter: Meter::default() })))
    }

    pub(super) fn room(&self, now: Instant) -> Room {
        self.meter.room(LEAD, now)
    }

    pub(super) fn run_size(&self) -> usize {
        ((self.rate as f64 * LEAD.as_secs_f64() / 2.0) as usize).max(MIN_RUN_SIZE)
    }

    pub(super) fn on_sent(&mut self, run: Run, message_size: usize, now: Instant) {
        // Any two datagrams in a row hold more than one could.
        let datagrams = (run.size * 2).div_ceil(message_size).min(run.pieces as usize).max(1);
        self.spend(run.size + datagrams * HEADERS, now);
    }

    /// Heartbeats count, but never wait.
    pub(super) fn on_heartbeat(&mut self, now: Instant) {
        self.spend(MAX_CONTROL_SIZE + HEADERS, now);
    }

    fn spend(&mut self, size: usize, now: Instant) {
        self.meter.spend(Duration::from_secs_f64(size as f64 / self.rate as f64), now);
    }
}
