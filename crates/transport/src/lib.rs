//! Moves datagrams, knowing nothing of what is in them.
//!
//! All platform code is here, each piece with a portable fallback. This crate is a part of
//! `starling-dds` and has no stable API of its own.
//!
//! There are three ways: [`Udp`] between hosts, [`shm`] between processes, and a [`Mailbox`] within
//! one process.
//!
//! ```
//! use std::sync::Arc;
//!
//! use starling_transport::{Mailbox, Queue};
//!
//! let (domain, inbox) = (0, Arc::new(Queue::default()));
//! let sender = Mailbox::open(domain, [1; 12], Arc::default());
//! let _receiver = Mailbox::open(domain, [2; 12], inbox.clone());
//!
//! assert!(sender.send([b"head, ", b"rest"], [2; 12]));
//! assert_eq!(inbox.collect(), [b"head, rest"]);
//! ```

mod alarm;
mod doorbell;
mod error;
mod group;
mod host;
mod host_name;
mod interfaces;
mod local;
mod netdev;
mod readiness;
pub mod shm;
mod sockets;
mod subnet;
mod train;
mod udp;

pub use alarm::Alarm;
pub use doorbell::Doorbell;
pub use error::UdpError;
pub use group::{Group, GroupAddress};
pub use host::{Host, PeerLists, Way};
pub use host_name::host_name;
pub use interfaces::{Interface, InterfaceLists};
pub use local::{Mailbox, Queue};
pub use netdev::NetworkChanges;
pub use readiness::{Readiness, Registered, Unregistered};
pub use subnet::{Pattern, Subnet};
pub use train::Train;
pub use udp::{MAX_DATAGRAM_SIZE, Target, Udp, UdpConfig};

/// A datagram that is in one or two parts, in one piece.
#[inline]
pub fn joined(parts: [&[u8]; 2]) -> std::borrow::Cow<'_, [u8]> {
    match parts {
        [whole, []] => whole.into(),
        _ => parts.concat().into(),
    }
}
