//! RTPS 2.5 as a state machine: no sockets, no clock and no threads.
//!
//! A [`Participant`] is given datagrams, calls and the time. It gives datagrams to a [`Network`],
//! and tells its owner what changed and when to call again. This crate is a part of `starling-dds`
//! and has no stable API of its own.

mod config;
mod discovery;
mod guid;
mod outbox;
mod participant;
mod ports;
mod qos;
mod reader;
mod status;
mod time;
mod topic_type;
pub mod wire;
mod writer;

pub use config::{Config, Invalid, MAX_NAME_LENGTH, check_name};
pub use guid::{EntityId, Guid, GuidPrefix, VendorId};
pub use outbox::{Destination, Network};
pub use participant::{Origin, Participant, Signals, Topic};
pub use ports::{DISCOVERY_GROUP, MAX_DOMAIN, Ports};
pub use qos::*;
pub use status::*;
pub use time::Now;
pub use topic_type::{TopicType, Undecodable};
pub use writer::{Pace, Refusal};
