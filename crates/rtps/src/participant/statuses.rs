//! Which statuses have changed, and which listener is to hear of it (DDS 2.2.4.2 and 2.2.4.3).

use std::collections::VecDeque;

use super::{Participant, Signals};
use crate::StatusKind::{DataAvailable, DataOnReaders, InconsistentTopic};
use crate::{EntityId, EntityKind, Result, StatusKind, StatusMask, StatusValue, Statuses};

#[derive(Debug, Default)]
pub(super) struct StatusState {
    current: Statuses,
    /// As the application last saw them.
    seen: Statuses,
    /// Those that changed with nobody to hear of it.
    changed: StatusMask,
    /// Those that wait in the queue for a listener.
    queued: StatusMask,
    listens: StatusMask,
    /// By the count of arrivals: when it last had data that it has not been told of.
    data_at: u64,
}

/// A change of status that a listener is to hear of.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Notice {
    /// The entity whose listener it is.
    pub listener: EntityId,
    /// The entity whose status it is.
    pub source: EntityId,
    /// Which status.
    pub kind: StatusKind,
    /// Its value.
    pub value: StatusValue,
}

#[derive(Debug, Default)]
pub(super) struct Notices {
    /// Each status of each entity is in here once at most.
    queue: VecDeque<(EntityId, StatusKind)>,
    listeners: usize,
    /// Grows whenever a reader gets data. Noting it is all that a `take` does to reset two statuses.
    pub arrivals: u64,
}

impl Participant {
    fn state(&mut self, id: EntityId) -> Option<&mut StatusState> {
        self.entities.get_mut(&id).map(|entity| &mut entity.statuses)
    }

    /// Looks at the statuses of an entity, which changes nothing.
    pub fn statuses(&self, id: EntityId) -> Result<&Statuses> {
        Ok(&self.entity(id)?.statuses.current)
    }

    /// Reads a status, which resets its changes.
    pub fn read_status(&mut self, id: EntityId, kind: StatusKind) -> Result<StatusValue> {
        self.entity(id)?;
        let state = self.state(id).expect("it is there");
        state.changed = state.changed.without(kind);
        Ok(state.current.report(kind, &mut state.seen).0)
    }

    /// The statuses of an entity that have changed since they were last read or heard of.
    pub fn status_changes(&self, id: EntityId) -> Result<StatusMask> {
        let entity = self.entity(id)?;
        let accessed_at =
            |id: &EntityId| self.readers.get(id).map_or(0, |reader| reader.accessed_at);
        let (data, accessed_at) = match id.kind() {
            EntityKind::Subscriber => {
                (DataOnReaders, entity.dependants.iter().map(accessed_at).max().unwrap_or(0))
            }
            _ => (DataAvailable, accessed_at(&id)),
        };
        let state = &entity.statuses;
        let changes =
            if state.data_at > accessed_at { state.changed | data } else { state.changed };
        Ok(changes.without(state.queued))
    }

    /// Sets the statuses that an entity's listener takes, its own and those of what it has made.
    /// It is told at once of those that have changed with nobody to hear.
    pub fn listen(&mut self, id: EntityId, mask: StatusMask) -> Result<()> {
        self.entity(id)?;
        let before = std::mem::replace(&mut self.state(id).expect("it is there").listens, mask);
        self.notices.listeners = self.notices.listeners + usize::from(!mask.is_empty())
            - usize::from(!before.is_empty());
        let added = mask.without(before);
        let mut sources = if added.is_empty() { Vec::new() } else { vec![id] };
        while let Some(source) = sources.pop() {
            sources.extend(self.children(source).into_iter().rev());
            let subscriber = self.entities[&source].parent;
            for kind in (self.status_changes(source)? & added).iter() {
                let is_preempted = kind == DataAvailable
                    && subscriber.and_then(|id| self.listener_for(id, DataOnReaders)).is_some();
                if !is_preempted {
                    self.notify(source, kind);
                }
            }
        }
        Ok(())
    }

    /// Tells the listeners of a subscriber's readers of the data that they have not been told of.
    pub fn notify_readers(&mut self, subscriber: EntityId) -> Result<()> {
        self.require_enabled(subscriber)?;
        for reader in self.children(subscriber) {
            if self.status_changes(reader)?.contains(DataAvailable) {
                self.notify(reader, DataAvailable);
            }
        }
        Ok(())
    }

    /// The next thing that a listener is to hear. The participant signals when there is one.
    pub fn next_notice(&mut self) -> Option<Notice> {
        loop {
            let (source, kind) = self.notices.queue.pop_front()?;
            let (listener, parent) = (
                self.listener_for(source, kind),
                self.entities.get(&source).and_then(|it| it.parent),
            );
            let Some(state) = self.state(source) else { continue };
            state.queued = state.queued.without(kind);
            let is_data = matches!(kind, DataAvailable | DataOnReaders);
            let Some(listener) = listener else {
                if !is_data {
                    state.changed |= kind;
                }
                self.agenda.signal(source, Signals::STATUS);
                continue;
            };
            state.changed = state.changed.without(kind);
            let value = state.current.report(kind, &mut state.seen).0;
            for informed in [Some(source), parent].into_iter().flatten().filter(|_| is_data) {
                self.state(informed).expect("owners outlive their own").data_at = 0;
            }
            return Some(Notice { listener, source, kind, value });
        }
    }

    /// The nearest of an entity and its factories that takes a status.
    fn listener_for(&self, mut id: EntityId, kind: StatusKind) -> Option<EntityId> {
        loop {
            let entity = self.entities.get(&id).filter(|_| self.notices.listeners > 0)?;
            if entity.statuses.listens.contains(kind) {
                return Some(id);
            }
            // The topic has that status too, and passes it on.
            id = entity.parent.filter(|_| kind != InconsistentTopic || entity.topic.is_none())?;
        }
    }

    /// Queues a notice, and tells whether anybody listens.
    fn notify(&mut self, id: EntityId, kind: StatusKind) -> bool {
        let is_heard = self.listener_for(id, kind).is_some();
        if let Some(state) = self.state(id).filter(|state| is_heard && !state.queued.contains(kind))
        {
            state.queued |= kind;
            self.notices.queue.push_back((id, kind));
            self.agenda.signal(EntityId::PARTICIPANT, Signals::NOTICE);
        }
        is_heard
    }

    /// Changes a status, and tells whether a listener will hear of it.
    pub(super) fn raise(
        &mut self,
        id: EntityId,
        kind: StatusKind,
        change: impl FnOnce(&mut Statuses),
    ) -> bool {
        self.record(id, kind, change);
        self.notify(id, kind)
    }

    /// Changes a status, and tells no listener.
    pub(super) fn record(
        &mut self,
        id: EntityId,
        kind: StatusKind,
        change: impl FnOnce(&mut Statuses),
    ) {
        if let Some(state) = self.state(id) {
            change(&mut state.current);
            state.changed |= kind;
            self.agenda.signal(id, Signals::STATUS);
        }
    }

    /// Keeps the reset that a closing reader's last access stands for.
    pub(super) fn note_last_access(&mut self, reader: EntityId, accessed_at: u64) {
        let subscriber = self.entities[&reader].parent.and_then(|id| self.state(id));
        if let Some(state) = subscriber.filter(|state| state.data_at <= accessed_at) {
            state.data_at = 0;
        }
    }

    pub(super) fn raise_data(&mut self, reader: EntityId) {
        self.notices.arrivals += 1;
        let Some(entity) = self.entities.get_mut(&reader) else { return };
        entity.statuses.data_at = self.notices.arrivals;
        let subscriber = entity.parent.expect("a reader has a subscriber");
        self.state(subscriber).expect("owners outlive their own").data_at = self.notices.arrivals;
        self.agenda.signal(reader, Signals::DATA);
        self.agenda.signal(subscriber, Signals::DATA);
        if self.notices.listeners > 0 && !self.notify(subscriber, DataOnReaders) {
            self.notify(reader, DataAvailable);
        }
    }
}
