//! Keeps track of which endpoints need attention, so that nothing scans them all.

use std::collections::BTreeSet;
use std::ops::{BitOr, BitOrAssign};
use std::time::Instant;

use crate::EntityId;
use crate::id_map::IdMap;

/// The kinds of change that an application may be waiting for on an entity.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Signals(u8);

impl Signals {
    /// A reader, or a reader of a subscriber, has new samples.
    pub const DATA: Self = Self(1);
    /// A writer's changes were acknowledged, or a reader's history may be complete.
    pub const PROGRESS: Self = Self(2);
    /// A status changed.
    pub const STATUS: Self = Self(4);
    /// A participant has something for a listener.
    pub const NOTICE: Self = Self(8);
    /// A participant has learned of an endpoint or a type.
    pub const DISCOVERY: Self = Self(16);
    /// The application has changed the states of a reader's samples or instances.
    pub const ACCESS: Self = Self(32);
    /// Every kind.
    pub const ALL: Self = Self(63);

    /// Whether they have a kind in common.
    pub fn intersects(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl BitOr for Signals {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Signals {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

#[derive(Debug, Default)]
pub(super) struct Agenda {
    /// Endpoints that may have something to send.
    touched: Vec<EntityId>,
    /// An entry may be earlier than its endpoint needs, never later.
    timers: BTreeSet<(Instant, EntityId)>,
    timer_of: IdMap<Instant>,
    signals: Vec<(EntityId, Signals)>,
    /// Only those that are not 0.
    priorities: IdMap<i32>,
}

impl Agenda {
    #[inline]
    pub(super) fn touch(&mut self, id: EntityId) {
        if self.touched.last() != Some(&id) {
            self.touched.push(id);
        }
    }

    /// The one with the highest priority, so that its datagrams leave first.
    #[inline]
    pub(super) fn next_touched(&mut self) -> Option<EntityId> {
        if self.priorities.is_empty() {
            return self.touched.pop();
        }
        let priority =
            |index: &usize| self.priorities.get(&self.touched[*index]).copied().unwrap_or(0);
        (0..self.touched.len()).max_by_key(priority).map(|index| self.touched.remove(index))
    }

    pub(super) fn set_priority(&mut self, id: EntityId, priority: i32) {
        match priority {
            0 => self.priorities.remove(&id),
            _ => self.priorities.insert(id, priority),
        };
    }

    pub(super) fn forget(&mut self, id: EntityId) {
        self.cancel(id);
        self.priorities.remove(&id);
    }

    #[inline]
    pub(super) fn schedule(&mut self, id: EntityId, deadline: Option<Instant>) {
        let Some(deadline) = deadline else { return };
        if self.timer_of.get(&id).is_none_or(|&set| deadline < set) {
            self.cancel(id);
            self.timer_of.insert(id, deadline);
            self.timers.insert((deadline, id));
        }
    }

    fn cancel(&mut self, id: EntityId) {
        if let Some(deadline) = self.timer_of.remove(&id) {
            self.timers.remove(&(deadline, id));
        }
    }

    pub(super) fn deadline(&self) -> Option<Instant> {
        self.timers.first().map(|(deadline, _)| *deadline)
    }

    /// Touches the endpoints whose timers have run out.
    pub(super) fn expire(&mut self, now: Instant) {
        while let Some(&(_, id)) = self.timers.first().filter(|(deadline, _)| *deadline <= now) {
            self.cancel(id);
            self.touch(id);
        }
    }

    #[inline]
    pub(super) fn signal(&mut self, id: EntityId, signals: Signals) {
        match self.signals.last_mut() {
            Some((last, pending)) if *last == id => *pending |= signals,
            _ => self.signals.push((id, signals)),
        }
    }

    #[inline]
    pub(super) fn has_signals(&self) -> bool {
        !self.signals.is_empty()
    }

    pub(super) fn next_signal(&mut self) -> Option<(EntityId, Signals)> {
        self.signals.pop()
    }
}
