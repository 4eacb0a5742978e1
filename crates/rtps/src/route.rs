//! The way to another participant.

use std::net::SocketAddr;
use std::sync::Arc;

use crate::wire::{self, DataFrag, InlineQos};
use crate::{Config, GuidPrefix, VendorId};

/// What a message needs before and around its first fragment.
pub(crate) const FRAGMENT_OVERHEAD: usize = wire::HEADER_SIZE
    + wire::INFO_DESTINATION_SIZE
    + wire::INFO_TIMESTAMP_SIZE
    + DataFrag::MAX_OVERHEAD;

/// Fits an Ethernet frame under IPv4 and IPv6, so that IP does not fragment.
const LINK_MESSAGE_SIZE: usize = 1452;
/// The most that Fast DDS receives by default is 65,500.
const HOST_MESSAGE_SIZE: usize = 65_000;

/// How to reach some endpoints of one participant.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Route {
    pub prefix: GuidPrefix,
    pub vendor: VendorId,
    pub addresses: Vec<SocketAddr>,
    pub message_size: usize,
    pub fragment_size: usize,
    pub is_own: bool,
    pub is_for_neighbour: bool,
    pub dscp: u8,
    /// What a message needs before and around its first fragment.
    overhead: usize,
}

impl Route {
    pub(crate) fn new(
        prefix: GuidPrefix,
        vendor: VendorId,
        addresses: Vec<SocketAddr>,
        config: &Config,
    ) -> Arc<Self> {
        let on_this_host = addresses.iter().all(|address| config.is_on_this_host(address.ip()));
        let default_size = if on_this_host { HOST_MESSAGE_SIZE } else { LINK_MESSAGE_SIZE };
        let message_size = config.max_message_size.unwrap_or_else(|| {
            default_size.max(config.fragment_size.map_or(0, |size| size + FRAGMENT_OVERHEAD))
        });
        let fragment_size = config.fragment_size.unwrap_or(message_size - FRAGMENT_OVERHEAD) & !3;
        Arc::new(Self {
            prefix,
            vendor,
            addresses,
            message_size,
            fragment_size,
            is_own: prefix == config.prefix,
            is_for_neighbour: false,
            dscp: 0,
            overhead: FRAGMENT_OVERHEAD,
        })
    }

    /// The same way for samples, which unlike discovery may take shared memory.
    pub(crate) fn for_data(self: Arc<Self>, config: &Config) -> Arc<Self> {
        let is_for_neighbour = self.vendor == VendorId::STARLING
            && self.addresses.iter().all(|address| config.is_on_this_host(address.ip()));
        Arc::new(Self { is_for_neighbour, ..Arc::unwrap_or_clone(self) })
    }

    /// The same way, for a writer whose datagrams are marked or whose changes carry tags.
    pub(crate) fn adapted(self: &Arc<Self>, dscp: u8, is_tagged: bool) -> Arc<Self> {
        let overhead = FRAGMENT_OVERHEAD + if is_tagged { InlineQos::MAX_TAGS_SIZE } else { 0 };
        if (dscp, overhead) == (self.dscp, self.overhead) {
            return self.clone();
        }
        let fragment_size = self.fragment_size.min((self.message_size - overhead) & !3);
        Arc::new(Self { dscp, overhead, fragment_size, ..Self::clone(self) })
    }

    /// The size of the fragments of a change that has so many bytes of notes.
    #[inline]
    pub(crate) fn fragment_size_beside(&self, notes: usize) -> usize {
        self.fragment_size.min((self.message_size - self.overhead - notes) & !3)
    }

    /// How many of those fit one datagram.
    pub(crate) fn fragments_per_message(&self, notes: usize) -> usize {
        (self.message_size - self.overhead - notes) / self.fragment_size_beside(notes)
    }
}
