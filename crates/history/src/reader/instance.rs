//! The life cycle of an instance as a reader sees it (DDS 2.2.2.5.1.3 and 2.2.2.5.1.8).

use std::collections::VecDeque;

use crate::{ChangeKind, InstanceState, KeyHash, ViewState, WriterId};

/// How often an instance has come back to life.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Generations {
    pub disposed: u32,
    pub no_writers: u32,
}

#[derive(Debug)]
pub(super) struct Instance {
    pub state: InstanceState,
    pub view: ViewState,
    pub generations: Generations,
    /// Ids of its samples, oldest first.
    pub samples: VecDeque<u64>,
    /// How many of them carry a value. Only these count against depth and limits.
    pub values: usize,
    /// The hashes by which writers may name it.
    pub hashes: Vec<KeyHash>,
    /// Whether the access in progress has met it.
    pub visited: bool,
    writers: Vec<WriterId>,
}

impl Instance {
    pub(super) fn new() -> Self {
        Self {
            state: InstanceState::Alive,
            view: ViewState::New,
            generations: Generations::default(),
            samples: VecDeque::new(),
            values: 0,
            hashes: Vec::new(),
            visited: false,
            writers: Vec::new(),
        }
    }

    /// Applies a change, and tells whether it is news to the application.
    pub(super) fn apply(&mut self, kind: ChangeKind, writer: &WriterId) -> bool {
        if kind.unregisters() {
            self.writers.retain(|registered| registered != writer);
        } else if !self.is_written_by(writer) {
            self.writers.push(*writer);
        }
        let before = self.state;
        if kind == ChangeKind::Alive {
            self.revive();
        } else if kind.disposes() {
            self.state = InstanceState::Disposed;
        } else if self.writers.is_empty() && before == InstanceState::Alive {
            self.state = InstanceState::NoWriters;
        }
        kind == ChangeKind::Alive || self.state != before
    }

    fn revive(&mut self) {
        let generation = match self.state {
            InstanceState::Alive => return,
            InstanceState::Disposed => &mut self.generations.disposed,
            InstanceState::NoWriters => &mut self.generations.no_writers,
        };
        *generation = generation.wrapping_add(1);
        self.state = InstanceState::Alive;
        self.view = ViewState::New;
    }

    pub(super) fn is_written_by(&self, writer: &WriterId) -> bool {
        self.writers.contains(writer)
    }

    /// Nothing is left to read and nobody will write it.
    pub(super) fn is_spent(&self) -> bool {
        self.samples.is_empty() && self.writers.is_empty()
    }
}
