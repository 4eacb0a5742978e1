//! Calls the listeners of a participant (DDS 2.2.4.3).

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use starling_rtps::{EntityId, Notice, Signals};

use crate::raw::RawParticipant;
use crate::runtime::{Shared, Watch};
use crate::{Entity, Error, ErrorKind, Result, StatusKind, StatusValue};

/// What a listener hears.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Event {
    /// The entity whose status has changed.
    pub source: Entity,
    /// Which status.
    pub kind: StatusKind,
    /// Its value. Changes in quick succession merge into one event.
    pub status: StatusValue,
}

type Listener = Box<dyn FnMut(Event) + Send>;

/// A listener may hold entities, whose drop comes back here. So none is dropped under a lock.
#[derive(Default)]
pub(crate) struct Listeners {
    by_entity: Mutex<BTreeMap<EntityId, Arc<Mutex<Listener>>>>,
    has_thread: Mutex<bool>,
    /// Held by the thread that calls listeners.
    turn: Mutex<()>,
}

impl Listeners {
    pub(crate) fn remove(&self, id: EntityId) {
        let removed = self.by_entity.lock().remove(&id);
        drop(removed);
    }

    /// Drops the listeners of entities that have closed.
    pub(crate) fn prune(&self, shared: &Shared) {
        let mut ids: Vec<EntityId> = self.by_entity.lock().keys().copied().collect();
        shared.with(|protocol| ids.retain(|id| !protocol.contains(*id)));
        ids.into_iter().for_each(|id| self.remove(id));
    }
}

impl RawParticipant {
    pub(crate) fn set_listener(self: &Arc<Self>, id: EntityId, listener: Listener) -> Result<()> {
        let mut has_thread = self.listeners.has_thread.lock();
        if !*has_thread && !self.is_threadless {
            let participant = self.clone();
            let thread = std::thread::Builder::new().name("starling-listener".into());
            let failure = |error| {
                Error::new(
                    ErrorKind::Other,
                    format_args!("could not start the listener thread: {error}"),
                )
            };
            thread.spawn(move || participant.call_listeners(Duration::MAX)).map_err(failure)?;
            *has_thread = true;
        }
        drop(has_thread);
        let replaced = self.listeners.by_entity.lock().insert(id, Arc::new(Mutex::new(listener)));
        drop(replaced);
        Ok(())
    }

    /// Calls listeners as their notices come, for this long or until the participant has closed.
    pub(crate) fn call_listeners(&self, time: Duration) {
        let Some(_turn) = self.listeners.turn.try_lock() else {
            self.block_on(std::future::pending::<()>(), time);
            return;
        };
        let end = Instant::now().checked_add(time);
        let mut watch = Watch::new(self.shared.clone(), EntityId::PARTICIPANT, Signals::NOTICE);
        loop {
            let left =
                end.map_or(Duration::MAX, |end| end.saturating_duration_since(Instant::now()));
            let attempt = || {
                self.shared
                    .with(|protocol| protocol.next_notice())
                    .map_or(Some(None), |it| it.map(Some))
            };
            match self.block_on(std::future::poll_fn(|context| watch.poll(context, attempt)), left)
            {
                Some(Some(notice)) => self.call_listener(notice),
                Some(None) => return self.listeners.prune(&self.shared),
                None => return,
            }
            if left.is_zero() {
                return;
            }
        }
    }

    fn call_listener(&self, Notice { listener, source, kind, value }: Notice) {
        let listener = self.listeners.by_entity.lock().get(&listener).cloned();
        let implicit =
            || Some(self.handle_of(EntityId::PARTICIPANT)?.implicit_group(source.kind()));
        let source = if source.is_implicit() { implicit() } else { self.handle_of(source) };
        let Some((listener, source)) = listener.zip(source) else { return };
        let event = Event { source: Entity(source), kind, status: value };
        if catch_unwind(AssertUnwindSafe(|| listener.lock()(event))).is_err() {
            tracing::error!("a listener for {kind:?} panicked");
        }
    }
}
