//! A participant's report on its networking.

use serde_json::{Value, json};
use starling_dds::{NetworkInterface, NetworkPeer, NetworkReport};

pub(crate) fn to_json(report: &NetworkReport) -> String {
    json!({
        "interfaces": Vec::from_iter(report.interfaces.iter().map(interface)),
        "addresses": Vec::from_iter(report.addresses.iter().map(ToString::to_string)),
        "multicast": report.multicast,
        "requestedBufferSize": report.requested_buffer_size,
        "receiveBufferSize": report.receive_buffer_size,
        "sendBufferSize": report.send_buffer_size,
        "sharedMemory": match &report.shared_memory {
            Ok(()) => json!({ "available": true }),
            Err(reason) => json!({ "available": false, "reason": reason }),
        },
        "peers": Vec::from_iter(report.peers.iter().map(peer)),
    })
    .to_string()
}

fn interface(interface: &NetworkInterface) -> Value {
    without_nulls(json!({
        "name": interface.name,
        "address": interface.address.to_string(),
        "prefixLength": interface.prefix_length,
        "mtu": interface.mtu,
        "isUp": interface.is_up,
        "isUsed": interface.is_used,
        "hasMulticast": interface.has_multicast,
        "isWireless": interface.is_wireless,
    }))
}

fn peer(peer: &NetworkPeer) -> Value {
    without_nulls(json!({
        "guid": peer.guid.to_string(),
        "address": peer.address.map(|it| it.to_string()),
        "hasAnswered": peer.has_answered,
        "messageSize": peer.message_size,
        "multicast": peer.multicast,
    }))
}

fn without_nulls(mut value: Value) -> Value {
    value.as_object_mut().into_iter().for_each(|object| object.retain(|_, it| !it.is_null()));
    value
}
