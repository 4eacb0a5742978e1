//! Moves datagrams, knowing nothing of what is in them.
//!
//! Platform code stays in [`Alarm`] and [`Doorbell`], each with a portable fallback. This crate is
//! a part of `starling-dds` and has no stable API of its own.

mod alarm;
mod doorbell;
mod interfaces;
mod local;
mod udp;

pub use alarm::Alarm;
pub use doorbell::Doorbell;
pub use local::{Mailbox, Queue};
pub use udp::{MAX_DATAGRAM_SIZE, Udp, UdpConfig, UdpError};
