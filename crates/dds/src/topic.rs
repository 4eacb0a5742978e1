//! A typed topic, and the builders of its writers and readers.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use crate::raw::{RawReader, RawTopic, RawWriter};
use crate::{Data, Qos, Reader, Result, Writer};

/// A name under which samples of type `T` are published.
pub struct Topic<T> {
    raw: Arc<RawTopic>,
    data: PhantomData<fn(T) -> T>,
}

impl<T> Topic<T> {
    pub(crate) fn new(raw: Arc<RawTopic>) -> Self {
        Self { raw, data: PhantomData }
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.raw.topic.name
    }

    /// The name of its type.
    pub fn type_name(&self) -> &str {
        self.raw.topic.topic_type.name()
    }

    /// Starts setting up a writer.
    pub fn writer(&self) -> WriterBuilder<T> {
        WriterBuilder { topic: self.clone(), qos: Qos::default() }
    }

    /// Starts setting up a reader.
    pub fn reader(&self) -> ReaderBuilder<T> {
        ReaderBuilder { topic: self.clone(), qos: Qos::default() }
    }
}

impl<T> Clone for Topic<T> {
    fn clone(&self) -> Self {
        Self::new(self.raw.clone())
    }
}

impl<T> fmt::Debug for Topic<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Topic")
            .field("name", &self.name())
            .field("type_name", &self.type_name())
            .finish()
    }
}

/// Sets up a [`Writer`].
#[derive(Debug)]
#[must_use]
pub struct WriterBuilder<T> {
    topic: Topic<T>,
    qos: Qos,
}

impl<T: Data> WriterBuilder<T> {
    /// Replaces the default QoS.
    pub fn qos(self, qos: Qos) -> Self {
        Self { qos, ..self }
    }

    /// Creates the writer and announces it.
    pub fn build(self) -> Result<Writer<T>> {
        RawWriter::new(&self.topic.raw, self.qos).map(Writer::new)
    }
}

/// Sets up a [`Reader`].
#[derive(Debug)]
#[must_use]
pub struct ReaderBuilder<T> {
    topic: Topic<T>,
    qos: Qos,
}

impl<T: Data> ReaderBuilder<T> {
    /// Replaces the default QoS.
    pub fn qos(self, qos: Qos) -> Self {
        Self { qos, ..self }
    }

    /// Creates the reader and announces it.
    pub fn build(self) -> Result<Reader<T>> {
        RawReader::new(&self.topic.raw, self.qos).map(Reader::new)
    }
}
