//! A typed topic, and the builders of its writers and readers.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use starling_cdr::Type;
use starling_history::Predicate;

use crate::entity::entity_handle;
use crate::raw::{Format, RawEntity, Stored};
use crate::runtime::within_lock;
use crate::status::status_methods;
use crate::{ContentFilter, Data, Entity, EntityKind, Qos, Reader, Result, Writer};

/// A name under which samples of type `T` are published.
pub struct Topic<T> {
    entity: Entity,
    data: PhantomData<fn(T) -> T>,
}

entity_handle!(Topic<T>);
status_methods!(Topic);

pub(crate) fn strings(texts: impl IntoIterator<Item = impl ToString>) -> Vec<String> {
    texts.into_iter().map(|text| text.to_string()).collect()
}

impl<T> Topic<T> {
    /// Its name.
    pub fn name(&self) -> &str {
        &self.raw().format().topic.name
    }

    /// The name of its type.
    pub fn type_name(&self) -> &str {
        self.raw().format().topic.topic_type.name()
    }

    /// Its type; `None` if it is built in, or known only by name.
    pub fn dds_type(&self) -> Option<&Type> {
        self.raw().format().topic.codec.as_ref().map(|codec| codec.ty())
    }

    /// Its QoS.
    pub fn qos(&self) -> Result<Qos> {
        self.raw().qos()
    }

    /// Replaces its QoS. Of that, only the topic data reaches the endpoints that it has already.
    pub fn set_qos(&self, qos: Qos) -> Result<()> {
        self.raw().set_qos(qos)
    }

    /// Starts setting up a writer, from the topic's QoS.
    pub fn writer(&self) -> WriterBuilder<T> {
        WriterBuilder(Plan::new(self, None))
    }

    /// Starts setting up a reader, from the topic's QoS.
    pub fn reader(&self) -> ReaderBuilder<T> {
        ReaderBuilder(Plan::new(self, None), None)
    }

    /// A content-filtered topic: its readers get only the values that pass an expression such as
    /// `celsius > %0 AND room = 'lab'`. Writers that understand the expression send no others.
    pub fn filtered(&self, expression: &str, parameters: &[&str]) -> Result<Self> {
        self.raw().create_filtered_topic(expression.into(), strings(parameters)).map(Self::new)
    }

    /// Its filter, if it has one.
    pub fn content_filter(&self) -> Result<Option<ContentFilter>> {
        self.raw().with(|protocol, id| protocol.content_filter(id))
    }

    /// Changes the parameters of its filter, for samples that have not arrived yet.
    pub fn set_filter_parameters(&self, parameters: &[&str]) -> Result<()> {
        self.raw().with_time(|protocol, id, now| {
            protocol.set_filter_parameters(id, strings(parameters), now)
        })
    }

    /// The topic that it filters, if it does.
    pub fn related_topic(&self) -> Option<Self> {
        self.raw().parent.clone().filter(|parent| parent.kind() == EntityKind::Topic).map(Self::new)
    }
}

/// An endpoint to be.
#[derive(Debug)]
pub(crate) struct Plan<T> {
    topic: Topic<T>,
    group: Option<Entity>,
    qos: Option<Qos>,
}

impl<T> Plan<T> {
    pub(crate) fn new(topic: &Topic<T>, group: Option<Entity>) -> Self {
        Self { topic: topic.clone(), group, qos: None }
    }

    /// Its publisher or subscriber, its topic and its QoS.
    fn resolve(
        self,
        group_kind: EntityKind,
        kind: EntityKind,
    ) -> Result<(Arc<RawEntity>, Topic<T>, Qos)> {
        let source = self.group.as_ref().unwrap_or(&self.topic);
        let qos = self.qos.map_or_else(|| source.0.default_qos(kind), Ok)?;
        let group = self
            .group
            .map_or_else(|| self.topic.raw().root().implicit_group(group_kind), |group| group.0);
        Ok((group, self.topic, qos))
    }
}

/// Sets up a [`Writer`].
#[derive(Debug)]
#[must_use]
pub struct WriterBuilder<T>(pub(crate) Plan<T>);

impl<T: Data> WriterBuilder<T> {
    /// Replaces the QoS that it starts from.
    pub fn qos(mut self, qos: Qos) -> Self {
        self.0.qos = Some(qos);
        self
    }

    /// Creates the writer and announces it. A persistent one first reads its store, and a transient
    /// or persistent one waits for a dropped writer whose history it takes over to finish closing.
    pub fn build(self) -> Result<Writer<T>> {
        let (publisher, topic, qos) = self.0.resolve(EntityKind::Publisher, EntityKind::Writer)?;
        topic.raw().await_predecessors(&qos);
        publisher.create_writer(topic.raw(), qos).map(Writer::new)
    }
}

/// Sets up a [`Reader`].
#[derive(Debug)]
#[must_use]
pub struct ReaderBuilder<T>(pub(crate) Plan<T>, pub(crate) Option<Arc<dyn Predicate>>);

impl<T: Data> ReaderBuilder<T> {
    /// Replaces the QoS that it starts from.
    pub fn qos(mut self, qos: Qos) -> Self {
        self.0.qos = Some(qos);
        self
    }

    /// Takes in only the values for which `passes` is true. It runs as each arrives, while the
    /// participant is locked, so it must be quick and must call no entity. A panic drops the value.
    pub fn filter(self, passes: impl Fn(&T) -> bool + Send + Sync + 'static) -> Self {
        let format = self.0.topic.raw().format().clone();
        let passes = move |payload: &[u8], key: &[u8], format: &Format| {
            T::decode_for(Stored { payload, key, block: None }, format)
                .is_ok_and(|value| passes(&value))
        };
        Self(self.0, Some(Arc::new(Function { passes, format })))
    }

    /// Creates the reader and announces it.
    pub fn build(self) -> Result<Reader<T>> {
        let (subscriber, topic, qos) =
            self.0.resolve(EntityKind::Subscriber, EntityKind::Reader)?;
        subscriber.create_reader(topic.raw(), qos, self.1).map(Reader::new)
    }
}

struct Function<F> {
    passes: F,
    format: Arc<Format>,
}

impl<F: Fn(&[u8], &[u8], &Format) -> bool + Send + Sync> Predicate for Function<F> {
    fn matches(&self, payload: &[u8]) -> bool {
        self.matches_with_key(payload, &[])
    }

    fn matches_with_key(&self, payload: &[u8], key: &[u8]) -> bool {
        within_lock(|| (self.passes)(payload, key, &self.format)).unwrap_or(false)
    }
}

impl<F> fmt::Debug for Function<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a function")
    }
}
