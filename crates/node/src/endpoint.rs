//! What writers and readers have in common.

use std::rc::Rc;
use std::sync::Arc;

use napi_derive::napi;
use starling_dds::binding::{RawEndpoint, Signals};

use crate::error::{Result, dds};
use crate::status;
use crate::wakeups::{NativeWatch, Wakeups};

/// The common part of a writer or reader.
#[napi]
#[derive(Clone)]
pub struct NativeEndpoint {
    raw: Rc<dyn AsRef<RawEndpoint>>,
    wakeups: Arc<Wakeups>,
}

impl NativeEndpoint {
    pub(crate) fn new(raw: Rc<dyn AsRef<RawEndpoint>>, wakeups: Arc<Wakeups>) -> Self {
        Self { raw, wakeups }
    }

    fn raw(&self) -> &RawEndpoint {
        (*self.raw).as_ref()
    }
}

#[napi]
impl NativeEndpoint {
    /// Its GUID in hex.
    #[napi(catch_unwind)]
    pub fn guid(&self) -> String {
        self.raw().guid().to_string()
    }

    /// A watch for one kind of change.
    #[napi(catch_unwind, ts_args_type = "kind: 'data' | 'progress' | 'status', token: number")]
    pub fn watch(&self, kind: String, token: u32) -> NativeWatch {
        let signals = match kind.as_str() {
            "data" => Signals::DATA,
            "progress" => Signals::PROGRESS,
            _ => Signals::STATUS,
        };
        self.wakeups.watch(self.raw().watch(signals), token)
    }

    /// All its statuses, in JSON.
    #[napi(catch_unwind)]
    pub fn statuses(&self) -> Result<String> {
        self.raw().statuses(status::statuses).map_err(dds)
    }

    /// How many endpoints it is matched with.
    #[napi(catch_unwind)]
    pub fn matched_count(&self) -> u32 {
        self.raw().matched_count() as u32
    }

    /// Why it may have fewer than `count` matches.
    #[napi(catch_unwind)]
    pub fn explain_unmatched(&self, count: u32) -> String {
        self.raw().explain_unmatched(count as usize)
    }

    /// Starts closing.
    #[napi(catch_unwind)]
    pub fn begin_close(&self) {
        self.raw().begin_close();
    }

    /// Whether closing has finished.
    #[napi(catch_unwind)]
    pub fn is_closed(&self) -> bool {
        self.raw().is_closed()
    }
}
