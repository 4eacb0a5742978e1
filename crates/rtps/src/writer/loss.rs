//! Tells the loss that a writer causes from the loss that a link has anyway.
//!
//! A queue that is too short to show as delay, such as a small socket buffer, shows as loss. So does
//! a bad radio link, where slowing down gains nothing. The difference is found by trying: when loss
//! rises, the writer briefly sends no more than was getting through. What is lost even then is the
//! link's own.

use super::ledger::Outcome;

pub(super) const NEGLIGIBLE: f64 = 0.02;
/// More than this is never put down to the link.
const MAX_AMBIENT: f64 = 0.5;
/// What is known of the link counts as at least and at most so many datagrams.
const WEIGHTS: (f64, f64) = (8.0, 128.0);

/// The loss of one round trip.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reading {
    pub share: f64,
    datagrams: f64,
    submessages: f64,
}

impl Reading {
    pub(super) fn of(outcome: Outcome, datagram_cost: usize) -> Option<Self> {
        let Outcome { cost, sent, arrived, .. } = outcome;
        (sent > 0).then(|| Self {
            share: (1.0 - arrived as f64 / sent as f64).max(0.0),
            datagrams: ((cost / datagram_cost) as u64).clamp(1, sent) as f64,
            submessages: sent as f64,
        })
    }
}

#[derive(Debug, Default)]
pub(super) struct Loss {
    /// The share of datagrams that is lost at any rate.
    ambient: f64,
    weight: f64,
    /// How many submessages a heartbeat has lately overtaken, which only seemed to be lost.
    disorder: f64,
    /// How many more datagrams have lately been lost than expected.
    suspicion: f64,
}

impl Loss {
    pub(super) fn ambient(&self) -> f64 {
        self.ambient
    }

    /// So many more have arrived between two heartbeats than were sent between them.
    pub(super) fn on_surplus(&mut self, count: u64) {
        self.disorder = self.disorder.max(count as f64);
    }

    /// Whether more is being lost than chance explains.
    pub(super) fn is_excessive(&mut self, reading: Reading) -> bool {
        // With a small window, a slight excess shows only over several rounds.
        let slight = reading.share - self.ambient * 1.2 - NEGLIGIBLE;
        self.suspicion = (self.suspicion + slight * reading.datagrams).max(0.0);
        let limit = 2.0 + 60.0 * self.ambient * (1.0 - self.ambient) + self.disorder;
        let (excess, margin) = (reading.share - self.ambient, self.margin(reading));
        self.disorder *= 0.95;
        if excess < -margin {
            self.learn(reading);
        }
        let is_excessive = excess > margin || self.suspicion > limit;
        if is_excessive {
            // The link may have changed, so what is known of it counts for less.
            (self.suspicion, self.weight) = (0.0, self.weight * 0.75);
        }
        is_excessive
    }

    /// From a round in which the window was too small to cause loss.
    pub(super) fn learn(&mut self, reading: Reading) {
        let excess = reading.share - self.ambient;
        let known = if excess.abs() > self.margin(reading) { 0.0 } else { self.weight };
        let weight = known.max(WEIGHTS.0) + reading.datagrams;
        self.ambient = (self.ambient + excess * reading.datagrams / weight).min(MAX_AMBIENT);
        self.weight = weight.min(WEIGHTS.1);
    }

    fn margin(&self, reading: Reading) -> f64 {
        let variance = self.ambient.max(0.01) * (1.0 - self.ambient) / reading.datagrams;
        NEGLIGIBLE + 3.0 * variance.sqrt() + self.disorder / reading.submessages
    }
}
