//! The options that concern the host's networks, and the report of what came of them.

mod options;
mod report;

pub(crate) use options::NetworkOptions;
pub use report::{NetworkInterface, NetworkPeer, NetworkReport};
