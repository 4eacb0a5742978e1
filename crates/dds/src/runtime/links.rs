//! Chooses the transport for each datagram.

use std::net::{IpAddr, Ipv4Addr, SocketAddr, SocketAddrV4};
use std::sync::Arc;

use starling_rtps::{Config, DISCOVERY_GROUP, Destination, Network, Ports};
use starling_transport::{Mailbox, Queue, Udp, UdpConfig, UdpError};

use super::custom::CustomLinks;
use crate::{Error, ErrorKind, Result};

/// On another host, the participants with the first few indexes are greeted. The others greet us.
const REMOTE_INDEXES: usize = 10;

/// What to open, and how.
#[derive(Debug)]
pub(crate) struct LinkConfig {
    pub local: bool,
    pub udp: bool,
    pub localhost_only: bool,
    pub interfaces: Vec<String>,
    /// Port 0 stands for the standard ports.
    pub peers: Vec<SocketAddr>,
    pub socket_buffer_size: usize,
    pub ports: Ports,
    pub data_dir: Option<std::path::PathBuf>,
    pub is_threadless: bool,
}

pub(super) struct Links {
    pub udp: Option<Udp>,
    mailbox: Option<Mailbox>,
    pub custom: CustomLinks,
    /// What has come by the mailbox or by a custom transport.
    pub queue: Arc<Queue>,
    /// Where announcements go besides the multicast group.
    search: Vec<SocketAddr>,
}

impl Links {
    /// Opens the transports, and enters their addresses in `config`.
    pub(super) fn open(links: &LinkConfig, config: &mut Config) -> Result<Self> {
        let queue = Arc::<Queue>::default();
        let mailbox =
            links.local.then(|| Mailbox::open(config.domain, config.prefix.0, queue.clone()));
        let custom = CustomLinks::new(queue.clone());
        if !links.udp {
            return Ok(Self { udp: None, mailbox, custom, queue, search: Vec::new() });
        }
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
        Ok(Self { udp: Some(udp), mailbox, custom, queue, search })
    }

    pub(super) fn is_empty(&self) -> bool {
        self.udp.is_none() && self.mailbox.is_none() && self.custom.is_empty()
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

/// The links, as the protocol's network.
pub(super) struct Sender(pub Arc<Links>);

impl Network for Sender {
    fn send(&mut self, to: Destination, datagram: &[u8]) {
        let Links { udp, mailbox, custom, search, .. } = &*self.0;
        let (addresses, dscp) = match to {
            Destination::Everyone => {
                mailbox.iter().for_each(|mailbox| mailbox.broadcast(datagram));
                udp.iter().for_each(|udp| udp.multicast(datagram));
                custom.broadcast(datagram);
                (&search[..], 0)
            }
            Destination::Peer { prefix, addresses, dscp } => {
                if custom.send(datagram, prefix)
                    || mailbox.as_ref().is_some_and(|mailbox| mailbox.send(datagram, prefix.0))
                {
                    return;
                }
                (addresses, dscp)
            }
        };
        if let Some(udp) = udp {
            addresses.iter().for_each(|&address| udp.send(datagram, address, dscp));
        }
    }

    fn is_congested(&self) -> bool {
        self.0.udp.as_ref().is_some_and(Udp::is_congested)
    }
}
