//! The history caches behind DDS writers and readers.
//!
//! Samples are opaque bytes here, and an instance is whatever shares a key. This crate is a part
//! of `starling-dds` and has no stable API of its own.

mod change;
mod instances;
pub mod large;
mod limits;
mod log;
mod payload;
mod pool;
mod reader;
mod state;
mod time;
mod writer;

pub use change::{ChangeKind, KeyHash, Tags, WriterId};
pub use instances::InstanceHandle;
pub use limits::{Capacity, Full, History, ResourceLimits};
pub use payload::Payload;
pub use reader::{
    Arrival, InstanceChoice, Predicate, ReaderCache, ReaderPolicy, SampleView, Selection,
};
pub use state::{InstanceState, SampleState, ViewState};
pub use time::{Missed, Now, Timestamp, earliest};
pub use writer::{Change, NewChange, Purge, PurgeFrom, Retention, WriterCache, WriterPolicy};
