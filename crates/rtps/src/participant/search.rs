//! When to probe which of a peer's addresses.
//!
//! A probe is a heartbeat, which every implementation answers. But an answer does not say what it
//! is to, so only one probe is out at a time, and an address has to be answered twice in a row.

use std::time::{Duration, Instant};

/// How long a probe is waited for at first. That doubles with each round of the addresses.
const MIN_WAIT: Duration = Duration::from_millis(100);
const MAX_WAIT: Duration = Duration::from_secs(2);
/// The address in use may miss so many probes before the others are tried.
const GRACE: usize = 3;
/// A peer that has never answered may be forged. Beyond these, it gets a probe per announcement.
const MAX_UNPROMPTED_PROBES: usize = 6;

/// What an acknowledgement may be an answer to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Answer {
    /// It is for the writer that probes.
    ToProbe,
    /// It is for a writer that only uses the address in use.
    ToTraffic,
}

/// Addresses are numbered by rank, and 0 is in use.
#[derive(Default)]
pub(super) struct Search {
    has_answered: bool,
    due: Option<Instant>,
    /// How much sooner than `due` will do, so that one timer serves many peers.
    slack: Duration,
    /// Probes since the address in use was last answered.
    misses: usize,
    trial: Trial,
}

#[derive(Clone, Copy, Default)]
enum Trial {
    #[default]
    None,
    Probed(usize),
    AnsweredOnce(usize),
    ProbedAgain(usize),
}

impl Search {
    pub(super) fn has_answered(&self) -> bool {
        self.has_answered
    }

    pub(super) fn deadline(&self) -> Option<Instant> {
        self.due
    }

    /// Starts over with `count` addresses.
    pub(super) fn restart(&mut self, count: usize, now: Instant) {
        if self.has_answered {
            self.misses = 0;
        }
        self.trial = Trial::None;
        (self.due, self.slack) = ((count > 1).then(|| now + MIN_WAIT), Duration::ZERO);
    }

    /// Allows one more probe of a peer that has used up its own.
    pub(super) fn prompt(&mut self, count: usize, now: Instant) {
        if !self.has_answered && count > 1 {
            self.due.get_or_insert(now + MIN_WAIT);
        }
    }

    pub(super) fn next_probe(
        &mut self,
        count: usize,
        patience: Duration,
        now: Instant,
    ) -> Option<usize> {
        self.due.take_if(|due| *due <= now + self.slack)?;
        // Discovery itself has been trying the first address of a new peer.
        let step = if self.has_answered {
            (self.misses + 1).saturating_sub(GRACE)
        } else {
            self.misses + 1
        };
        let index = match self.trial {
            Trial::AnsweredOnce(index) => {
                self.trial = Trial::ProbedAgain(index);
                index
            }
            _ => {
                self.misses += 1;
                self.trial = Trial::Probed(step % count);
                step % count
            }
        };
        self.slack = Duration::ZERO;
        if self.has_answered || self.misses < MAX_UNPROMPTED_PROBES {
            let wait = MIN_WAIT.max(patience) * (1 << (step / count).min(5));
            self.due = Some(now + wait.min(MAX_WAIT));
        }
        Some(index)
    }

    /// Gives the address to use from now on, if that is another. `period` is the time to the next
    /// check of one that works.
    #[inline]
    pub(super) fn on_answer(
        &mut self,
        answer: Answer,
        period: Option<Duration>,
        now: Instant,
    ) -> Option<usize> {
        match (answer, self.trial) {
            (Answer::ToProbe, Trial::Probed(index @ 1..)) => {
                self.trial = Trial::AnsweredOnce(index);
                self.due.get_or_insert(now + MIN_WAIT);
            }
            (Answer::ToProbe, Trial::AnsweredOnce(_)) => {}
            (Answer::ToProbe, Trial::ProbedAgain(index)) => {
                // Both answers may have been late ones to something else, so check again soon.
                *self = Self { has_answered: true, due: Some(now + MIN_WAIT), ..Self::default() };
                return Some(index);
            }
            _ => {
                let (due, slack) = (period.map(|it| now + it), period.unwrap_or_default() / 4);
                *self = Self { has_answered: true, due, slack, ..Self::default() };
            }
        }
        None
    }
}
