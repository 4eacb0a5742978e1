//! RTPS 2.5 as a state machine: no sockets, no clock and no threads.
//!
//! A [`Participant`] is given datagrams, calls and the time. It gives datagrams to a [`Network`],
//! and tells its owner what changed and when to call again. This crate is a part of `starling-dds`
//! and has no stable API of its own.

mod archive;
mod config;
mod consent;
mod discovery;
mod error;
mod filter;
mod guid;
mod id_map;
mod leases;
pub mod observer;
mod outbox;
mod participant;
mod ports;
mod presentation;
mod qos;
mod quota;
mod reader;
mod route;
mod stats;
mod status;
mod time;
mod topic_type;
pub mod wire;
mod writer;

pub use archive::{Archive, Archives};
pub use config::Config;
pub use discovery::{
    BuiltinTopic, ContentFilter, EndpointData, ParticipantData, Process, TopicData,
    announcement_for_link,
};
pub use error::{Error, ErrorKind, Result};
pub use guid::{EntityId, EntityKind, Guid, GuidPrefix, VendorId};
pub use outbox::{Destination, Network};
pub use participant::{
    Access, Caller, DroppedInput, IncomingRequest, Locality, Notice, Origin, Participant,
    PeerRoute, Side, Signals,
};
pub use ports::{GROUP_V4, GROUP_V6, MAX_DOMAIN, Ports};
pub use qos::*;
pub use route::{Distance, Path};
pub use starling_history::Now;
pub use stats::{ParticipantStats, ReaderStats, TrafficStats, WriterStats};
pub use status::*;
pub use topic_type::{Opaque, Topic, TopicType, Undecodable};
pub use writer::{Pace, Write};
