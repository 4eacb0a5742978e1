//! Participants and topics.

use std::any::Any;
use std::collections::HashMap;
use std::sync::Arc;

use napi::Env;
use napi::bindgen_prelude::Function;
use napi_derive::napi;
use serde::Deserialize;
use starling_cdr::Codec;
use starling_dds::binding::{RawReader, RawTopic, RawWriter};
use starling_dds::{Participant, ParticipantBuilder, Transport};

use crate::error::{Result, bad_parameter, dds, from_json, internal};
use crate::qos::{self, Milliseconds, set_each};
use crate::reader::NativeReader;
use crate::wakeups::{NativeWatch, Wakeups};
use crate::writer::NativeWriter;
use crate::{logging, types};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
struct Options {
    name: Option<String>,
    domain: Option<u32>,
    interfaces: Option<Vec<String>>,
    peers: Option<Vec<String>>,
    transports: Option<Vec<String>>,
    localhost_only: Option<bool>,
    lease_duration: Option<Milliseconds>,
    linger: Option<Milliseconds>,
    socket_buffer_size: Option<usize>,
    max_message_size: Option<usize>,
    fragment_size: Option<usize>,
    max_sample_size: Option<usize>,
}

impl Options {
    fn into_builder(self) -> Result<ParticipantBuilder> {
        let mut builder = Participant::builder(self.name.unwrap_or_default());
        if let Some(names) = self.transports {
            let transports = names.iter().map(|name| name.parse::<Transport>().map_err(dds));
            builder = builder.transports(transports.collect::<Result<Vec<_>>>()?);
        }
        set_each!(builder from self: domain, localhost_only, socket_buffer_size);
        set_each!(builder from self: max_message_size, fragment_size, max_sample_size);
        set_each!(builder from self: interfaces, peers);
        set_each!(builder from self: lease_duration.into(), linger.into());
        Ok(builder)
    }
}

/// A participant. Dropping it, as the end of its environment does, closes it.
#[napi]
pub struct NativeParticipant {
    socket_watcher: Option<Box<dyn Any>>,
    participant: Participant,
    wakeups: Arc<Wakeups>,
}

#[napi]
impl NativeParticipant {
    /// `onWake` is called when watches have fired, and must call `nextFired` until that gives null.
    /// `hasLibuv` says that the runtime is Node itself.
    #[napi(constructor, catch_unwind)]
    pub fn new(
        env: &Env,
        options: String,
        environment: HashMap<String, String>,
        on_wake: Function<(), ()>,
        has_libuv: bool,
    ) -> Result<Self> {
        logging::start(environment.get("STARLING_LOG").map(String::as_str))?;
        let builder = from_json::<Options>(&options)?.into_builder()?;
        let participant = builder.build_with_environment(&|name| environment.get(name).cloned());
        let (participant, wakeups) =
            (participant.map_err(dds)?, Wakeups::new(&on_wake).map_err(internal)?);
        let mut created = Self { socket_watcher: None, participant, wakeups };
        if has_libuv {
            created.socket_watcher = created.watch_socket(env, &on_wake);
        }
        Ok(created)
    }

    /// Its GUID in hex.
    #[napi(catch_unwind)]
    pub fn guid(&self) -> String {
        self.participant.guid().to_string()
    }

    /// Its domain.
    #[napi(catch_unwind)]
    pub fn domain(&self) -> u32 {
        self.participant.domain()
    }

    /// The topic of this name, with the type that `description` gives in JSON.
    #[napi(catch_unwind)]
    pub fn topic(&self, name: String, description: String) -> Result<NativeTopic> {
        let codec = Codec::new(types::parse(&description).map_err(bad_parameter)?).map_err(dds)?;
        let raw = RawTopic::new(self.participant.raw(), &name, codec).map_err(dds)?;
        Ok(NativeTopic { raw, wakeups: self.wakeups.clone() })
    }

    /// The token of a watch that has fired.
    #[napi(catch_unwind)]
    pub fn next_fired(&self) -> Option<u32> {
        self.wakeups.next()
    }

    /// A watch for changes of the participant itself.
    #[napi(catch_unwind)]
    pub fn watch(&self, token: u32) -> NativeWatch {
        self.wakeups.watch(self.participant.raw().watch(), token)
    }

    /// Starts closing.
    #[napi(catch_unwind)]
    pub fn begin_close(&self) {
        self.participant.raw().begin_close();
    }

    /// Whether closing has finished.
    #[napi(catch_unwind)]
    pub fn is_closed(&self) -> bool {
        self.participant.raw().is_closed()
    }

    /// Blocks until it has closed, and lets go of the socket.
    #[napi(catch_unwind)]
    pub fn finish_close(&mut self) {
        self.socket_watcher = None;
        self.participant.close();
    }
}

impl NativeParticipant {
    #[cfg(unix)]
    fn watch_socket(&self, env: &Env, on_wake: &Function<(), ()>) -> Option<Box<dyn Any>> {
        let (attendant, wakeups) = (self.participant.raw().attendant()?, self.wakeups.clone());
        Some(Box::new(crate::socket_watcher::SocketWatcher::start(
            env, attendant, wakeups, on_wake,
        )?))
    }

    #[cfg(not(unix))]
    fn watch_socket(&self, _: &Env, _: &Function<(), ()>) -> Option<Box<dyn Any>> {
        None
    }
}

/// A topic.
#[napi]
pub struct NativeTopic {
    raw: Arc<RawTopic>,
    wakeups: Arc<Wakeups>,
}

#[napi]
impl NativeTopic {
    /// Creates a writer with the QoS given in JSON.
    #[napi(catch_unwind)]
    pub fn writer(&self, qos: String) -> Result<NativeWriter> {
        let raw = RawWriter::new(&self.raw, qos::parse(&qos)?).map_err(dds)?;
        Ok(NativeWriter::new(raw, self.wakeups.clone()))
    }

    /// Creates a reader with the QoS given in JSON.
    #[napi(catch_unwind)]
    pub fn reader(&self, qos: String) -> Result<NativeReader> {
        let raw = RawReader::new(&self.raw, qos::parse(&qos)?).map_err(dds)?;
        Ok(NativeReader::new(raw, self.wakeups.clone()))
    }
}
