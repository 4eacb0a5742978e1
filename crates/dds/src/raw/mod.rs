//! Entities that deal in serialized samples and never wait.
//!
//! The typed Rust API and the Node binding are both thin layers over these.

mod calls;
mod channel;
mod closing;
mod creation;
mod departures;
mod endpoint;
mod entity;
mod format;
mod participant;
mod reader;
mod stats;
mod writer;

pub use channel::{RawChannel, service_topics};
pub use entity::RawEntity;
pub use format::Format;
pub(crate) use participant::RawParticipant;
pub use reader::{RawQuery, Stored};
pub use writer::{Encoded, Operation, RawAcks};
