//! The Node-API binding. It holds no DDS logic, never waits, and passes samples as bytes.
//!
//! Each call is an attempt. When one finds nothing to do, JavaScript arms a [`wakeups::NativeWatch`]
//! and tries again when that fires; promises, timeouts and iterators are all made in TypeScript.

// napi-rs registers exports only outside of unit tests, where they would all count as unused.
#![cfg_attr(test, allow(unused))]

mod endpoint;
mod error;
mod generate;
mod logging;
mod participant;
mod qos;
mod reader;
mod records;
#[cfg(unix)]
mod socket_watcher;
mod status;
mod types;
mod wakeups;
mod writer;
