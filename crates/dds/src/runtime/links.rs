//! Opens a participant's transports.

use std::net::{IpAddr, Ipv4Addr, SocketAddr, SocketAddrV4};
use std::pin::Pin;
use std::sync::Arc;
use std::time::Duration;

use starling_rtps::{Config, DISCOVERY_GROUP, GuidPrefix, Ports};
use starling_transport::shm::SharedMemory;
use starling_transport::{Doorbell, Mailbox, Queue, Readiness, Udp, UdpConfig, UdpError};

use super::Source;
use super::custom::CustomLinks;
use crate::{Error, ErrorKind, Result};

/// On another host, the participants with the first few indexes are greeted. The others greet us.
const REMOTE_INDEXES: usize = 10;

/// What to open, and how.
#[derive(Debug)]
pub(crate) struct LinkConfig {
    pub local: bool,
    pub udp: bool,
    pub shared_memory: bool,
    pub shared_memory_size: usize,
    pub spin_time: Duration,
    pub localhost_only: bool,
    pub interfaces: Vec<String>,
    /// Port 0 stands for the standard ports.
    pub peers: Vec<SocketAddr>,
    pub socket_buffer_size: usize,
    pub ports: Ports,
    pub data_dir: Option<std::path::PathBuf>,
    pub is_threadless: bool,
}

/// What a transport needs the driver to run.
pub(super) type Service = Pin<Box<dyn Future<Output = std::io::Result<()>> + Send>>;

pub(crate) struct Links {
    pub udp: Option<Udp>,
    /// Or why there is none.
    pub memory: Result<Arc<SharedMemory>, String>,
    pub mailbox: Option<Mailbox>,
    pub custom: CustomLinks,
    /// What has come by the mailbox or by a custom transport.
    pub queue: Arc<Queue>,
    /// Where announcements go besides the multicast group.
    pub search: Vec<SocketAddr>,
    /// Interrupts a thread that waits at the sources.
    pub doorbell: Doorbell,
    pub spin_time: Duration,
}

impl Links {
    /// Opens the transports, and enters their addresses in `config`.
    pub(super) fn open(links: &LinkConfig, config: &mut Config) -> Result<(Self, Option<Service>)> {
        let queue = Arc::<Queue>::default();
        let (udp, search) = links.udp.then(|| open_udp(links, config)).transpose()?.unzip();
        let (memory, service) = match open_memory(links, config) {
            Ok((memory, service)) => (Ok(memory), Some(service)),
            Err(cause) if links.shared_memory && !links.udp && !links.local => {
                return Err(Error::new(ErrorKind::Unsupported, cause));
            }
            Err(cause) => (Err(cause), None),
        };
        let opened = Self {
            udp,
            memory,
            mailbox: links
                .local
                .then(|| Mailbox::open(config.domain, config.prefix.0, queue.clone())),
            custom: CustomLinks::new(queue.clone()),
            queue,
            search: search.unwrap_or_default(),
            doorbell: Doorbell::new().map_err(from_io)?,
            spin_time: links.spin_time,
        };
        Ok((opened, service))
    }

    pub(super) fn is_empty(&self) -> bool {
        self.udp.is_none()
            && self.memory.is_err()
            && self.mailbox.is_none()
            && self.custom.is_empty()
    }

    #[inline]
    pub(crate) fn memory(&self) -> Option<&SharedMemory> {
        self.memory.as_deref().ok()
    }

    /// Whether a peer is reached within the process.
    pub(crate) fn is_local(&self, peer: GuidPrefix) -> bool {
        self.mailbox.as_ref().is_some_and(|mailbox| mailbox.reaches(peer.0))
    }

    pub(super) fn readiness(&self, source: Source) -> Option<Readiness<'_>> {
        match source {
            Source::Socket => self.udp.as_ref().map(Udp::readiness),
            Source::Memory => self.memory().map(SharedMemory::bell),
        }
    }
}

/// Gives the addresses to search as well.
fn open_udp(links: &LinkConfig, config: &mut Config) -> Result<(Udp, Vec<SocketAddr>)> {
    let group = SocketAddrV4::new(DISCOVERY_GROUP, links.ports.discovery_multicast());
    let udp = Udp::open(&UdpConfig {
        localhost_only: links.localhost_only,
        interfaces: links.interfaces.clone(),
        group,
        ports: links.ports.unicast().collect(),
        buffer_size: links.socket_buffer_size,
    })
    .map_err(from_udp)?;
    config.data_addresses = udp.addresses_of(udp.data_socket()).map_err(from_io)?;
    config.discovery_addresses = udp.addresses_of(udp.discovery_socket()).map_err(from_io)?;
    config.discovery_group = udp.multicast_socket().map(|_| group.into());

    let loopback = udp.needs_loopback_search().then_some((Ipv4Addr::LOCALHOST, 0).into());
    let hosts = links.peers.iter().copied().chain(loopback);
    let mut search: Vec<_> =
        hosts.flat_map(|host| discovery_addresses(host, links.ports)).collect();
    search.retain(|address| !config.discovery_addresses.contains(address));
    search.sort_unstable();
    search.dedup();
    Ok((udp, search))
}

fn open_memory(
    links: &LinkConfig,
    config: &Config,
) -> Result<(Arc<SharedMemory>, Service), String> {
    if !links.shared_memory {
        return Err("this participant has shared memory switched off".into());
    }
    match SharedMemory::open(config.domain, config.prefix.0, links.shared_memory_size) {
        Ok((memory, service)) => Ok((memory, Box::pin(service))),
        Err(error) => Err(format!("this participant could not open shared memory: {error}")),
    }
}

fn from_udp(error: UdpError) -> Error {
    let kind = match error {
        UdpError::UnknownInterface { .. } => ErrorKind::BadParameter,
        UdpError::NoFreePorts(_) => ErrorKind::OutOfResources,
        UdpError::Io(..) => ErrorKind::Other,
    };
    Error::new(kind, error)
}

pub(super) fn from_io(error: std::io::Error) -> Error {
    Error::new(ErrorKind::Other, format_args!("could not start the participant: {error}"))
}

fn discovery_addresses(host: SocketAddr, ports: Ports) -> Vec<SocketAddr> {
    if host.port() != 0 {
        return vec![host];
    }
    let indexes = if IpAddr::is_loopback(&host.ip()) { usize::MAX } else { REMOTE_INDEXES };
    ports.unicast().take(indexes).map(|(port, _)| SocketAddr::new(host.ip(), port)).collect()
}
