//! What entities of every kind have in common.

use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use starling_history::Predicate;
use starling_rtps::{
    BuiltinTopic, Config, EntityId, EntityKind, EntityQos, Guid, Now, Participant, Signals,
    Statuses,
};

use super::{Format, RawParticipant};
use crate::condition::Trigger;
use crate::runtime::{Attendant, LinkConfig, Watch, now};
use crate::{Error, ErrorKind, GroupQos, Qos, Result};

/// An entity, which starts closing when it is dropped. It keeps open all that it depends on.
pub struct RawEntity {
    pub(crate) participant: Arc<RawParticipant>,
    pub(crate) id: EntityId,
    /// What made it.
    pub(crate) parent: Option<Arc<Self>>,
    /// Of an endpoint.
    pub(crate) topic: Option<Arc<Self>>,
    /// Of a topic or an endpoint.
    format: Option<Arc<Format>>,
    /// A writer's samples are in XCDR2. This is needed for each, before the participant is locked.
    pub(super) writes_xcdr2: AtomicBool,
    /// A reader's samples that are valid for the DDS type, but that the application's type refused.
    pub(super) refused: AtomicU64,
    pub(crate) status_trigger: OnceLock<Arc<Trigger>>,
    /// A reader's filter function may hold entities, so its last reference must not go under the lock.
    predicate: Option<Arc<dyn Predicate>>,
}

impl RawEntity {
    pub(crate) fn start(config: Config, links: &LinkConfig) -> Result<Arc<Self>> {
        Ok(Self::new(RawParticipant::start(config, links)?, EntityId::PARTICIPANT).share())
    }

    fn new(participant: Arc<RawParticipant>, id: EntityId) -> Self {
        Self {
            participant,
            id,
            parent: None,
            topic: None,
            format: None,
            writes_xcdr2: AtomicBool::new(false),
            refused: AtomicU64::new(0),
            status_trigger: OnceLock::new(),
            predicate: None,
        }
    }

    fn share(self) -> Arc<Self> {
        let shared = Arc::new(self);
        shared.participant.handles.lock().insert(shared.id, Arc::downgrade(&shared));
        shared
    }

    /// Makes an entity that has this one as its parent.
    fn create(
        self: &Arc<Self>,
        topic: Option<&Arc<Self>>,
        format: Option<Arc<Format>>,
        create: impl FnOnce(&mut Participant, Now) -> Result<EntityId>,
    ) -> Result<Arc<Self>> {
        self.create_with(topic, format, create, |_| {})
    }

    /// `complete` has the entity before anybody else can.
    fn create_with(
        self: &Arc<Self>,
        topic: Option<&Arc<Self>>,
        format: Option<Arc<Format>>,
        create: impl FnOnce(&mut Participant, Now) -> Result<EntityId>,
        complete: impl FnOnce(&mut Self),
    ) -> Result<Arc<Self>> {
        if topic.is_some_and(|topic| !Arc::ptr_eq(&topic.participant, &self.participant)) {
            return Err(Error::bad_parameter(format_args!(
                "the topic and the {} are of different participants",
                self.kind()
            )));
        }
        // A listener may hear of the entity at once, and must find its handle.
        let mut handles = self.participant.handles.lock();
        let id = self.participant.shared.with(|protocol| create(protocol, now()));
        let mut entity = Self::new(
            self.participant.clone(),
            id.unwrap_or_else(|| Err(Error::closed(EntityKind::Participant)))?,
        );
        (entity.parent, entity.topic, entity.format) = (Some(self.clone()), topic.cloned(), format);
        complete(&mut entity);
        let entity = Arc::new(entity);
        handles.insert(entity.id, Arc::downgrade(&entity));
        Ok(entity)
    }

    /// Of a participant: makes a topic.
    pub fn create_topic(self: &Arc<Self>, format: Format, qos: Qos) -> Result<Arc<Self>> {
        self.enter("create_topic");
        let topic = format.topic.clone();
        self.create(None, Some(Arc::new(format)), |protocol, now| {
            protocol.create_topic(topic, qos, now)
        })
    }

    /// Of a participant: makes a built-in topic, whose values are of type `T`.
    pub fn create_builtin_topic<T: 'static>(
        self: &Arc<Self>,
        builtin: BuiltinTopic,
    ) -> Result<Arc<Self>> {
        self.enter("create_builtin_topic");
        let format = Arc::new(Format::new::<T>(builtin.topic()));
        self.create(None, Some(format), |protocol, now| protocol.create_builtin_topic(builtin, now))
    }

    /// Of a topic: makes a filtered view of it.
    pub fn create_filtered_topic(
        self: &Arc<Self>,
        expression: String,
        parameters: Vec<String>,
    ) -> Result<Arc<Self>> {
        self.enter("create_filtered_topic");
        self.create(None, self.format.clone(), |protocol, now| {
            protocol.create_filtered_topic(self.id, expression, parameters, now)
        })
    }

    /// Of a participant: makes a publisher or a subscriber.
    pub fn create_group(self: &Arc<Self>, kind: EntityKind, qos: GroupQos) -> Result<Arc<Self>> {
        self.enter("create_group");
        self.create(None, None, |protocol, now| protocol.create_group(kind, qos, now))
    }

    /// Of a participant: its implicit publisher or subscriber.
    pub fn implicit_group(self: &Arc<Self>, kind: EntityKind) -> Arc<Self> {
        let id = if kind == EntityKind::Publisher {
            EntityId::IMPLICIT_PUBLISHER
        } else {
            EntityId::IMPLICIT_SUBSCRIBER
        };
        self.participant.handle_of(id).unwrap_or_else(|| {
            let mut group = Self::new(self.participant.clone(), id);
            group.parent = Some(self.clone());
            group.share()
        })
    }

    /// Of a publisher: makes a writer.
    pub fn create_writer(self: &Arc<Self>, topic: &Arc<Self>, qos: Qos) -> Result<Arc<Self>> {
        self.enter("create_writer");
        let representation = topic.format().topic.representation(&qos);
        self.create_with(
            Some(topic),
            topic.format.clone(),
            |protocol, now| protocol.create_writer(self.id, topic.id, qos, now),
            |writer| writer.set_representation(representation),
        )
    }

    /// Of a subscriber: makes a reader.
    pub fn create_reader(
        self: &Arc<Self>,
        topic: &Arc<Self>,
        qos: Qos,
        predicate: Option<Arc<dyn Predicate>>,
    ) -> Result<Arc<Self>> {
        self.enter("create_reader");
        self.create_with(
            Some(topic),
            topic.format.clone(),
            |protocol, now| protocol.create_reader(self.id, topic.id, qos, predicate.clone(), now),
            |reader| reader.predicate = predicate.clone(),
        )
    }

    /// Its id within its participant.
    pub fn id(&self) -> EntityId {
        self.id
    }

    /// What it is.
    pub fn kind(&self) -> EntityKind {
        self.id.kind()
    }

    /// Its name on the wire.
    pub fn guid(&self) -> Guid {
        self.participant.guid.with_entity(self.id)
    }

    /// A number that no other entity of the process has.
    pub fn handle(&self) -> u64 {
        u64::from(self.participant.serial) << 32 | u64::from(self.id.0)
    }

    /// Whether its participant has an entity with this handle.
    pub fn contains(&self, handle: u64) -> bool {
        handle >> 32 == self.handle() >> 32
            && self.with(|protocol, _| Ok(protocol.contains(EntityId(handle as u32)))) == Ok(true)
    }

    /// The domain of its participant.
    pub fn domain(&self) -> u32 {
        self.participant.domain
    }

    /// The entity of its participant.
    pub fn root(self: &Arc<Self>) -> &Arc<Self> {
        self.parent.as_ref().map_or(self, Self::root)
    }

    /// Of a topic or an endpoint.
    #[inline]
    pub fn format(&self) -> &Arc<Format> {
        self.format.as_ref().expect("it is a topic or an endpoint")
    }

    /// Uses the protocol, with its own id.
    #[inline]
    pub fn with<T>(&self, act: impl FnOnce(&mut Participant, EntityId) -> Result<T>) -> Result<T> {
        self.participant
            .shared
            .with(|protocol| act(protocol, self.id))
            .unwrap_or_else(|| Err(self.outlived_participant()))
    }

    #[cold]
    fn outlived_participant(&self) -> Error {
        match self.kind() {
            EntityKind::Participant => Error::closed(EntityKind::Participant),
            kind => Error::new(
                ErrorKind::AlreadyDeleted,
                format_args!("the {kind} is closed, as is its participant"),
            ),
        }
    }

    /// Like [`with`](Self::with), and with the time.
    #[inline]
    pub fn with_time<T>(
        &self,
        act: impl FnOnce(&mut Participant, EntityId, Now) -> Result<T>,
    ) -> Result<T> {
        self.with(|protocol, id| act(protocol, id, now()))
    }

    /// Enables it.
    pub fn enable(&self) -> Result<()> {
        self.enter("enable");
        if self.participant.shared.has_no_transport() {
            return Err(Error::bad_parameter("a participant needs at least one transport"));
        }
        self.with_time(Participant::enable)
    }

    /// Its QoS.
    pub fn qos<Q: TryFrom<EntityQos, Error: Into<Error>>>(&self) -> Result<Q> {
        self.with(|protocol, id| protocol.qos(id))?.try_into().map_err(Into::into)
    }

    /// Replaces its QoS.
    pub fn set_qos(&self, qos: impl Into<EntityQos>) -> Result<()> {
        self.enter("set_qos");
        let qos = qos.into();
        self.with_time(|protocol, id, now| {
            protocol.set_qos(id, qos.clone(), now)?;
            if let EntityQos::Endpoint(qos) = &qos {
                self.set_representation(self.format().topic.representation(qos));
            }
            Ok(())
        })
    }

    /// The QoS that it gives what it makes. A topic gives its endpoints its own.
    pub fn default_qos<Q: TryFrom<EntityQos, Error: Into<Error>>>(
        &self,
        kind: EntityKind,
    ) -> Result<Q> {
        if self.kind() == EntityKind::Topic {
            // An endpoint with no topic data follows that of its topic as it changes.
            return EntityQos::from(self.qos::<Qos>()?.topic_data([]))
                .try_into()
                .map_err(Into::into);
        }
        self.with(|protocol, id| protocol.default_qos(id, kind))?.try_into().map_err(Into::into)
    }

    /// Replaces the QoS that it gives what it makes.
    pub fn set_default_qos(&self, kind: EntityKind, qos: impl Into<EntityQos>) -> Result<()> {
        self.enter("set_default_qos");
        self.with(|protocol, id| protocol.set_default_qos(id, kind, qos.into()))
    }

    /// Looks at its statuses, which changes nothing.
    pub fn statuses<T>(&self, look: impl FnOnce(&Statuses) -> T) -> Result<T> {
        self.with(|protocol, id| protocol.statuses(id).map(look))
    }

    /// Those of its open children that the application holds.
    pub(crate) fn children(&self) -> Result<Vec<Arc<Self>>> {
        let ids =
            self.with(|protocol, id| protocol.is_enabled(id).map(|_| protocol.children(id)))?;
        Ok(ids.into_iter().filter_map(|id| self.participant.handle_of(id)).collect())
    }

    /// Lets the calling thread read the data socket; `None` if there is none.
    pub fn attendant(&self) -> Option<Attendant> {
        Attendant::new(&self.participant.shared)
    }

    /// A watch for these kinds of change.
    pub fn watch(&self, signals: Signals) -> Watch {
        Watch::new(self.participant.shared.clone(), self.id, signals)
    }

    /// Waits until `attempt` succeeds or fails.
    pub(crate) async fn until<T>(
        &self,
        signals: Signals,
        mut attempt: impl FnMut() -> Result<Option<T>>,
    ) -> Result<T> {
        self.watch(signals).until(|| attempt().transpose()).await
    }

    /// Blocks on `future`. If time runs out, the error has the message that `explain` gives.
    pub(crate) fn block_on<T>(
        &self,
        future: impl Future<Output = Result<T>>,
        timeout: Duration,
        explain: impl FnOnce() -> String,
    ) -> Result<T> {
        self.participant.block_on(future, timeout).unwrap_or_else(|| {
            Err(Error::new(ErrorKind::Timeout, format_args!("after {timeout:?}, {}", explain())))
        })
    }

    /// How long its participant's writers wait for acknowledgements when they close.
    pub fn linger(&self) -> Duration {
        self.participant.linger
    }

    /// Starts closing, with so much of the linger time used up already.
    pub fn begin_close(&self, spent: Duration) {
        self.enter("close");
        self.participant.shared.with(|protocol| protocol.close(self.id, spent, now()));
    }

    /// Whether closing has finished.
    pub fn is_closed(&self) -> bool {
        self.with(|protocol, id| Ok(protocol.contains(id))) != Ok(true)
    }

    /// Closes it, or all that depends on it, and waits until that is gone.
    pub(crate) async fn close(&self, only_contained: bool) {
        let closing = match only_contained || self.id.is_implicit() {
            true => self
                .with_time(|protocol, id, now| Ok(protocol.close_contained(id, now)))
                .unwrap_or_default(),
            false => {
                self.begin_close(Duration::ZERO);
                vec![self.id]
            }
        };
        for id in closing {
            self.participant.end_of(id).await;
        }
        self.participant.listeners.prune(&self.participant.shared);
    }

    /// Closes it, and blocks until that has finished.
    pub fn close_blocking(&self) {
        self.participant.block_on_closing(self.close(false));
        if self.id == EntityId::PARTICIPANT {
            self.participant.stop();
        }
    }
}

impl Drop for RawEntity {
    fn drop(&mut self) {
        if self.id == EntityId::PARTICIPANT {
            self.close_blocking();
        } else if !self.id.is_implicit() {
            self.participant.handles.lock().remove(&self.id);
            self.participant.listeners.remove(self.id);
            self.begin_close(Duration::ZERO);
            self.note_departure();
        }
    }
}
