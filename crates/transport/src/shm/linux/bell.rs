//! How senders wake a receiver.
//!
//! It is a pair of sockets. Unlike a futex, that can be waited for together with UDP, and by Node's
//! event loop. Unlike an eventfd, it tells the scheduler that the sender may be about to sleep, so
//! that an answer can come on the same core instead of waking another.

use std::io;
use std::os::fd::OwnedFd;

use rustix::net::{self, AddressFamily, RecvFlags, SendFlags, SocketFlags, SocketType};

/// What a sender has of a bell. Whatever file a peer passes for it, pressing cannot wait or signal.
#[derive(Debug)]
pub(super) struct Button(pub OwnedFd);

impl Button {
    pub(super) fn press(&self) {
        // It fails only if the receiver has gone, or has yet to hear very many earlier rings.
        let _ = net::send(&self.0, &[0], SendFlags::DONTWAIT | SendFlags::NOSIGNAL);
    }
}

#[derive(Debug)]
pub(super) struct Bell {
    /// It is readable from a press of the button until it is silenced.
    pub socket: OwnedFd,
    pub button: Button,
}

impl Bell {
    pub(super) fn new() -> io::Result<Self> {
        let flags = SocketFlags::CLOEXEC | SocketFlags::NONBLOCK;
        let (socket, button) =
            net::socketpair(AddressFamily::UNIX, SocketType::STREAM, flags, None)?;
        Ok(Self { socket, button: Button(button) })
    }

    pub(super) fn silence(&self) {
        // There is room for more presses than the socket holds.
        let _ = net::recv(
            &self.socket,
            &mut [std::mem::MaybeUninit::<u8>::uninit(); 4096],
            RecvFlags::DONTWAIT,
        );
    }
}
