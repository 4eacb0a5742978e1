//! The UDP sockets of one participant.

use std::io::{self, ErrorKind, IoSlice};
use std::net::{Ipv4Addr, SocketAddr, SocketAddrV4, UdpSocket};
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use socket2::{Domain, Protocol, SockRef, Socket, Type};

use crate::{Readiness, interfaces};

/// A receive buffer of this size takes any datagram.
pub const MAX_DATAGRAM_SIZE: usize = 65_536;

/// Why the sockets could not be opened.
#[derive(Debug, thiserror::Error)]
pub enum UdpError {
    /// An interface was asked for that the host does not have.
    #[error("there is no IPv4 interface {name:?}; this host has {}", known.join(", "))]
    UnknownInterface {
        /// What was asked for.
        name: String,
        /// What there is.
        known: Vec<String>,
    },
    /// Every pair of ports is in use.
    #[error("all {0} pairs of ports of the domain are in use on this host; use another domain")]
    NoFreePorts(usize),
    /// The operating system refused.
    #[error("could not {0}: {1}")]
    Io(&'static str, io::Error),
}

impl UdpError {
    pub(crate) fn during(action: &'static str) -> impl Fn(io::Error) -> Self {
        move |error| Self::Io(action, error)
    }
}

/// What to open.
#[derive(Clone, Debug)]
pub struct UdpConfig {
    /// Bind to loopback, use no multicast, and send nothing to any other address.
    pub localhost_only: bool,
    /// Interface names or addresses; empty for all.
    pub interfaces: Vec<String>,
    /// The multicast group for discovery.
    pub group: SocketAddrV4,
    /// Pairs of a discovery and a data port, of which the first free one is taken.
    pub ports: Vec<(u16, u16)>,
    /// The kernel's send and receive buffers. The system may grant less.
    pub buffer_size: usize,
}

/// Non-blocking sockets for data, for discovery and for the multicast group.
#[derive(Debug)]
pub struct Udp {
    data: UdpSocket,
    discovery: UdpSocket,
    multicast: Option<UdpSocket>,
    group: SocketAddrV4,
    addresses: Vec<Ipv4Addr>,
    localhost_only: bool,
    /// What the data socket marks datagrams with at present.
    dscp: AtomicU8,
}

impl Udp {
    /// Opens the sockets.
    pub fn open(config: &UdpConfig) -> Result<Self, UdpError> {
        let addresses = match config.localhost_only {
            true => vec![Ipv4Addr::LOCALHOST],
            false => interfaces::addresses(&config.interfaces)?,
        };
        let is_confined = config.localhost_only || !config.interfaces.is_empty();
        let bound = match addresses[..] {
            [only] if is_confined => only,
            _ => Ipv4Addr::UNSPECIFIED,
        };
        let multicast = (!config.localhost_only).then(|| join(config, &addresses)).flatten();
        // Any ports will do for a participant that multicast can find.
        let ports = config.ports.iter().copied().chain(multicast.as_ref().map(|_| (0, 0)));
        let (discovery, data) = bind_pair(bound, ports, config.buffer_size)
            .map_err(UdpError::during("open a UDP socket"))?
            .ok_or(UdpError::NoFreePorts(config.ports.len()))?;
        let UdpConfig { group, localhost_only, .. } = *config;
        Ok(Self {
            data,
            discovery,
            multicast,
            group,
            addresses,
            localhost_only,
            dscp: AtomicU8::new(0),
        })
    }

    /// The socket for samples and acknowledgements.
    pub fn data_socket(&self) -> &UdpSocket {
        &self.data
    }

    /// The socket for unicast discovery traffic.
    pub fn discovery_socket(&self) -> &UdpSocket {
        &self.discovery
    }

    /// The socket of the multicast group, if it could be joined.
    pub fn multicast_socket(&self) -> Option<&UdpSocket> {
        self.multicast.as_ref()
    }

    /// What is readable while the data socket has datagrams.
    pub fn readiness(&self) -> Readiness<'_> {
        Readiness::of_socket(&self.data)
    }

    /// The addresses at which peers reach `socket`, which is one of ours.
    pub fn addresses_of(&self, socket: &UdpSocket) -> io::Result<Vec<SocketAddr>> {
        let port = socket.local_addr()?.port();
        Ok(self.addresses.iter().map(|&ip| (ip, port).into()).collect())
    }

    /// Whether others on this host can be found only by trying their ports.
    pub fn needs_loopback_search(&self) -> bool {
        self.multicast.is_none() || self.addresses == [Ipv4Addr::LOCALHOST]
    }

    /// Sends a datagram that is in one or two parts. A failure is a loss like any other. Calls must
    /// not overlap.
    pub fn send(&self, [head, rest]: [&[u8]; 2], to: SocketAddr, dscp: u8) {
        if !to.is_ipv4() || (self.localhost_only && !to.ip().is_loopback()) {
            return;
        }
        if self.dscp.load(Relaxed) != dscp {
            self.dscp.store(dscp, Relaxed);
            if let Err(error) = SockRef::from(&self.data).set_tos_v4(u32::from(dscp) << 2) {
                tracing::debug!("could not mark datagrams with DSCP {dscp}: {error}");
            }
        }
        let sent = match rest {
            [] => self.data.send_to(head, to),
            _ => SockRef::from(&self.data)
                .send_to_vectored(&[head, rest].map(IoSlice::new), &to.into()),
        };
        if let Err(error) = sent {
            tracing::trace!("could not send to {to}: {error}");
        }
    }

    /// Sends a datagram to the multicast group on each interface.
    pub fn multicast(&self, datagram: &[u8]) {
        for interface in self.addresses.iter().filter(|_| self.multicast.is_some()) {
            let chosen = SockRef::from(&self.discovery).set_multicast_if_v4(interface);
            if let Err(error) = chosen.and_then(|()| self.discovery.send_to(datagram, self.group)) {
                tracing::trace!("could not multicast from {interface}: {error}");
            }
        }
    }

    /// Whether the kernel's send buffer is too full to be sure of taking another datagram.
    pub fn is_congested(&self) -> bool {
        !crate::doorbell::is_writable(&self.data)
    }
}

fn new_socket(buffer_size: usize) -> io::Result<Socket> {
    let socket = Socket::new(Domain::IPV4, Type::DGRAM, Some(Protocol::UDP))?;
    socket.set_nonblocking(true)?;
    // Linux grants as much as it may; others refuse a size that is over their limit.
    let mut sizes =
        std::iter::successors(Some(buffer_size), |size| Some(size / 2).filter(|&it| it > 0));
    sizes.clone().find(|&size| socket.set_recv_buffer_size(size).is_ok());
    sizes.find(|&size| socket.set_send_buffer_size(size).is_ok());
    Ok(socket)
}

fn bind_pair(
    ip: Ipv4Addr,
    ports: impl Iterator<Item = (u16, u16)>,
    buffer_size: usize,
) -> io::Result<Option<(UdpSocket, UdpSocket)>> {
    let bind = |port| -> io::Result<UdpSocket> {
        let socket = new_socket(buffer_size)?;
        socket.bind(&SocketAddrV4::new(ip, port).into())?;
        Ok(socket.into())
    };
    for (discovery, data) in ports {
        match bind(discovery).and_then(|discovery| Ok((discovery, bind(data)?))) {
            Err(error) if error.kind() == ErrorKind::AddrInUse => {}
            result => return result.map(Some),
        }
    }
    Ok(None)
}

/// `None` if no interface can join: unicast discovery still works then.
fn join(config: &UdpConfig, interfaces: &[Ipv4Addr]) -> Option<UdpSocket> {
    let open = || -> io::Result<UdpSocket> {
        let socket = new_socket(config.buffer_size)?;
        socket.set_reuse_address(true)?;
        #[cfg(target_os = "linux")]
        socket.set_multicast_all_v4(false)?;
        #[cfg(target_vendor = "apple")]
        socket.set_reuse_port(true)?;
        socket.bind(&SocketAddrV4::new(Ipv4Addr::UNSPECIFIED, config.group.port()).into())?;
        let joins = interfaces.iter().map(|it| socket.join_multicast_v4(config.group.ip(), it));
        joins.reduce(Result::or).unwrap_or(Ok(()))?;
        Ok(socket.into())
    };
    open().inspect_err(|error| tracing::warn!("multicast discovery is off: {error}")).ok()
}
