//! UDP addresses as locators (RTPS 9.3.2).

use std::net::{IpAddr, SocketAddr};

use crate::wire::cursor::{Cursor, Parsed, Put};
use crate::wire::params::ListWriter;

const UDP_V4: u32 = 1;
const UDP_V6: u32 = 2;

/// More addresses in one list are ignored: each could cost us a datagram.
const MAX_ADDRESSES: usize = 16;

/// `None` for a locator that is of another transport, or unusable.
pub(super) fn parse(value: &mut Cursor) -> Parsed<Option<SocketAddr>> {
    let (kind, port, address) = (value.u32()?, value.u32()?, value.array::<16>()?);
    let ip = match (kind, address) {
        (UDP_V4, [.., a, b, c, d]) => IpAddr::from([a, b, c, d]),
        (UDP_V6, _) => IpAddr::from(address).to_canonical(),
        _ => return Ok(None),
    };
    let port = u16::try_from(port).ok().filter(|&port| port != 0 && !ip.is_unspecified());
    Ok(port.map(|port| SocketAddr::new(ip, port)))
}

/// Adds a locator to `addresses`, if it is of use.
pub(super) fn parse_into(addresses: &mut Vec<SocketAddr>, value: &mut Cursor) -> Parsed<()> {
    let has_room = addresses.len() < MAX_ADDRESSES;
    addresses.extend(parse(value)?.filter(|_| has_room));
    Ok(())
}

pub(super) fn put_all(list: &mut ListWriter, id: u16, addresses: &[SocketAddr]) {
    for address in addresses {
        let (kind, ip) = match address.ip() {
            IpAddr::V4(ip) => (UDP_V4, ip.to_ipv6_compatible()),
            IpAddr::V6(ip) => (UDP_V6, ip),
        };
        list.add(id, |out| {
            out.put_u32(kind);
            out.put_u32(address.port().into());
            out.put(&ip.octets());
        });
    }
}
