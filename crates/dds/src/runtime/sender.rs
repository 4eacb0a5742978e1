//! Chooses the transport for each datagram: a custom one that has heard the peer, else the mailbox
//! within the process, else shared memory, else UDP.

use std::net::IpAddr;
use std::sync::Arc;

use starling_cdr::block::SharedBlock;
use starling_rtps::{Destination, Distance, GuidPrefix, Network, Path};
use starling_transport::shm::SharedMemory;
use starling_transport::{Udp, Way};

use super::blocks::{Own, as_own};
use super::links::Links;

/// The links, as the protocol's network.
pub(super) struct Sender(pub Arc<Links>);

impl Sender {
    /// Shared memory, unless a transport that comes before it reaches the peer.
    fn memory_for(&self, peer: GuidPrefix) -> Option<&SharedMemory> {
        self.0.memory().filter(|_| !self.0.custom.reaches(peer) && !self.0.is_local(peer))
    }

    fn has_only_udp(&self, peer: GuidPrefix) -> bool {
        let links = &*self.0;
        !links.custom.reaches(peer)
            && !links.is_local(peer)
            && links.memory().is_none_or(|memory| memory.status(peer.0).is_err())
    }

    fn broadcast(&self, datagram: &[u8]) {
        let links = &*self.0;
        links.mailbox.iter().for_each(|mailbox| mailbox.broadcast(datagram));
        links.custom.broadcast(datagram);
        if let Some(memory) = links.memory() {
            memory.broadcast(datagram, links.udp.is_none());
            // Announcements are the one thing that an idle participant does.
            memory.tidy();
        }
        if let Some((udp, presence)) = links.udp.as_ref().zip(links.presence.as_ref()) {
            presence.announce(udp, datagram);
        }
    }
}

impl Network for Sender {
    fn send(&mut self, to: Destination, datagram: &[u8]) {
        let Destination::Peer { prefix, addresses, dscp, is_for_neighbour, block } = to else {
            return self.send_parts(to, datagram, &[]);
        };
        let links = &*self.0;
        if block.is_none()
            && (links.custom.send(datagram, prefix)
                || links.mailbox.as_ref().is_some_and(|mailbox| mailbox.send(datagram, prefix.0)))
        {
            return;
        }
        let is_only_way = links.udp.is_none() || addresses.is_empty();
        let is_shared = (links.memory().filter(|_| is_for_neighbour || is_only_way))
            .is_some_and(|it| it.send(prefix.0, datagram, block.and_then(as_own), is_only_way));
        if let Some(udp) = links.udp.as_ref().filter(|_| !is_shared && block.is_none()) {
            addresses.iter().for_each(|&address| udp.send([datagram, &[]], address, dscp));
        }
    }

    fn send_parts(&mut self, to: Destination, head: &[u8], rest: &[u8]) {
        match (to, &self.0.udp) {
            (
                Destination::Peer {
                    prefix, addresses: addresses @ [_, ..], dscp, block: None, ..
                },
                Some(udp),
            ) if self.has_only_udp(prefix) => {
                addresses.iter().for_each(|&address| udp.send([head, rest], address, dscp));
            }
            (Destination::Group { address, local, dscp }, udp) => {
                udp.iter().for_each(|udp| udp.send_to_group([head, rest], address, local, dscp));
            }
            (Destination::Everyone, _) => self.broadcast(&[head, rest].concat()),
            _ => self.send(to, &[head, rest].concat()),
        }
    }

    fn is_congested(&self) -> bool {
        self.0.udp.as_ref().is_some_and(Udp::is_congested)
    }

    fn path_to(&self, ip: IpAddr) -> Option<Path> {
        let Way { local, is_own, is_on_link, has_multicast, max_datagram_size } =
            self.0.udp.as_ref()?.host().way_to(ip)?;
        let distance = match (is_own, is_on_link) {
            (true, _) => Distance::Host,
            (_, true) => Distance::Link,
            _ => Distance::Routed,
        };
        let has_multicast = has_multicast && self.0.udp.as_ref()?.data_group().is_some();
        Some(Path { local, distance, max_datagram_size, has_multicast })
    }

    fn admits(&self, ip: IpAddr) -> bool {
        self.0.udp.as_ref().is_none_or(|udp| udp.host().admits(ip))
    }

    fn expect_multicast(&mut self) {
        self.0.udp.iter().for_each(Udp::join_data_group);
    }

    fn expect(&mut self, neighbour: GuidPrefix) {
        self.memory_for(neighbour).into_iter().for_each(|memory| memory.prepare(neighbour.0));
    }

    fn forget(&mut self, peer: GuidPrefix) {
        self.0.memory().into_iter().for_each(|memory| memory.forget(peer.0));
    }

    fn share(&mut self, neighbour: GuidPrefix, payload: &[u8]) -> Option<SharedBlock> {
        let memory = self.memory_for(neighbour).filter(|it| it.status(neighbour.0).is_ok())?;
        Some(Arc::new(Own(memory.copy_of(payload)?)))
    }

    fn can_lend(&mut self, neighbour: GuidPrefix, block: &SharedBlock) -> bool {
        let memory = self.memory_for(neighbour);
        memory.zip(as_own(block)).is_some_and(|(it, block)| it.can_lend(neighbour.0, block))
    }
}
