//! Chooses the transport for each datagram: a custom one that has heard the peer, else the mailbox
//! within the process, else shared memory, else UDP.

use std::sync::Arc;

use starling_cdr::block::SharedBlock;
use starling_rtps::{Destination, GuidPrefix, Network};
use starling_transport::Udp;
use starling_transport::shm::SharedMemory;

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
        if let Some(udp) = &links.udp {
            udp.multicast(datagram);
            links.search.iter().for_each(|&address| udp.send([datagram, &[]], address, 0));
        }
    }
}

impl Network for Sender {
    fn send(&mut self, to: Destination, datagram: &[u8]) {
        let Destination::Peer { prefix, addresses, dscp, is_for_neighbour, block } = to else {
            return self.broadcast(datagram);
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
            _ => self.send(to, &[head, rest].concat()),
        }
    }

    fn is_congested(&self) -> bool {
        self.0.udp.as_ref().is_some_and(Udp::is_congested)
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
