//! How a participant uses the host's networks.

mod options;
mod place;
mod report;

pub use options::Multicast;
pub(crate) use options::{NetworkOptions, NetworkSettings};
pub(crate) use place::Place;
pub use report::{NetworkInterface, NetworkPeer, NetworkReport};
