//! Congestion control: how much may be on its way to one reader.
//!
//! Once in each round trip the window is set to what the link carries in its base round trip and a
//! short wait. So it follows delay. Loss counts only as far as [`Loss`] finds the writer at fault.

use std::time::{Duration, Instant};

use super::delay::{Beat, Delay};
use super::ledger::{Ledger, Outcome, Timing};
use super::loss::{Loss, NEGLIGIBLE, Reading};

/// What a datagram takes from the receiver's socket buffer beyond its bytes.
pub(super) const DATAGRAM_COST: usize = 768;

pub(super) const INITIAL_WINDOW: usize = 32 << 10;
pub(super) const MAX_WINDOW: usize = 2 << 20;
/// Fits the default socket buffer of Linux.
const SAFE_WINDOW: usize = 128 << 10;
const MIN_DATAGRAMS: usize = 3;
const BACK_OFF: f64 = 0.9;

/// Shares of the window by which it may grow in a round: after an overload, near the link's rate, at most.
const TIMID: f64 = 1.0 / 32.0;
const CAREFUL: f64 = 1.0 / 8.0;
const BOLD: f64 = 1.0;
/// Where round trips are short, a few timid ones would soon lead to the next overload.
const CAUTION: Duration = Duration::from_millis(20);

/// What has been seen since the window was last set.
#[derive(Debug, Default)]
struct Round {
    /// It ends when more than this has landed.
    end: u64,
    /// The window that it began with.
    size: usize,
    shortest: Option<Duration>,
    /// Of the heartbeats that left with at least half of the window in flight: the shortest round
    /// trip, and the largest window that one speaks for.
    loaded: Option<(Duration, f64)>,
    is_overdrawn: bool,
    outcome: Outcome,
    /// A reader that sends no receipts has asked for a repair.
    has_loss: bool,
    /// Or has acknowledged a whole window at once, in a way that could not be timed.
    was_emptied: bool,
}

/// Two rounds with a small window, in which the link's own delay and loss show. What lands in the
/// first was sent before.
#[derive(Clone, Copy, Debug)]
struct Lull {
    window: usize,
    /// The share that was being lost, if that is the reason for it.
    loss: Option<f64>,
    is_ending: bool,
}

#[derive(Debug)]
struct Control {
    round: Round,
    growth: f64,
    /// Growth stays timid until then.
    calm_at: Option<Instant>,
    loss: Loss,
    is_queueing: bool,
    lull: Option<Lull>,
}

#[derive(Debug)]
pub(super) struct Window {
    size: usize,
    datagram_cost: usize,
    delay: Delay,
    /// `None` until the window is put to use, as most never are.
    control: Option<Box<Control>>,
}

impl Window {
    pub(super) fn new(message_size: usize, beat: Beat) -> Self {
        let (datagram_cost, delay) = (message_size + DATAGRAM_COST, Delay::new(beat));
        let mut window = Self { size: 0, datagram_cost, delay, control: None };
        window.resize(INITIAL_WINDOW as f64);
        window
    }

    #[inline]
    pub(super) fn size(&self) -> usize {
        self.control.as_ref().and_then(|it| it.lull).map_or(self.size, |lull| lull.window)
    }

    #[inline]
    pub(super) fn base_round_trip(&self) -> Duration {
        self.delay.base()
    }

    /// The share of datagrams that the link is known to lose at any rate.
    pub(super) fn ambient_loss(&self) -> f64 {
        self.control.as_ref().map_or(0.0, |control| control.loss.ambient())
    }

    pub(super) fn set_message_size(&mut self, size: usize) {
        self.datagram_cost = size + DATAGRAM_COST;
        self.resize(self.size as f64);
    }

    pub(super) fn on_heartbeat(&mut self, ledger: &Ledger) {
        if self.control.is_none() && ledger.in_flight() >= self.size / 2 {
            self.control = Some(Box::new(Control {
                round: Round { end: ledger.sent(), size: self.size, ..Round::default() },
                growth: BOLD,
                calm_at: None,
                loss: Loss::default(),
                is_queueing: false,
                lull: None,
            }));
        }
    }

    pub(super) fn on_timing(&mut self, Timing { round_trip, in_flight }: Timing) {
        self.delay.on_round_trip(round_trip);
        let Some(Control { round, growth, lull, .. }) = self.control.as_deref_mut() else {
            return;
        };
        round.shortest = Some(round.shortest.map_or(round_trip, |it| it.min(round_trip)));
        round.is_overdrawn |= in_flight > self.size + self.size / 2 + self.datagram_cost;
        if in_flight < self.size / 2 {
            return;
        }
        let (base, target) = (self.delay.base(), self.delay.target());
        let (wait, size) = (round_trip - base, self.size as f64);
        let grown = round.size.min(in_flight) as f64 * (1.0 + *growth);
        // By Little's law. The extra evens out the shares of writers that use one link.
        let fitting = in_flight as f64 * (base + target).div_duration_f64(round_trip)
            + self.datagram_cost as f64 / 4.0;
        let wanted = match wait {
            _ if wait < target / 4 => grown.max(size),
            _ if wait < target => grown.min(fitting).max(size),
            _ => grown.min(fitting),
        };
        let (shortest, largest) = round.loaded.unwrap_or((round_trip, wanted));
        round.loaded = Some((shortest.min(round_trip), largest.max(wanted)));
        // To wait for the end of the round would halve the speed at which the link's rate is found.
        let has_loss = round.has_loss || round.outcome.arrived < round.outcome.sent;
        if wait < target / 4 && !round.is_overdrawn && !has_loss && lull.is_none() {
            self.resize(wanted);
        }
    }

    pub(super) fn on_outcome(&mut self, Outcome { cost, time, sent, arrived }: Outcome) {
        if let Some(Control { round, loss, .. }) = self.control.as_deref_mut() {
            let sum = &mut round.outcome;
            (sum.cost, sum.sent) = (sum.cost.saturating_add(cost), sum.sent + sent);
            (sum.time, sum.arrived) = (sum.time + time, sum.arrived + arrived);
            loss.on_surplus(arrived.saturating_sub(sent));
        }
    }

    /// For a reader that sends no receipts, of which we cannot tell how much it loses.
    pub(super) fn on_lost(&mut self) {
        self.control.iter_mut().for_each(|control| control.round.has_loss = true);
    }

    pub(super) fn on_emptied(&mut self) {
        self.control.iter_mut().for_each(|control| control.round.was_emptied = true);
    }

    /// Sets the window, if a round has ended.
    pub(super) fn review(&mut self, ledger: &Ledger, now: Instant) {
        let Some(mut control) = self.control.take_if(|it| ledger.landed() > it.round.end) else {
            return;
        };
        let next = Round { end: ledger.sent(), ..Round::default() };
        let round = std::mem::replace(&mut control.round, next);
        let reading = Reading::of(round.outcome, self.datagram_cost);
        let size = match (control.lull.take(), reading) {
            (Some(lull), _) if !lull.is_ending => {
                control.lull = Some(Lull { is_ending: true, ..lull });
                self.size as f64
            }
            (Some(lull), _) => self.end_lull(&mut control, lull, &round, reading, now),
            (None, Some(reading)) if control.loss.is_excessive(reading) => {
                self.suspect_overload(&mut control, &round, reading)
            }
            (None, _) => {
                let size = self.follow_delay(&mut control, &round, now);
                if round.has_loss { self.guess_at_loss(&mut control, &round, size) } else { size }
            }
        };
        self.resize(size);
        control.round.size = self.size;
        self.control = Some(control);
    }

    fn follow_delay(&mut self, control: &mut Control, round: &Round, now: Instant) -> f64 {
        let size = self.size as f64;
        let Some((round_trip, wanted)) = round.loaded else {
            // A reader that delays its answers needs a window for that time.
            return if round.was_emptied && !round.has_loss { size * 2.0 } else { size };
        };
        let (base, target) = (self.delay.base(), self.delay.target());
        let wait = round_trip.saturating_sub(base);
        control.is_queueing = wait >= target / 2;
        control.growth = match wait < target / 4 {
            _ if control.calm_at > Some(now) => TIMID,
            true => (control.growth * 1.5).min(BOLD),
            false => control.growth.min(CAREFUL),
        };
        let is_in_doubt = control.is_queueing || control.loss.ambient() > NEGLIGIBLE;
        if is_in_doubt && !round.is_overdrawn && self.delay.takes_check(now) {
            control.lull = Some(self.lull(size / 2.0 * base.div_duration_f64(round_trip), None));
            return size;
        }
        wanted.max(size / 2.0)
    }

    fn suspect_overload(&self, control: &mut Control, round: &Round, reading: Reading) -> f64 {
        let (size, Outcome { cost, time, .. }) = (self.size as f64, round.outcome);
        // The window may have grown since that was sent.
        let rounds = time.div_duration_f64(round.shortest.unwrap_or(time)).max(1.0);
        let carried = (size.min(cost as f64 / rounds) * (1.0 - reading.share)).max(size / 5.0);
        control.lull = Some(self.lull(carried * BACK_OFF, Some(reading.share)));
        size
    }

    fn end_lull(
        &mut self,
        control: &mut Control,
        lull: Lull,
        round: &Round,
        reading: Option<Reading>,
        now: Instant,
    ) -> f64 {
        let (size, ambient) = (self.size as f64, control.loss.ambient());
        let reading = reading.filter(|_| !round.is_overdrawn);
        reading.into_iter().for_each(|reading| control.loss.learn(reading));
        let Some(share) = lull.loss else {
            let limit = self.delay.base() + self.delay.target();
            round.shortest.into_iter().for_each(|base| self.delay.rebase(base));
            if self.delay.base() > limit {
                // It was no queue.
                control.growth = BOLD;
            }
            return size;
        };
        if reading.is_some_and(|reading| reading.share > (ambient + share) / 2.0) {
            control.growth = control.growth.min(BOLD / 2.0);
            return size * BACK_OFF;
        }
        (control.growth, control.calm_at) = (TIMID, Some(now + CAUTION));
        (lull.window as f64 / (1.0 - control.loss.ambient())).min(size * BACK_OFF)
    }

    fn lull(&self, window: f64, loss: Option<f64>) -> Lull {
        Lull { window: (window as usize).max(self.floor()), loss, is_ending: false }
    }

    /// Without receipts loss halves the window, but not below what any socket can take. Behind a
    /// hole no round trip can be measured, so up to that size it grows unless a queue was last seen.
    fn guess_at_loss(&self, control: &mut Control, round: &Round, by_delay: f64) -> f64 {
        let (size, safe) = (self.size as f64, SAFE_WINDOW as f64);
        control.growth = CAREFUL;
        match round.loaded.is_none() && !control.is_queueing && size < safe {
            true => (size * (1.0 + CAREFUL)).min(safe),
            false => by_delay.min((size / 2.0).max(safe)),
        }
    }

    fn floor(&self) -> usize {
        (self.datagram_cost * MIN_DATAGRAMS).min(SAFE_WINDOW)
    }

    fn resize(&mut self, size: f64) {
        self.size = (size as usize).clamp(self.floor(), MAX_WINDOW);
    }
}
