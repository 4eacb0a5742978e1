//! Reading the data socket from whichever thread is waiting for the data.

use std::net::UdpSocket;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use parking_lot::Mutex;
use starling_rtps::Origin;
use starling_transport::{MAX_DATAGRAM_SIZE, Udp};

use super::links::Links;
use super::{Shared, now};

/// Nobody reads more datagrams than this without giving other work a turn.
const DATAGRAMS_PER_TURN: usize = 32;

/// What the driver knows of the application's reading.
pub(super) struct Attendance {
    attendants: AtomicUsize,
    visits: AtomicU64,
    /// Held from reading a datagram to acting on it, which keeps datagrams in order.
    buffer: Mutex<Vec<u8>>,
}

impl Attendance {
    pub(super) fn new() -> Self {
        let buffer = Mutex::new(vec![0; MAX_DATAGRAM_SIZE]);
        Self { attendants: AtomicUsize::new(0), visits: AtomicU64::new(0), buffer }
    }

    pub(super) fn is_attended(&self) -> bool {
        self.attendants.load(Relaxed) > 0
    }

    /// Changes whenever an attendant reads.
    pub(super) fn visits(&self) -> u64 {
        self.visits.load(Relaxed)
    }
}

/// How a turn at the socket ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Turn {
    /// There was nothing to read.
    Idle,
    /// All was read.
    Drained,
    /// There may be more.
    Unfinished,
}

impl Shared {
    /// Reads datagrams from the data socket. With `until_woken` it stops as soon as one has woken a
    /// waiter, who can then take its samples before keep-last replaces them.
    pub(super) fn read_data(&self, udp: &Udp, until_woken: bool) -> Turn {
        let mut buffer = self.attendance.buffer.lock();
        for count in 0..DATAGRAMS_PER_TURN {
            let Ok((size, source)) = udp.data_socket().recv_from(&mut buffer) else {
                return if count == 0 { Turn::Idle } else { Turn::Drained };
            };
            let origin = Origin::Unicast(source.ip());
            if self.wakes(|protocol| protocol.receive(&buffer[..size], origin, now()))
                && until_woken
            {
                break;
            }
        }
        Turn::Unfinished
    }
}

/// An application thread's offer to read the data socket whenever it is readable. The driver takes
/// over within milliseconds if the thread is busy.
pub struct Attendant {
    shared: Arc<Shared>,
    links: Arc<Links>,
}

impl Attendant {
    /// `None` if the participant has no sockets.
    pub(crate) fn new(shared: &Arc<Shared>) -> Option<Self> {
        let links = shared.links.upgrade().filter(|links| links.udp.is_some())?;
        shared.attendance.attendants.fetch_add(1, Relaxed);
        Some(Self { shared: shared.clone(), links })
    }

    pub(super) fn udp(&self) -> &Udp {
        self.links.udp.as_ref().expect("checked on creation")
    }

    /// The socket to watch. It stays open as long as the attendant exists.
    pub fn socket(&self) -> &UdpSocket {
        self.udp().data_socket()
    }

    /// Reads until a waiter has been woken. Returns whether there may be more to read.
    pub fn read(&self) -> bool {
        self.shared.attendance.visits.fetch_add(1, Relaxed);
        self.shared.read_data(self.udp(), true) == Turn::Unfinished
    }
}

impl Drop for Attendant {
    fn drop(&mut self) {
        self.shared.attendance.attendants.fetch_sub(1, Relaxed);
    }
}
