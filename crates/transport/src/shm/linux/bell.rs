//! How senders wake a receiver.

use std::io;
use std::os::fd::OwnedFd;

use rustix::event::{EventfdFlags, eventfd};

/// An eventfd, which is readable from a ring until it is silenced. Unlike a futex it can be waited
/// for together with sockets, and by Node's event loop.
#[derive(Debug)]
pub(super) struct Bell(pub OwnedFd);

impl Bell {
    pub(super) fn new() -> io::Result<Self> {
        Ok(Self(eventfd(0, EventfdFlags::CLOEXEC | EventfdFlags::NONBLOCK)?))
    }

    /// Checks a file that a peer has passed: writing to another kind could wait, or raise a signal.
    pub(super) fn adopt(file: OwnedFd) -> Option<Self> {
        let kind = |file| rustix::fs::fstat(file).ok().map(|it| it.st_dev);
        let flags = rustix::fs::fcntl_getfl(&file).ok()?;
        let own = Self::new().ok()?;
        (kind(&file)? == kind(&own.0)? && flags.contains(rustix::fs::OFlags::NONBLOCK))
            .then_some(Self(file))
    }

    pub(super) fn ring(&self) {
        // It fails only when it has been rung very often.
        let _ = rustix::io::write(&self.0, &1_u64.to_ne_bytes());
    }

    pub(super) fn silence(&self) {
        let _ = rustix::io::read(&self.0, &mut [0; 8]);
    }
}
