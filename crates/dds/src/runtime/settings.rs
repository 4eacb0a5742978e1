//! How a participant is to use the host's networks.

use std::str::FromStr;

use starling_transport::{InterfaceLists, PeerLists};

use super::Place;
use crate::environment::parse_flag;
use crate::{Error, Result};

/// What a participant uses multicast for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Multicast {
    /// To find peers, and for samples that several hosts on one wired link read.
    #[default]
    On,
    /// Only to find peers.
    Discovery,
    /// Nothing. It finds those on this host and the listed [peers](crate::ParticipantBuilder::peers).
    Off,
}

impl From<bool> for Multicast {
    fn from(is_on: bool) -> Self {
        if is_on { Self::On } else { Self::Off }
    }
}

impl FromStr for Multicast {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if text.eq_ignore_ascii_case("discovery") {
            return Ok(Self::Discovery);
        }
        parse_flag(text).map(Self::from).map_err(|_| {
            Error::bad_parameter(format_args!("expected 1, 0 or discovery, not {text:?}"))
        })
    }
}

/// What the options and the environment come to.
#[derive(Clone, Debug)]
pub(crate) struct NetworkSettings {
    pub interfaces: InterfaceLists,
    pub peer_lists: PeerLists,
    pub peers: Vec<Place>,
    pub advertised: Option<Place>,
    pub multicast: Multicast,
    pub localhost_only: bool,
    pub has_discovery: bool,
}

impl NetworkSettings {
    /// Names go too, as looking one up may leave the host.
    pub(crate) fn confine(&mut self) {
        let count = self.peers.len();
        self.peers.retain(|it| matches!(it, Place::Address(it) if it.ip().is_loopback()));
        let had_advertised = self.advertised.take().is_some();
        if self.peers.len() < count || had_advertised || !self.interfaces.allowed.is_empty() {
            tracing::warn!(
                "the participant is localhost-only, so it ignores interfaces, remote peers and an \
                 advertised address"
            );
        }
    }
}
