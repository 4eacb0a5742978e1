//! The QoS object of TypeScript, as JSON.

use std::time::Duration;

use serde::Deserialize;
use starling_dds::{Durability, Qos, Reliability, Representation};

use crate::error::{Result, bad_parameter, from_json};

/// A duration. One that is too long to hold is infinite.
#[derive(Clone, Copy, Deserialize)]
pub(crate) struct Milliseconds(f64);

impl From<Milliseconds> for Duration {
    fn from(time: Milliseconds) -> Self {
        Self::try_from_secs_f64(time.0 / 1000.0).unwrap_or(Self::MAX)
    }
}

/// Calls the builder's method of the same name for each field that is given.
macro_rules! set_each {
    ($builder:ident from $options:ident: $($field:ident $(.$convert:ident())?),+) => {
        $(if let Some(value) = $options.$field {
            $builder = $builder.$field(value$(.$convert())?);
        })+
    };
}

pub(crate) use set_each;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
struct Options {
    reliability: Option<String>,
    max_blocking_time: Option<Milliseconds>,
    durability: Option<String>,
    history: Option<History>,
    max_samples: Option<usize>,
    max_instances: Option<usize>,
    max_samples_per_instance: Option<usize>,
    max_bytes: Option<usize>,
    latency_budget: Option<Milliseconds>,
    max_batch_size: Option<usize>,
    #[serde(rename = "partition")]
    partitions: Option<Vec<String>>,
    auto_dispose: Option<bool>,
    data_representation: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum History {
    All,
    #[serde(untagged)]
    Depth(u32),
}

fn kind<T>(name: &str, from_name: fn(&str) -> Option<T>) -> Result<T> {
    from_name(name).ok_or_else(|| bad_parameter(format!("{name:?} is no value of its policy")))
}

pub(crate) fn parse(json: &str) -> Result<Qos> {
    let options: Options = from_json(json)?;
    let mut qos = match options.history {
        None => Qos::default(),
        Some(History::All) => Qos::default().keep_all(),
        Some(History::Depth(depth)) => Qos::default().keep_last(depth),
    };
    if let Some(name) = &options.reliability {
        qos = qos.reliability(kind(name, Reliability::from_name)?);
    }
    if let Some(name) = &options.durability {
        qos = qos.durability(kind(name, Durability::from_name)?);
    }
    if let Some(name) = &options.data_representation {
        qos = qos.data_representation(kind(name, |name| match name {
            "xcdr1" => Some(Representation::Xcdr1),
            "xcdr2" => Some(Representation::Xcdr2),
            _ => None,
        })?);
    }
    set_each!(qos from options: max_samples, max_instances, max_samples_per_instance, max_bytes);
    set_each!(qos from options: max_batch_size, partitions, auto_dispose);
    set_each!(qos from options: max_blocking_time.into(), latency_budget.into());
    Ok(qos)
}
