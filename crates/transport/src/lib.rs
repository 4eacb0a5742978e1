//! Moves datagrams, knowing nothing of what is in them.
//!
//! All platform code is here, each piece with a portable fallback. This crate is a part of
//! `starling-dds` and has no stable API of its own.

mod alarm;
mod doorbell;
mod interfaces;
mod local;
mod readiness;
pub mod shm;
mod udp;

pub use alarm::Alarm;
pub use doorbell::Doorbell;
pub use local::{Mailbox, Queue};
pub use readiness::{Readiness, Registered, Unregistered};
pub use udp::{MAX_DATAGRAM_SIZE, Udp, UdpConfig, UdpError};
