//! The standard mapping of domains and participants to UDP ports (RTPS 9.6.2.3).

use std::net::Ipv4Addr;

/// The group on which participants announce themselves.
pub const DISCOVERY_GROUP: Ipv4Addr = Ipv4Addr::new(239, 255, 0, 1);

/// The highest domain whose ports fit 16 bits.
pub const MAX_DOMAIN: u32 = 232;

const PORT_BASE: u32 = 7400;
const DOMAIN_GAIN: u32 = 250;
const UNICAST_OFFSET: u32 = 10;

/// The ports of one domain.
#[derive(Clone, Copy, Debug)]
pub struct Ports {
    base: u16,
}

impl Ports {
    /// `None` above [`MAX_DOMAIN`].
    pub fn of_domain(domain: u32) -> Option<Self> {
        (domain <= MAX_DOMAIN).then(|| Self { base: (PORT_BASE + DOMAIN_GAIN * domain) as u16 })
    }

    /// The port of [`DISCOVERY_GROUP`].
    pub fn discovery_multicast(self) -> u16 {
        self.base
    }

    /// The discovery and data ports of each participant index that stays within the domain.
    pub fn unicast(self) -> impl Iterator<Item = (u16, u16)> {
        (UNICAST_OFFSET as u16..DOMAIN_GAIN as u16).step_by(2).map_while(move |offset| {
            let data = self.base.checked_add(offset + 1)?;
            Some((data - 1, data))
        })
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
    fn the_last_domain_ends_at_the_last_port() {
        assert_eq!(Ports::of_domain(232).unwrap().unicast().last(), Some((65534, 65535)));
        assert!(Ports::of_domain(233).is_none());
    }
}
