//! A writer's or reader's announcement (DiscoveredWriterData and DiscoveredReaderData, RTPS 8.5.4.4).

use std::net::SocketAddr;

use super::locator;
use crate::guid::Role;
use crate::wire::PROTOCOL_VERSION;
use crate::wire::cursor::{Parsed, Put, ensure};
use crate::wire::params::{self, pid};
use crate::{EntityId, Guid, Qos, VendorId, qos};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct EndpointData {
    pub guid: Guid,
    pub role: Role,
    pub topic_name: String,
    pub type_name: String,
    pub qos: Qos,
    /// Where it receives, if not where its participant does.
    pub addresses: Vec<SocketAddr>,
}

impl EndpointData {
    pub(crate) fn parse(payload: &[u8], role: Role) -> Parsed<Self> {
        let mut data = Self {
            guid: Guid::default(),
            role,
            topic_name: String::new(),
            type_name: String::new(),
            qos: qos::params::standard_defaults(role),
            addresses: Vec::new(),
        };
        params::parse_payload(payload, |id, value| {
            match id {
                pid::ENDPOINT_GUID => data.guid = value.guid()?,
                pid::TOPIC_NAME => data.topic_name = value.string()?,
                pid::TYPE_NAME => data.type_name = value.string()?,
                pid::UNICAST_LOCATOR => locator::parse_into(&mut data.addresses, value)?,
                _ => qos::params::parse(&mut data.qos, role, id, value)?,
            }
            Ok(())
        })?;
        ensure(data.guid.entity.role() == Some(role), "an endpoint's GUID is of the wrong kind")?;
        ensure(!data.topic_name.is_empty(), "an endpoint has no topic")?;
        Ok(data)
    }

    pub(crate) fn to_payload(&self) -> Vec<u8> {
        let participant = Guid::new(self.guid.prefix, EntityId::PARTICIPANT);
        params::payload(|list| {
            list.add(pid::PROTOCOL_VERSION, |out| out.put(&PROTOCOL_VERSION));
            list.add(pid::VENDOR_ID, |out| out.put(&VendorId::STARLING.0));
            list.add(pid::ENDPOINT_GUID, |out| out.put(&self.guid.to_bytes()));
            list.add(pid::PARTICIPANT_GUID, |out| out.put(&participant.to_bytes()));
            list.add(pid::TOPIC_NAME, |out| out.put_string(&self.topic_name));
            list.add(pid::TYPE_NAME, |out| out.put_string(&self.type_name));
            qos::params::put(&self.qos, self.role, list);
        })
    }
}
