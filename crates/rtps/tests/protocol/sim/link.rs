//! What the network does to a datagram.

use std::time::Duration;

use fastrand::Rng;

/// The faults of every link. The default is a perfect link of 100 µs.
#[derive(Clone, Copy, Debug)]
pub struct Faults {
    /// The chance that a datagram starts a loss.
    pub loss: f64,
    /// A loss takes up to this many datagrams in a row.
    pub burst: u32,
    pub delay: Duration,
    /// Extra delay of up to this, which reorders datagrams.
    pub jitter: Duration,
    /// The chance that a datagram arrives twice.
    pub duplication: f64,
}

impl Default for Faults {
    fn default() -> Self {
        let (delay, jitter) = (Duration::from_micros(100), Duration::ZERO);
        Self { loss: 0.0, burst: 1, delay, jitter, duplication: 0.0 }
    }
}

impl Faults {
    pub fn lossy(loss: f64) -> Self {
        Self { loss, ..Self::default() }
    }

    /// Loss, reordering and duplication together.
    pub fn bad() -> Self {
        Self { burst: 2, jitter: Duration::from_millis(3), duplication: 0.1, ..Self::lossy(0.15) }
    }
}

/// One direction between two hosts.
#[derive(Debug, Default)]
pub struct Link {
    pub is_cut: bool,
    burst_left: u32,
}

impl Link {
    /// The delay of each copy that arrives.
    pub fn carry(&mut self, faults: &Faults, rng: &mut Rng) -> Vec<Duration> {
        if self.burst_left == 0 && rng.f64() < faults.loss {
            self.burst_left = rng.u32(1..=faults.burst);
        }
        if self.is_cut || self.burst_left > 0 {
            self.burst_left = self.burst_left.saturating_sub(1);
            return Vec::new();
        }
        let copies = if rng.f64() < faults.duplication { 2 } else { 1 };
        (0..copies).map(|_| faults.delay + faults.jitter.mul_f64(rng.f64())).collect()
    }
}
