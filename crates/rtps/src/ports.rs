//! The standard mapping of domains and participants to UDP ports (RTPS 9.6.2.3).

use std::net::{Ipv4Addr, Ipv6Addr};

/// The multicast group for announcements and samples.
pub const GROUP_V4: Ipv4Addr = Ipv4Addr::new(239, 255, 0, 1);
/// The standard names none for IPv6. This is the one of Cyclone DDS.
pub const GROUP_V6: Ipv6Addr = Ipv6Addr::new(0xff02, 0, 0, 0, 0, 0xffff, 0xefff, 1);

/// The highest domain whose ports fit 16 bits.
pub const MAX_DOMAIN: u32 = 232;

const PORT_BASE: u32 = 7400;
const DOMAIN_GAIN: u32 = 250;
const UNICAST_OFFSET: u32 = 10;
/// A domain that has run out of ports borrows from so many others.
const LENDERS: u32 = 4;
/// A lender keeps its first indexes, which is where peers and other vendors look for it.
const KEPT_INDEXES: usize = 20;

/// The ports of one domain.
#[derive(Clone, Copy, Debug)]
pub struct Ports {
    domain: u32,
}

impl Ports {
    /// `None` above [`MAX_DOMAIN`].
    pub fn of_domain(domain: u32) -> Option<Self> {
        (domain <= MAX_DOMAIN).then_some(Self { domain })
    }

    /// The multicast port for announcements.
    pub fn discovery_multicast(self) -> u16 {
        (PORT_BASE + DOMAIN_GAIN * self.domain) as u16
    }

    /// The multicast port for samples.
    pub fn data_multicast(self) -> u16 {
        self.discovery_multicast() + 1
    }

    /// The discovery and data ports of each participant index that stays within the domain.
    pub fn unicast(self) -> impl Iterator<Item = (u16, u16)> {
        (UNICAST_OFFSET as u16..DOMAIN_GAIN as u16).step_by(2).map_while(move |offset| {
            let data = self.discovery_multicast().checked_add(offset + 1)?;
            Some((data - 1, data))
        })
    }

    /// Its own pairs of ports, then those that it can borrow from the next domains. Announcements
    /// name their domain, so participants that share a range do not meet.
    pub fn ranges(self) -> Vec<Vec<(u16, u16)>> {
        let lenders = (1..=LENDERS).map(|step| Self { domain: (self.domain + step) % MAX_DOMAIN });
        let borrowed = lenders.map(|lender| {
            let mut pairs: Vec<_> = lender.unicast().skip(KEPT_INDEXES).collect();
            pairs.reverse();
            pairs
        });
        std::iter::once(self.unicast().collect()).chain(borrowed).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn follows_the_standard_mapping() {
        let ports = Ports::of_domain(1).unwrap();
        assert_eq!(ports.discovery_multicast(), 7650);
        assert_eq!(ports.unicast().nth(2), Some((7664, 7665)));
        assert_eq!(ports.unicast().count(), 120);
    }

    #[test]
    fn borrowed_ports_are_the_last_of_the_next_domains() {
        let ranges = Ports::of_domain(0).unwrap().ranges();
        assert_eq!(ranges.iter().map(Vec::len).collect::<Vec<_>>(), [120, 100, 100, 100, 100]);
        assert_eq!((ranges[1][0], ranges[1][99]), ((7898, 7899), (7700, 7701)));
    }

    #[test]
    fn the_last_domain_ends_at_the_last_port() {
        assert_eq!(Ports::of_domain(232).unwrap().unicast().last(), Some((65534, 65535)));
        assert!(Ports::of_domain(233).is_none());
    }
}
