//! A participant's announcement (SPDPdiscoveredParticipantData, RTPS 8.5.3.2).

use std::net::SocketAddr;
use std::time::Duration;

use super::{Builtin, locator};
use crate::wire::PROTOCOL_VERSION;
use crate::wire::cursor::{Parsed, Put, ensure};
use crate::wire::params::{self, pid};
use crate::{Config, EntityId, Guid, GuidPrefix, VendorId};

const DEFAULT_LEASE: Duration = Duration::from_secs(100);

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct ParticipantData {
    pub prefix: GuidPrefix,
    pub vendor: VendorId,
    /// Left out by older peers, whose domain follows from the port.
    pub domain: Option<u32>,
    pub domain_tag: String,
    pub name: String,
    pub lease: Duration,
    pub builtin_endpoints: u32,
    pub discovery_addresses: Vec<SocketAddr>,
    pub discovery_groups: Vec<SocketAddr>,
    pub data_addresses: Vec<SocketAddr>,
}

impl ParticipantData {
    pub(crate) fn of(config: &Config) -> Self {
        Self {
            prefix: config.prefix,
            vendor: VendorId::STARLING,
            domain: Some(config.domain),
            domain_tag: String::new(),
            name: config.name.clone(),
            lease: config.lease,
            builtin_endpoints: Builtin::endpoint_set(),
            discovery_addresses: config.discovery_addresses.clone(),
            discovery_groups: config.discovery_group.into_iter().collect(),
            data_addresses: config.data_addresses.clone(),
        }
    }

    pub(crate) fn guid(&self) -> Guid {
        Guid::new(self.prefix, EntityId::PARTICIPANT)
    }

    pub(crate) fn parse(payload: &[u8]) -> Parsed<Self> {
        let mut data = Self { lease: DEFAULT_LEASE, ..Self::default() };
        params::parse_payload(payload, |id, value| {
            match id {
                pid::PARTICIPANT_GUID => data.prefix = value.prefix()?,
                pid::VENDOR_ID => data.vendor = VendorId(value.array()?),
                pid::DOMAIN_ID => data.domain = Some(value.u32()?),
                pid::DOMAIN_TAG => data.domain_tag = value.string()?,
                pid::ENTITY_NAME => data.name = value.string()?,
                pid::PARTICIPANT_LEASE_DURATION => data.lease = value.duration()?,
                pid::BUILTIN_ENDPOINT_SET => data.builtin_endpoints = value.u32()?,
                pid::METATRAFFIC_UNICAST_LOCATOR => {
                    locator::parse_into(&mut data.discovery_addresses, value)?
                }
                pid::METATRAFFIC_MULTICAST_LOCATOR => {
                    locator::parse_into(&mut data.discovery_groups, value)?
                }
                pid::DEFAULT_UNICAST_LOCATOR => {
                    locator::parse_into(&mut data.data_addresses, value)?
                }
                _ => params::skip(id)?,
            }
            Ok(())
        })?;
        ensure(data.prefix != GuidPrefix::UNKNOWN, "a participant has no GUID")?;
        Ok(data)
    }

    pub(crate) fn to_payload(&self) -> Vec<u8> {
        params::payload(|list| {
            list.add(pid::PROTOCOL_VERSION, |out| out.put(&PROTOCOL_VERSION));
            list.add(pid::VENDOR_ID, |out| out.put(&self.vendor.0));
            list.add(pid::PARTICIPANT_GUID, |out| out.put(&self.guid().to_bytes()));
            if let Some(domain) = self.domain {
                list.add(pid::DOMAIN_ID, |out| out.put_u32(domain));
            }
            if !self.name.is_empty() {
                list.add(pid::ENTITY_NAME, |out| out.put_string(&self.name));
            }
            list.add(pid::PARTICIPANT_LEASE_DURATION, |out| out.put_duration(self.lease));
            list.add(pid::BUILTIN_ENDPOINT_SET, |out| out.put_u32(self.builtin_endpoints));
            locator::put_all(list, pid::METATRAFFIC_UNICAST_LOCATOR, &self.discovery_addresses);
            locator::put_all(list, pid::METATRAFFIC_MULTICAST_LOCATOR, &self.discovery_groups);
            locator::put_all(list, pid::DEFAULT_UNICAST_LOCATOR, &self.data_addresses);
        })
    }
}
