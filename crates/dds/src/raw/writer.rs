//! A writer of serialized samples.

use std::sync::Arc;
use std::time::Duration;

use starling_cdr::Representation;
use starling_history::{ChangeKind, NewChange};
use starling_rtps::{Pace, Refusal};

use super::{RawEndpoint, RawTopic};
use crate::runtime::now;
use crate::{Error, ErrorKind, Qos, Result};

/// What a writer is asked to do with an instance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    /// Give it a value.
    Write,
    /// Give it a value, with more to follow at once: the next `Write` sends them together.
    WriteMore,
    /// Delete it.
    Dispose,
    /// Give it up.
    Unregister,
}

/// A sample or a key, ready to be written. Its buffers can be used again and again.
#[derive(Debug, Default)]
pub struct Encoded {
    /// The serialized sample, or the serialized key.
    pub payload: Vec<u8>,
    /// The key that identifies the instance.
    pub key: Vec<u8>,
}

impl Encoded {
    const MAX_IDLE_BYTES: usize = 16 << 20;

    /// Frees the memory that an unusually large sample left behind.
    pub fn trim(&mut self) {
        if self.payload.capacity() + self.key.capacity() > Self::MAX_IDLE_BYTES {
            *self = Self::default();
        }
    }
}

/// A writer of serialized samples.
pub struct RawWriter {
    /// What it has in common with a reader.
    pub endpoint: RawEndpoint,
    /// The encoding that its samples must have.
    pub representation: Representation,
    /// How long a write may wait for room.
    pub max_blocking_time: Duration,
    auto_dispose: bool,
}

impl RawWriter {
    /// Creates and announces a writer.
    pub fn new(topic: &Arc<RawTopic>, qos: Qos) -> Result<Self> {
        let qos = qos.validated()?;
        if qos.durability > crate::Durability::TransientLocal {
            let message = format!("a writer cannot be {}; use transient-local", qos.durability);
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
        Ok(Self {
            representation: topic.topic.representation(&qos),
            max_blocking_time: qos.max_blocking_time,
            auto_dispose: qos.auto_dispose,
            endpoint: RawEndpoint::create(topic, "writer", |it| {
                it.create_writer(&topic.topic, qos, now())
            })?,
        })
    }

    /// Completes `encoded`, whose payload is a sample, with its key.
    pub fn find_key(&self, encoded: &mut Encoded) -> Result<()> {
        Ok(self.endpoint.topic().codec().key_of(&encoded.payload, &mut encoded.key)?)
    }

    /// Completes `encoded`, which has a key, with the payload that carries that key.
    pub fn wrap_key(&self, encoded: &mut Encoded) {
        let topic_type = &self.endpoint.topic().topic.topic_type;
        topic_type.key_to_payload(&encoded.key, self.representation, &mut encoded.payload);
    }

    /// `false` if the history has no room until readers acknowledge.
    #[inline]
    pub fn try_write(&self, operation: Operation, encoded: &Encoded) -> Result<bool> {
        let kind = match operation {
            Operation::Write | Operation::WriteMore => ChangeKind::Alive,
            Operation::Dispose => ChangeKind::Disposed,
            Operation::Unregister => ChangeKind::new(self.auto_dispose, true),
        };
        let pace =
            if operation == Operation::WriteMore { Pace::MoreFollows } else { Pace::WithinBudget };
        let written = self.endpoint.with(|protocol, id| {
            let now = now();
            let change = NewChange {
                kind,
                key: &encoded.key,
                payload: &encoded.payload,
                timestamp: now.wall,
            };
            Some(protocol.write(id, change, pace, now))
        });
        written?.map(|_| true).or_else(explain_refusal)
    }

    /// Sends the current batch.
    pub fn flush(&self) -> Result<()> {
        self.endpoint.with(|protocol, id| protocol.flush(id, now()))
    }

    /// Flushes, asks for acknowledgements, and gives the number of the last sample.
    pub fn request_acks(&self) -> Result<u64> {
        self.endpoint.with(|protocol, id| protocol.request_acks(id, now()))
    }

    /// Whether all matched reliable readers have the samples up to this number.
    pub fn is_acknowledged(&self, sequence: u64) -> Result<bool> {
        self.endpoint.with(|protocol, id| protocol.is_acknowledged(id, sequence))
    }
}

#[cold]
fn explain_refusal(refusal: Refusal) -> Result<bool> {
    let (kind, message) = match refusal {
        Refusal::Wait(_) => return Ok(false),
        Refusal::Deleted => return Err(Error::closed("writer")),
        Refusal::Exhausted(full) => (
            ErrorKind::OutOfResources,
            format!(
                "the writer's history is at {full}, and acknowledgements will not free it; raise \
                 the limit, keep fewer samples, or unregister instances"
            ),
        ),
        Refusal::TooLarge { size, limit } => (
            ErrorKind::BadParameter,
            format!(
                "the sample has {size} bytes; raise the participant's sample size limit of {limit}"
            ),
        ),
        Refusal::NotRegistered => (
            ErrorKind::PreconditionNotMet,
            "this writer has not written that instance, or has unregistered it already".into(),
        ),
    };
    Err(Error::new(kind, message))
}

impl AsRef<RawEndpoint> for RawWriter {
    fn as_ref(&self) -> &RawEndpoint {
        &self.endpoint
    }
}
