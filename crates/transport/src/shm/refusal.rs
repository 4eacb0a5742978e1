//! Why shared memory is not the way to a peer.

use std::io;

/// Why shared memory is not the way to a peer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Refusal {
    /// Nothing has been sent to it.
    #[error("there has been no data for it yet")]
    Untried,
    /// The handshake is under way.
    #[error("it has not answered the offer of shared memory yet")]
    Pending,
    /// It has no socket that we can reach.
    #[error("it has shared memory switched off, or is in another network namespace")]
    Unreachable,
    /// Memory is shared within one user only.
    #[error("it runs as another user (id {0})")]
    OtherUser(u32),
    /// Its container has been set apart.
    #[error("it has a /dev/shm of its own, as a container does")]
    OtherDirectory,
    /// It lays memory out differently.
    #[error("it uses version {0} of the shared-memory layout")]
    OtherVersion(u32),
    /// It has broken the protocol.
    #[error("it did not prove that it sees the shared memory")]
    Unproven,
    /// It has hung up.
    #[error("it closed the shared-memory connection")]
    Closed,
    /// The operating system refused.
    #[error("shared memory could not be set up: {0}")]
    System(String),
}

impl From<io::Error> for Refusal {
    fn from(error: io::Error) -> Self {
        Self::System(error.to_string())
    }
}
