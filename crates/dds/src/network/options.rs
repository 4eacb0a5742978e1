//! The options of a participant that concern networks.

use std::fmt::Display;
use std::str::FromStr;

use starling_transport::{InterfaceLists, PeerLists};

use crate::environment::{Environment, list, parse_flag};
use crate::runtime::{Multicast, NetworkSettings, Place};
use crate::{Error, ParticipantBuilder, Result};

/// As they were given.
#[derive(Clone, Debug, Default)]
pub(crate) struct NetworkOptions {
    interfaces: Option<Vec<String>>,
    deny_interfaces: Option<Vec<String>>,
    peers: Option<Vec<String>>,
    allow_peers: Option<Vec<String>>,
    deny_peers: Option<Vec<String>>,
    advertise: Option<String>,
    multicast: Option<Multicast>,
    localhost_only: Option<bool>,
    discovery: Option<bool>,
}

fn texts(items: impl IntoIterator<Item = impl Into<String>>) -> Option<Vec<String>> {
    Some(items.into_iter().map(Into::into).collect())
}

impl ParticipantBuilder {
    /// The interfaces to use (`STARLING_INTERFACES`, default all): names, patterns such as `eth*`,
    /// addresses or subnets such as `192.0.2.0/24`.
    pub fn interfaces(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.network.interfaces = texts(names);
        self
    }

    /// The [interfaces](Self::interfaces) not to use (`STARLING_DENY_INTERFACES`).
    pub fn deny_interfaces(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.network.deny_interfaces = texts(names);
        self
    }

    /// Hosts to greet by unicast, by name or address, with or without a port (`STARLING_PEERS`).
    pub fn peers(mut self, hosts: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.network.peers = texts(hosts);
        self
    }

    /// The only other hosts to talk to, as addresses or subnets (`STARLING_ALLOW_PEERS`, default all).
    pub fn allow_peers(mut self, subnets: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.network.allow_peers = texts(subnets);
        self
    }

    /// Other hosts not to talk to, as addresses or subnets (`STARLING_DENY_PEERS`).
    pub fn deny_peers(mut self, subnets: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.network.deny_peers = texts(subnets);
        self
    }

    /// The name or address to announce in place of its own, for a container whose ports are mapped
    /// (`STARLING_ADVERTISE`). A port is the one that the domain's first unicast port is mapped to.
    pub fn advertise(mut self, host: impl Into<String>) -> Self {
        self.network.advertise = Some(host.into());
        self
    }

    /// What to use multicast for (`STARLING_MULTICAST`, default all that it suits). `false` is
    /// [`Off`](Multicast::Off).
    pub fn multicast(mut self, multicast: impl Into<Multicast>) -> Self {
        self.network.multicast = Some(multicast.into());
        self
    }

    /// Uses loopback unicast only, so that nothing leaves the host (`STARLING_LOCALHOST_ONLY`).
    pub fn localhost_only(mut self, enabled: bool) -> Self {
        self.network.localhost_only = Some(enabled);
        self
    }

    /// With `false` it opens none of the built-in transports, and so meets nobody. Its own writers
    /// and readers still match (`STARLING_DISCOVERY`).
    pub fn discovery(mut self, enabled: bool) -> Self {
        self.network.discovery = Some(enabled);
        self
    }
}

impl NetworkOptions {
    pub(crate) fn resolve(self, environment: &Environment) -> Result<NetworkSettings> {
        let flag = |option, variable| environment.fill(option, variable, parse_flag);
        let advertised = self.advertise.map(|it| it.parse()).transpose()?;
        let multicast = environment.fill(self.multicast, "STARLING_MULTICAST", str::parse)?;
        let mut settings = NetworkSettings {
            interfaces: InterfaceLists {
                allowed: fill_list(environment, self.interfaces, "STARLING_INTERFACES")?,
                denied: fill_list(environment, self.deny_interfaces, "STARLING_DENY_INTERFACES")?,
            },
            peer_lists: PeerLists {
                allowed: fill_list(environment, self.allow_peers, "STARLING_ALLOW_PEERS")?,
                denied: fill_list(environment, self.deny_peers, "STARLING_DENY_PEERS")?,
            },
            peers: fill_list(environment, self.peers, "STARLING_PEERS")?,
            advertised: environment.fill(advertised, "STARLING_ADVERTISE", str::parse)?,
            multicast: multicast.unwrap_or_default(),
            localhost_only: flag(self.localhost_only, "STARLING_LOCALHOST_ONLY")?.unwrap_or(false),
            has_discovery: flag(self.discovery, "STARLING_DISCOVERY")?.unwrap_or(true),
        };
        if let Some(Place::Address(address)) = settings.advertised
            && (address.ip().is_unspecified() || address.ip().is_multicast())
        {
            return Err(Error::bad_parameter(format_args!(
                "the advertised address must be that of one host, not {}",
                address.ip()
            )));
        }
        if settings.localhost_only {
            settings.confine();
        }
        Ok(settings)
    }
}

fn fill_list<T: FromStr<Err: Display>>(
    environment: &Environment,
    option: Option<Vec<String>>,
    variable: &str,
) -> Result<Vec<T>> {
    let parse = |item: &str| item.parse().map_err(Error::bad_parameter);
    let option = option.map(|items| items.iter().map(|it| parse(it)).collect()).transpose()?;
    let items = environment.fill(option, variable, |text| list(text).map(parse).collect())?;
    Ok(items.unwrap_or_default())
}
