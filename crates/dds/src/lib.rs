//! OMG DDS publish/subscribe: a full peer of Cyclone DDS and Fast DDS, with no system library.
//!
//! ```
//! use std::time::Duration;
//! use starling_dds::{DdsType, Participant, Qos};
//!
//! #[derive(DdsType, Debug, PartialEq)]
//! #[dds(name = "plant::Reading")]
//! struct Reading {
//!     #[key]
//!     sensor: u32,
//!     celsius: f32,
//! }
//!
//! let participant = Participant::builder("boiler").domain(0).localhost_only(true).build()?;
//! let topic = participant.topic::<Reading>("readings")?;
//! let reader = topic.reader().build()?;
//! let writer = topic.writer().qos(Qos::reliable().keep_last(10)).build()?;
//!
//! writer.wait_for_matched(1, Duration::from_secs(5))?;
//! writer.write(&Reading { sensor: 1, celsius: 21.5 })?;
//!
//! let sample = reader.take_timeout(Duration::from_secs(5))?.expect("it was written");
//! assert_eq!(sample.data, Some(Reading { sensor: 1, celsius: 21.5 }));
//! # Ok::<(), starling_dds::Error>(())
//! ```
//!
//! Every call that waits blocks its thread and takes a timeout, for which `Duration::MAX` means
//! none. Its `_async` twin works on any runtime, leaves timeouts to that runtime, and loses nothing
//! when it is cancelled. Handles are cheap to clone; dropping the last one closes the entity.

mod builder;
mod data;
mod endpoint;
mod error;
mod participant;
mod qos;
mod raw;
mod reader;
mod runtime;
mod sample;
mod status;
mod stream;
mod topic;
mod writer;

pub use builder::{ParticipantBuilder, Transport};
pub use data::Data;
pub use error::{Error, ErrorKind, Result};
pub use participant::Participant;
pub use qos::Qos;
pub use reader::Reader;
pub use sample::{Sample, SampleInfo, SampleKind, Select};
pub use starling_cdr as cdr;
/// As the type of a topic:
///
/// ```
/// use std::time::Duration;
/// use starling_dds::{Participant, Serde};
///
/// let participant = Participant::builder("clock").localhost_only(true).build()?;
/// let topic = participant.topic::<Serde<Duration>>("uptime")?;
/// let (reader, writer) = (topic.reader().build()?, topic.writer().build()?);
/// writer.wait_for_matched(1, Duration::from_secs(5))?;
/// writer.write(&Serde(Duration::from_secs(90)))?;
///
/// let sample = reader.take_timeout(Duration::from_secs(5))?.expect("it was written");
/// assert_eq!(sample.data, Some(Serde(Duration::from_secs(90))));
/// # Ok::<(), starling_dds::Error>(())
/// ```
///
#[cfg(feature = "serde")]
pub use starling_cdr::Serde;
pub use starling_cdr::{DdsType, Representation};
pub use starling_derive::DdsType;
pub use starling_history::{InstanceState, SampleState, ViewState};
pub use starling_rtps::{
    Durability, Guid, IncompatibleQosStatus, InconsistentTopicStatus, MatchedStatus, QosMismatch,
    QosPolicy, ReaderStats, Reliability,
};
pub use status::Status;
pub use stream::Events;
pub use topic::{ReaderBuilder, Topic, WriterBuilder};
pub use writer::Writer;

/// What the Node binding is built on. It is no part of the API.
#[doc(hidden)]
pub mod binding {
    pub use starling_history::{ChangeKind, SampleView, Selection};
    pub use starling_rtps::{Signals, Statuses};

    pub use crate::raw::*;
    pub use crate::runtime::{Attendant, Watch};
}
