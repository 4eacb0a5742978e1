//! The QoS objects of TypeScript, as JSON. One that comes in changes only the policies that it names.

use std::collections::BTreeMap;
use std::time::Duration;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use starling_dds::binding::EntityQos;
use starling_dds::{
    AccessScope, Availability, DestinationOrder, Durability, DurabilityService, GroupQos, Guid,
    History, LivelinessKind, Ownership, ParticipantQos, PurgeFrom, Qos, Reliability,
    Representation, TypeConsistency,
};

use crate::error::{Result, bad_parameter, dds, from_json};

/// A duration. JSON has no infinity, so the greatest number stands for it.
#[derive(Clone, Copy, Deserialize, Serialize)]
pub(crate) struct Milliseconds(pub f64);

impl From<Milliseconds> for Duration {
    fn from(time: Milliseconds) -> Self {
        Self::try_from_secs_f64(time.0 / 1000.0).unwrap_or(Self::MAX)
    }
}

impl From<Duration> for Milliseconds {
    fn from(time: Duration) -> Self {
        Self(if time == Duration::MAX { f64::MAX } else { time.as_nanos() as f64 / 1e6 })
    }
}

/// A policy, or a part of one.
trait Json {
    /// `Null` for what is not set.
    fn to_json(&self) -> Value;

    fn set(&mut self, value: Value) -> Result<()>;
}

fn parse<T: DeserializeOwned>(value: Value) -> Result<T> {
    serde_json::from_value(value).map_err(bad_parameter)
}

/// For types that are what serde makes of them, or of another type.
macro_rules! plain {
    ($($ty:ty $(as $form:ty)?),+) => {$(
        impl Json for $ty {
            fn to_json(&self) -> Value {
                serde_json::json!($(<$form>::from)?(self.to_owned()))
            }

            fn set(&mut self, value: Value) -> Result<()> {
                *self = parse::<plain!(@first $($form,)? $ty)>(value)?.into();
                Ok(())
            }
        }
    )+};
    (@first $first:ty $(, $rest:ty)?) => { $first };
}

plain!(bool, i32, usize, String, Vec<u8>, Vec<String>, BTreeMap<String, String>, BTreeMap<String, usize>, Duration as Milliseconds);

/// For the kinds of a policy.
macro_rules! named {
    ($($ty:ty: $name:expr, $from_name:expr;)+) => {$(
        impl Json for $ty {
            fn to_json(&self) -> Value {
                $name(self).into()
            }

            fn set(&mut self, value: Value) -> Result<()> {
                let kind = value.as_str().and_then($from_name);
                *self = kind.ok_or_else(|| bad_parameter(format!("{value} is no value of its policy")))?;
                Ok(())
            }
        }
    )+};
}

named! {
    Reliability: ToString::to_string, Reliability::from_name;
    Durability: ToString::to_string, Durability::from_name;
    LivelinessKind: ToString::to_string, LivelinessKind::from_name;
    Ownership: ToString::to_string, Ownership::from_name;
    DestinationOrder: ToString::to_string, DestinationOrder::from_name;
    AccessScope: ToString::to_string, AccessScope::from_name;
    PurgeFrom: purge_start_name, |name| [PurgeFrom::Queueing, PurgeFrom::Source].into_iter().find(|it| purge_start_name(it) == name);
    Vec<Representation>: representation_name, |name| {
        [Representation::Xcdr1, Representation::Xcdr2].map(|it| vec![it]).into_iter().find(|it| representation_name(it) == Some(name))
    };
}

fn purge_start_name(start: &PurgeFrom) -> &'static str {
    if *start == PurgeFrom::Source { "source" } else { "queueing" }
}

fn representation_name(list: &[Representation]) -> Option<&'static str> {
    match list {
        [Representation::Xcdr1] => Some("xcdr1"),
        [Representation::Xcdr2] => Some("xcdr2"),
        _ => None,
    }
}

impl Json for History {
    fn to_json(&self) -> Value {
        if let Self::KeepLast(depth) = self { (*depth).into() } else { "all".into() }
    }

    fn set(&mut self, value: Value) -> Result<()> {
        *self = if value == "all" { Self::KeepAll } else { Self::KeepLast(parse(value)?) };
        Ok(())
    }
}

impl Json for Guid {
    fn to_json(&self) -> Value {
        self.to_string().into()
    }

    fn set(&mut self, value: Value) -> Result<()> {
        *self = parse::<String>(value)?.parse::<Self>().map_err(dds)?;
        Ok(())
    }
}

impl<T: Json + Default> Json for Option<T> {
    fn to_json(&self) -> Value {
        self.as_ref().map_or(Value::Null, T::to_json)
    }

    fn set(&mut self, value: Value) -> Result<()> {
        if value.is_null() {
            *self = None;
            return Ok(());
        }
        self.get_or_insert_default().set(value)
    }
}

/// For structs, with the name of each field in TypeScript.
macro_rules! objects {
    ($($ty:ty { $($name:literal: $($field:ident).+,)+ })+) => {$(
        impl Json for $ty {
            fn to_json(&self) -> Value {
                let fields = [$(($name, self.$($field).+.to_json()),)+];
                fields.into_iter().filter(|(_, value)| !value.is_null()).collect()
            }

            fn set(&mut self, value: Value) -> Result<()> {
                parse::<Map<String, Value>>(value)?.into_iter().try_for_each(|(name, value)| match name.as_str() {
                    $($name => self.$($field).+.set(value),)+
                    _ => Err(bad_parameter(format!("there is no policy {name:?}"))),
                })
            }
        }
    )+};
}

objects! {
    ParticipantQos {
        "name": name,
        "userData": user_data,
        "properties": properties,
        "autoEnable": auto_enable,
    }
    GroupQos {
        "accessScope": presentation.access_scope,
        "coherentAccess": presentation.coherent_access,
        "orderedAccess": presentation.ordered_access,
        "partition": partitions,
        "groupData": group_data,
        "autoEnable": auto_enable,
    }
    Qos {
        "reliability": reliability,
        "maxBlockingTime": max_blocking_time,
        "durability": durability,
        "durabilityService": durability_service,
        "history": history,
        "maxSamples": limits.max_samples,
        "maxInstances": limits.max_instances,
        "maxSamplesPerInstance": limits.max_samples_per_instance,
        "maxBytes": limits.max_bytes,
        "latencyBudget": latency_budget,
        "maxBatchSize": max_batch_size,
        "maxBandwidth": max_bandwidth,
        "partition": partitions,
        "dataRepresentation": representations,
        "typeConsistency": type_consistency,
        "deadline": deadline,
        "lifespan": lifespan,
        "timeBasedFilter": time_based_filter,
        "liveliness": liveliness,
        "livelinessLease": liveliness_lease,
        "ownership": ownership,
        "ownershipStrength": ownership_strength,
        "destinationOrder": destination_order,
        "transportPriority": transport_priority,
        "autoDispose": auto_dispose,
        "purgeUnregisteredAfter": purge_unregistered_after,
        "purgeFrom": purge_from,
        "purgeDisposedAfter": purge_disposed_after,
        "purgeNoWritersAfter": purge_no_writers_after,
        "name": name,
        "userData": user_data,
        "topicData": topic_data,
        "properties": properties,
        "availability": availability,
    }
    DurabilityService {
        "history": history,
        "maxSamples": limits.max_samples,
        "maxInstances": limits.max_instances,
        "maxSamplesPerInstance": limits.max_samples_per_instance,
        "maxBytes": limits.max_bytes,
        "cleanupDelay": cleanup_delay,
    }
    TypeConsistency {
        "allowCoercion": allow_coercion,
        "ignoreSequenceBounds": ignore_sequence_bounds,
        "ignoreStringBounds": ignore_string_bounds,
        "ignoreMemberNames": ignore_member_names,
        "preventTypeWidening": prevent_type_widening,
    }
    Availability {
        "virtualGuid": virtual_guid,
        "role": role,
        "maxDataWait": max_data_wait,
        "maxWriterWait": max_writer_wait,
        "requiredRoles": required_roles,
    }
}

pub(crate) fn endpoint_json(qos: &Qos) -> Value {
    qos.to_json()
}

pub(crate) fn to_json(qos: &EntityQos) -> String {
    match qos {
        EntityQos::Participant(qos) => qos.to_json(),
        EntityQos::Group(qos) => qos.to_json(),
        EntityQos::Endpoint(qos) => qos.to_json(),
    }
    .to_string()
}

/// `qos`, with the policies that `json` names.
pub(crate) fn amend<Q: TryFrom<EntityQos, Error: Into<starling_dds::Error>>>(
    mut qos: EntityQos,
    json: &str,
) -> Result<Q> {
    let changes: Value = from_json(json)?;
    match &mut qos {
        EntityQos::Participant(qos) => qos.set(changes)?,
        EntityQos::Group(qos) => qos.set(changes)?,
        EntityQos::Endpoint(qos) => {
            let service = changes.get("durabilityService");
            let follows_history = qos.durability_service.is_none()
                && service.is_some_and(|it| it.get("history").is_none());
            qos.set(changes)?;
            if let Some(service) = qos.durability_service.as_mut().filter(|_| follows_history) {
                service.history = qos.history;
            }
        }
    }
    qos.try_into().map_err(dds)
}
