//! Publishers and subscribers.

use napi_derive::napi;
use starling_dds::EntityKind;
use starling_dds::binding::{Protocol, RawAcks};

use crate::entity::{NativeEntity, NativeKind};
use crate::error::{Result, dds};
use crate::form::Form;
use crate::qos;
use crate::selection::States;

/// The last samples of some writers, as of one moment.
#[napi]
pub struct NativeAcks {
    owner: NativeEntity,
    acks: RawAcks,
}

#[napi]
impl NativeAcks {
    /// Whether they have all been acknowledged.
    #[napi(catch_unwind)]
    pub fn are_in(&self) -> Result<bool> {
        self.owner.raw.are_acknowledged(&self.acks).map_err(dds)
    }
}

#[napi]
impl NativeEntity {
    /// Makes a publisher or a subscriber; with no QoS, gives the implicit one.
    #[napi(catch_unwind)]
    pub fn create_group(&self, kind: NativeKind, qos: Option<String>) -> Result<NativeEntity> {
        let group = match qos {
            Some(qos) => self
                .raw
                .create_group(kind.into(), qos::amend(self.starting_qos(kind.into())?, &qos)?),
            None => Ok(self.raw.implicit_group(kind.into())),
        };
        self.adopt(group, Form::Typed)
    }

    /// Makes a writer or reader, with a QoS that starts from that of `source`: this or the topic.
    #[napi(catch_unwind)]
    pub fn create_endpoint(
        &self,
        topic: &NativeEntity,
        source: &NativeEntity,
        qos: String,
    ) -> Result<NativeEntity> {
        let endpoint = match self.raw.kind() {
            EntityKind::Publisher => self.raw.create_writer(
                &topic.raw,
                qos::amend(source.starting_qos(EntityKind::Writer)?, &qos)?,
            ),
            _ => self.raw.create_reader(
                &topic.raw,
                qos::amend(source.starting_qos(EntityKind::Reader)?, &qos)?,
                None,
            ),
        };
        self.adopt(endpoint, topic.form)
    }

    /// Flushes a writer, or the writers of a publisher, and asks for acknowledgements.
    #[napi(catch_unwind)]
    pub fn request_acks(&self) -> Result<NativeAcks> {
        Ok(NativeAcks { acks: self.raw.request_acks().map_err(dds)?, owner: self.clone() })
    }

    /// Suspends a publisher, or resumes it.
    #[napi(catch_unwind)]
    pub fn suspend(&self, begins: bool) -> Result<()> {
        self.raw.with_time(if begins { Protocol::suspend } else { Protocol::resume }).map_err(dds)
    }

    /// Begins coherent changes, or ends them.
    #[napi(catch_unwind)]
    pub fn coherent_changes(&self, begins: bool) -> Result<()> {
        match begins {
            true => self.raw.with(Protocol::begin_coherent_changes),
            false => self.raw.with_time(Protocol::end_coherent_changes),
        }
        .map_err(dds)
    }

    /// Begins an access to the readers of a subscriber, or ends it.
    #[napi(catch_unwind)]
    pub fn access(&self, begins: bool) -> Result<()> {
        if begins {
            self.raw.with(Protocol::begin_access)
        } else {
            self.raw.with_time(Protocol::end_access)
        }
        .map_err(dds)
    }

    /// The ids of a subscriber's readers that have samples in these states.
    #[napi(catch_unwind)]
    pub fn readers_with(&self, states: u32) -> Result<Vec<u32>> {
        let readers = self
            .raw
            .with(|protocol, id| protocol.readers_with(id, &States::of(states).selection()))
            .map_err(dds)?;
        Ok(readers.into_iter().map(|id| id.0).collect())
    }

    /// Has the listeners of a subscriber's readers hear of their data.
    #[napi(catch_unwind)]
    pub fn notify_readers(&self) -> Result<()> {
        self.raw.with(Protocol::notify_readers).map_err(dds)
    }
}
