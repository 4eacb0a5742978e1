//! What entities of every kind have in common.

use std::sync::Arc;

use napi::Env;
use napi_derive::napi;
use starling_dds::binding::{EntityQos, Protocol, RawEntity, Signals};
use starling_dds::{EntityKind, Qos};

use crate::direct::Value;
use crate::error::{Result, dds};
use crate::form::Form;
use crate::qos::{self, Milliseconds};
use crate::status::{self, NativeStatusFollower};
use crate::wakeups::Wakeups;

/// An entity. Each method is for the kinds that have the operation, and QoS and statuses are JSON.
#[napi]
#[derive(Clone)]
pub struct NativeEntity {
    pub(crate) raw: Arc<RawEntity>,
    pub(crate) form: Form,
    wakeups: Arc<Wakeups>,
}

/// The kinds of entity.
#[napi(string_enum = "lowercase")]
#[derive(Clone, Copy)]
#[allow(missing_docs)]
pub enum NativeKind {
    Participant,
    Topic,
    Publisher,
    Subscriber,
    Writer,
    Reader,
}

impl From<NativeKind> for EntityKind {
    fn from(kind: NativeKind) -> Self {
        match kind {
            NativeKind::Participant => Self::Participant,
            NativeKind::Topic => Self::Topic,
            NativeKind::Publisher => Self::Publisher,
            NativeKind::Subscriber => Self::Subscriber,
            NativeKind::Writer => Self::Writer,
            NativeKind::Reader => Self::Reader,
        }
    }
}

impl NativeEntity {
    pub(crate) fn root(raw: Arc<RawEntity>, wakeups: Arc<Wakeups>) -> Self {
        Self { raw, form: Form::Typed, wakeups }
    }

    /// Another entity of its participant.
    pub(crate) fn adopt(
        &self,
        made: starling_dds::Result<Arc<RawEntity>>,
        form: Form,
    ) -> Result<Self> {
        Ok(Self { raw: made.map_err(dds)?, form, wakeups: self.wakeups.clone() })
    }

    pub(crate) fn starting_qos(&self, kind: EntityKind) -> Result<EntityQos> {
        self.raw.default_qos(kind).map_err(dds)
    }
}

#[napi]
impl NativeEntity {
    /// Its number within its participant.
    #[napi(catch_unwind)]
    pub fn id(&self) -> u32 {
        self.raw.id().0
    }

    /// Its GUID in hex.
    #[napi(catch_unwind)]
    pub fn guid(&self) -> String {
        self.raw.guid().to_string()
    }

    /// Its number within the process.
    #[napi(catch_unwind)]
    pub fn handle(&self) -> f64 {
        self.raw.handle() as f64
    }

    /// A watch for one kind of change.
    #[napi(
        catch_unwind,
        ts_args_type = "kind: 'data' | 'progress' | 'status' | 'condition' | 'notice' | 'discovery', token: number",
        ts_return_type = "() => void"
    )]
    pub fn watch(&self, env: &Env, kind: String, token: u32) -> Result<Value> {
        let signals = match kind.as_str() {
            "data" => Signals::DATA,
            "progress" => Signals::PROGRESS,
            "condition" => Signals::DATA | Signals::STATUS | Signals::ACCESS,
            "notice" => Signals::NOTICE,
            "discovery" => Signals::DISCOVERY,
            _ => Signals::STATUS,
        };
        self.wakeups.bind(env, self.raw.watch(signals), token)
    }

    /// Enables it.
    #[napi(catch_unwind)]
    pub fn enable(&self) -> Result<()> {
        self.raw.enable().map_err(dds)
    }

    /// Whether it has been enabled, and has not closed.
    #[napi(catch_unwind)]
    pub fn is_enabled(&self) -> bool {
        self.raw.with(|protocol, id| protocol.is_enabled(id)) == Ok(true)
    }

    /// Its QoS.
    #[napi(catch_unwind)]
    pub fn qos(&self) -> Result<String> {
        Ok(qos::to_json(&self.raw.qos().map_err(dds)?))
    }

    /// Changes the policies that are named.
    #[napi(catch_unwind)]
    pub fn set_qos(&self, changes: String) -> Result<()> {
        self.raw
            .set_qos(qos::amend::<EntityQos>(self.raw.qos().map_err(dds)?, &changes)?)
            .map_err(dds)
    }

    /// The QoS that it gives what it makes; with `topic`, that topic's policies copied in.
    #[napi(catch_unwind)]
    pub fn default_qos(&self, kind: NativeKind, topic: Option<&NativeEntity>) -> Result<String> {
        let Some(topic) = topic else { return Ok(qos::to_json(&self.starting_qos(kind.into())?)) };
        let own: Qos = self.raw.default_qos(kind.into()).map_err(dds)?;
        Ok(qos::to_json(&own.copy_from_topic(&topic.raw.qos().map_err(dds)?).into()))
    }

    /// Changes the policies that are named, in the QoS that it gives what it makes.
    #[napi(catch_unwind)]
    pub fn set_default_qos(&self, kind: NativeKind, changes: String) -> Result<()> {
        let qos: EntityQos = qos::amend(self.starting_qos(kind.into())?, &changes)?;
        self.raw.set_default_qos(kind.into(), qos).map_err(dds)
    }

    /// Reads and resets a status.
    #[napi(catch_unwind)]
    pub fn read_status(&self, kind: u32) -> Result<String> {
        let kind = status::kind_at(kind)?;
        Ok(status::to_json(
            &self.raw.with(|protocol, id| protocol.read_status(id, kind)).map_err(dds)?,
        )
        .to_string())
    }

    /// Follows a status.
    #[napi(catch_unwind)]
    pub fn follow_status(&self, kind: u32) -> Result<NativeStatusFollower> {
        Ok(NativeStatusFollower::new(self.raw.clone(), status::kind_at(kind)?))
    }

    /// The statuses that have changed.
    #[napi(catch_unwind)]
    pub fn status_changes(&self) -> Result<u32> {
        self.raw.with(|protocol, id| protocol.status_changes(id)).map(status::bits_of).map_err(dds)
    }

    /// Sets the statuses that it has listeners for.
    #[napi(catch_unwind)]
    pub fn listen(&self, statuses: u32) -> Result<()> {
        self.raw.with(|protocol, id| protocol.listen(id, status::mask_of(statuses))).map_err(dds)
    }

    /// Asserts the liveliness of a writer or a participant.
    #[napi(catch_unwind)]
    pub fn assert_liveliness(&self) -> Result<()> {
        self.raw.with_time(Protocol::assert_liveliness).map_err(dds)
    }

    /// Its participant's linger time in milliseconds.
    #[napi(catch_unwind)]
    pub fn linger(&self) -> f64 {
        Milliseconds::from(self.raw.linger()).0
    }

    /// Starts closing, with so many milliseconds of the linger time used up already.
    #[napi(catch_unwind)]
    pub fn begin_close(&self, spent: f64) {
        self.raw.begin_close(Milliseconds(spent).into());
    }

    /// Whether closing has finished.
    #[napi(catch_unwind)]
    pub fn is_closed(&self) -> bool {
        self.raw.is_closed()
    }
}
