//! Chooses the network interfaces to use.

use std::net::{IpAddr, Ipv4Addr};

use crate::UdpError;

/// Peers ignore addresses beyond a handful, and Linux allows a socket 20 group memberships.
const MAX_INTERFACES: usize = 16;

#[derive(Clone, Debug)]
struct Interface {
    name: String,
    address: Ipv4Addr,
    is_up: bool,
}

/// The IPv4 addresses of the interfaces in `wanted`, given by name or address. By default, those
/// of all interfaces that are up, and loopback only if there is no other.
pub(crate) fn addresses(wanted: &[String]) -> Result<Vec<Ipv4Addr>, UdpError> {
    let listed = if_addrs::get_if_addrs().map_err(UdpError::during("list the interfaces"))?;
    let interfaces = listed.into_iter().filter_map(|it| match it.ip() {
        IpAddr::V4(address) => Some(Interface { is_up: it.is_oper_up(), name: it.name, address }),
        IpAddr::V6(_) => None,
    });
    select(&interfaces.collect::<Vec<_>>(), wanted)
}

fn select(interfaces: &[Interface], wanted: &[String]) -> Result<Vec<Ipv4Addr>, UdpError> {
    let is_named =
        |it: &Interface, name: &String| it.name == *name || name.parse() == Ok(it.address);
    if let Some(unknown) =
        wanted.iter().find(|name| !interfaces.iter().any(|it| is_named(it, name)))
    {
        let known = interfaces.iter().map(|it| format!("{} ({})", it.name, it.address));
        return Err(UdpError::UnknownInterface { name: unknown.clone(), known: known.collect() });
    }
    let is_chosen = |it: &&Interface| match wanted {
        [] => it.is_up && !it.address.is_loopback(),
        _ => wanted.iter().any(|name| is_named(it, name)),
    };
    let chosen = interfaces.iter().filter(is_chosen).map(|it| it.address);
    let chosen: Vec<_> = chosen.take(MAX_INTERFACES).collect();
    Ok(if chosen.is_empty() { vec![Ipv4Addr::LOCALHOST] } else { chosen })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chosen(count: usize, wanted: &[&str]) -> Result<Vec<String>, String> {
        let host =
            [("lo", "127.0.0.1", true), ("br0", "192.0.2.9", false), ("eth0", "192.0.2.1", true)]
                .map(|(name, ip, is_up)| Interface {
                    name: name.into(),
                    address: ip.parse().unwrap(),
                    is_up,
                });
        let wanted: Vec<String> = wanted.iter().map(|&name| name.into()).collect();
        let addresses = select(&host[..count], &wanted).map_err(|error| error.to_string())?;
        Ok(addresses.iter().map(Ipv4Addr::to_string).collect())
    }

    #[test]
    fn loopback_is_the_last_resort() {
        assert_eq!(chosen(3, &[]).unwrap(), ["192.0.2.1"]);
        assert_eq!(chosen(2, &[]).unwrap(), ["127.0.0.1"]);
    }

    #[test]
    fn interfaces_are_picked_by_name_or_address() {
        assert_eq!(chosen(3, &["lo", "192.0.2.9"]).unwrap(), ["127.0.0.1", "192.0.2.9"]);
    }

    #[test]
    fn an_unknown_interface_is_refused_with_the_known_ones() {
        assert_eq!(
            chosen(1, &["wlan0"]).unwrap_err(),
            r#"there is no IPv4 interface "wlan0"; this host has lo (127.0.0.1)"#
        );
    }
}
