//! Policies as discovery parameters (RTPS 9.6.2.2).

use std::time::Duration;

use starling_cdr::Representation;
use starling_history::History;

use super::*;
use crate::guid::Role;
use crate::wire::Malformed;
use crate::wire::cursor::{Cursor, Parsed, Put};
use crate::wire::params::{self, ListWriter, pid};

const XCDR1: u16 = 0;
const XCDR2: u16 = 2;

/// What holds for each policy that discovery data leaves out (DDS 2.2.3).
pub(crate) fn standard_defaults(role: Role) -> Qos {
    Qos {
        reliability: match role {
            Role::Writer => Reliability::Reliable,
            Role::Reader => Reliability::BestEffort,
        },
        max_blocking_time: Duration::from_millis(100),
        history: History::KeepLast(1),
        representations: vec![Representation::Xcdr1],
        ..Qos::default()
    }
}

fn kind<T>(value: &mut Cursor, from_wire: fn(u32) -> Option<T>) -> Parsed<T> {
    from_wire(value.u32()?).ok_or(Malformed("a QoS policy has an unknown kind"))
}

/// Sets the policy that a parameter holds; skips any other parameter.
pub(crate) fn parse(qos: &mut Qos, role: Role, id: u16, value: &mut Cursor) -> Parsed<()> {
    match id {
        pid::RELIABILITY => {
            qos.reliability = kind(value, Reliability::from_wire)?;
            qos.max_blocking_time = value.duration()?;
        }
        pid::DURABILITY => qos.durability = kind(value, Durability::from_wire)?,
        pid::HISTORY => {
            qos.history = match (value.u32()?, value.u32()?) {
                (0, depth) => History::KeepLast(depth),
                _ => History::KeepAll,
            };
        }
        pid::LATENCY_BUDGET => qos.latency_budget = Some(value.duration()?),
        pid::PARTITION => qos.partitions = value.list(Cursor::string)?,
        pid::DEADLINE => qos.deadline = value.duration()?,
        pid::LIVELINESS => {
            qos.liveliness = kind(value, LivelinessKind::from_wire)?;
            qos.liveliness_lease = value.duration()?;
        }
        pid::OWNERSHIP => qos.ownership = kind(value, Ownership::from_wire)?,
        pid::DESTINATION_ORDER => qos.destination_order = kind(value, DestinationOrder::from_wire)?,
        pid::PRESENTATION => {
            qos.access_scope = kind(value, AccessScope::from_wire)?;
            (qos.coherent_access, qos.ordered_access) = (value.bool()?, value.bool()?);
        }
        pid::DATA_REPRESENTATION => {
            let mut ids = value.list(Cursor::u16)?;
            if role == Role::Writer {
                ids.truncate(1);
            }
            if !ids.is_empty() {
                qos.representations = ids.into_iter().filter_map(representation).collect();
            }
        }
        _ => params::skip(id)?,
    }
    Ok(())
}

fn representation(id: u16) -> Option<Representation> {
    match id {
        XCDR1 => Some(Representation::Xcdr1),
        XCDR2 => Some(Representation::Xcdr2),
        _ => None,
    }
}

/// Adds the policies that differ from the standard's defaults.
pub(crate) fn put(qos: &Qos, role: Role, list: &mut ListWriter) {
    let default = standard_defaults(role);
    list.add(pid::RELIABILITY, |out| {
        out.put_u32(qos.reliability.to_wire());
        out.put_duration(qos.max_blocking_time);
    });
    // Fast DDS takes a writer without this parameter to be transient-local.
    list.add(pid::DURABILITY, |out| out.put_u32(qos.durability.to_wire()));
    list.add(pid::HISTORY, |out| {
        let (kind, depth) = match qos.history {
            History::KeepLast(depth) => (0, depth.min(i32::MAX as u32)),
            History::KeepAll => (1, 1),
        };
        out.put_u32(kind);
        out.put_u32(depth);
    });
    // Cyclone DDS applies the request/offer rule to the budget. A writer that announces none and a
    // reader that announces infinity pass it with any peer.
    if role == Role::Reader {
        let budget = qos.latency_budget.unwrap_or(Duration::MAX);
        list.add(pid::LATENCY_BUDGET, |out| out.put_duration(budget));
    }
    if !qos.partitions.is_empty() {
        list.add(pid::PARTITION, |out| {
            out.put_u32(qos.partitions.len() as u32);
            qos.partitions.iter().for_each(|name| out.put_string(name));
        });
    }
    if qos.deadline != default.deadline {
        list.add(pid::DEADLINE, |out| out.put_duration(qos.deadline));
    }
    if (qos.liveliness, qos.liveliness_lease) != (default.liveliness, default.liveliness_lease) {
        list.add(pid::LIVELINESS, |out| {
            out.put_u32(qos.liveliness.to_wire());
            out.put_duration(qos.liveliness_lease);
        });
    }
    if qos.ownership != default.ownership {
        list.add(pid::OWNERSHIP, |out| out.put_u32(qos.ownership.to_wire()));
    }
    if qos.destination_order != default.destination_order {
        list.add(pid::DESTINATION_ORDER, |out| out.put_u32(qos.destination_order.to_wire()));
    }
    if qos.access_scope != default.access_scope || qos.coherent_access || qos.ordered_access {
        list.add(pid::PRESENTATION, |out| {
            out.put_u32(qos.access_scope.to_wire());
            out.put(&[qos.coherent_access.into(), qos.ordered_access.into()]);
        });
    }
    if qos.representations != default.representations {
        list.add(pid::DATA_REPRESENTATION, |out| {
            out.put_u32(qos.representations.len() as u32);
            for &representation in &qos.representations {
                out.put_u16(if representation == Representation::Xcdr1 { XCDR1 } else { XCDR2 });
            }
        });
    }
}
