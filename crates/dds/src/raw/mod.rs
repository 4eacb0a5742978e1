//! Entities that deal in serialized samples and never wait.
//!
//! The typed Rust API and the Node binding are both thin layers over these.

mod endpoint;
mod participant;
mod reader;
mod topic;
mod writer;

pub use endpoint::RawEndpoint;
pub use participant::RawParticipant;
pub use reader::{Access, RawReader};
pub use topic::RawTopic;
pub use writer::{Encoded, Operation, RawWriter};
