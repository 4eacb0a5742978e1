//! The other participants that we know, and their leases (RTPS 8.5.3.3 and 8.5.5.2).

use std::collections::{BTreeMap, VecDeque};
use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::discovery::ParticipantData;
use crate::route::Route;
use crate::time::{Retry, earliest};
use crate::{Config, GuidPrefix};

/// Further participants are ignored.
pub(super) const MAX_PEERS: usize = 8192;
/// For this long after a goodbye, an announcement is taken to be an old one that was delayed.
const GOODBYE_MEMORY: Duration = Duration::from_secs(10);

pub(super) struct Peer {
    pub data: ParticipantData,
    /// `data`, as it was announced.
    pub payload: Vec<u8>,
    /// The number of its latest announcement.
    pub sequence: u64,
    pub discovery_route: Arc<Route>,
    pub data_route: Arc<Route>,
    /// The address that its announcement came from.
    source: Option<IpAddr>,
    /// When its multicast last reached us.
    pub heard_by_multicast: Option<Instant>,
    /// It has said, since our last announcement, that our multicast does not reach it.
    pub wants_unicast: bool,
    /// Our announcement is repeated to it until it shows that it knows us.
    pub greeting: Retry,
    last_heard: Instant,
}

impl Peer {
    pub(super) fn new(
        data: ParticipantData,
        payload: Vec<u8>,
        source: Option<IpAddr>,
        config: &Config,
        now: Instant,
    ) -> Self {
        let route = |addresses| {
            Route::new(data.guid.prefix, data.vendor, choose(addresses, source, config), config)
        };
        let discovery_addresses = match data.discovery_addresses.is_empty() {
            true => &data.discovery_groups,
            false => &data.discovery_addresses,
        };
        Self {
            discovery_route: route(discovery_addresses),
            data_route: route(&data.data_addresses).for_data(config),
            data,
            payload,
            sequence: 0,
            source,
            heard_by_multicast: None,
            wants_unicast: false,
            greeting: Retry::starting(now),
            last_heard: now,
        }
    }

    /// The route to one of its endpoints, which may have addresses of its own.
    pub(super) fn route_to(&self, addresses: &[SocketAddr], config: &Config) -> Arc<Route> {
        let addresses = choose(addresses, self.source, config);
        if addresses.is_empty() || addresses == self.data_route.addresses {
            return self.data_route.clone();
        }
        Route::new(self.data.guid.prefix, self.data.vendor, addresses, config).for_data(config)
    }

    fn expiry(&self) -> Option<Instant> {
        self.last_heard.checked_add(self.data.lease_duration)
    }

    fn deadline(&self) -> Option<Instant> {
        earliest(self.expiry(), self.greeting.deadline())
    }
}

/// Of a peer's addresses, one that is known to be reachable; failing that, all that might be.
fn choose(addresses: &[SocketAddr], source: Option<IpAddr>, config: &Config) -> Vec<SocketAddr> {
    if let (Some(source), Some(first)) = (source.filter(IpAddr::is_loopback), addresses.first())
        && !addresses.iter().any(|address| address.ip().is_loopback())
    {
        // It does not announce its loopback address, but has just used it.
        return vec![SocketAddr::new(source, first.port())];
    }
    let is_neighbour = source.is_none_or(|source| config.is_on_this_host(source));
    let known = addresses.iter().find(|address| Some(address.ip()) == source).or_else(|| {
        addresses.iter().find(|address| is_neighbour && config.is_on_this_host(address.ip()))
    });
    let possible = addresses.iter().filter(|address| is_neighbour || !address.ip().is_loopback());
    known.map_or_else(|| possible.copied().collect(), |&address| vec![address])
}

#[derive(Default)]
pub(super) struct Peers {
    peers: BTreeMap<GuidPrefix, Peer>,
    departed: VecDeque<(Instant, GuidPrefix)>,
    /// May be earlier than any peer needs, never later.
    deadline: Option<Instant>,
}

impl Peers {
    pub(super) fn len(&self) -> usize {
        self.peers.len()
    }

    pub(super) fn get(&self, prefix: GuidPrefix) -> Option<&Peer> {
        self.peers.get(&prefix)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Peer> {
        self.peers.values()
    }

    pub(super) fn iter_mut(&mut self) -> impl Iterator<Item = &mut Peer> {
        self.peers.values_mut()
    }

    /// Changes a peer, if it is known.
    pub(super) fn update(&mut self, prefix: GuidPrefix, change: impl FnOnce(&mut Peer)) {
        if let Some(peer) = self.peers.get_mut(&prefix) {
            change(peer);
            self.deadline = earliest(self.deadline, peer.deadline());
        }
    }

    pub(super) fn insert(&mut self, peer: Peer) {
        self.deadline = earliest(self.deadline, peer.deadline());
        self.peers.insert(peer.data.guid.prefix, peer);
    }

    pub(super) fn remove(&mut self, prefix: GuidPrefix) -> Option<Peer> {
        self.peers.remove(&prefix)
    }

    pub(super) fn remember_goodbye(&mut self, prefix: GuidPrefix, now: Instant) {
        while self.departed.len() >= MAX_PEERS
            || self.departed.front().is_some_and(|it| it.0 <= now)
        {
            self.departed.pop_front();
        }
        self.departed.push_back((now + GOODBYE_MEMORY, prefix));
    }

    pub(super) fn has_said_goodbye(&self, prefix: GuidPrefix, now: Instant) -> bool {
        self.departed.iter().any(|&(until, departed)| departed == prefix && now < until)
    }

    /// Any message renews its sender's lease.
    #[inline]
    pub(super) fn heard_from(&mut self, prefix: GuidPrefix, knows_us: bool, now: Instant) {
        if let Some(peer) = self.peers.get_mut(&prefix) {
            peer.last_heard = now;
            if knows_us {
                peer.greeting.stop();
            }
        }
    }

    pub(super) fn deadline(&self) -> Option<Instant> {
        self.deadline
    }

    /// The routes of the peers that are due a greeting, and the peers whose lease has run out.
    pub(super) fn due(&mut self, now: Instant) -> (Vec<Arc<Route>>, Vec<GuidPrefix>) {
        let (mut greetings, mut expired) = (Vec::new(), Vec::new());
        if self.deadline.take_if(|deadline| *deadline <= now).is_some() {
            for (prefix, peer) in &mut self.peers {
                if peer.expiry().is_some_and(|expiry| expiry <= now) {
                    expired.push(*prefix);
                    continue;
                }
                if peer.greeting.attempt(now) {
                    greetings.push(peer.discovery_route.clone());
                }
                self.deadline = earliest(self.deadline, peer.deadline());
            }
        }
        (greetings, expired)
    }
}
