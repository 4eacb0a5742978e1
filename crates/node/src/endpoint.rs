//! What writers and readers have in common.

use napi::bindgen_prelude::Uint8Array;
use napi_derive::napi;
use starling_dds::InstanceHandle;

use crate::discovered;
use crate::entity::NativeEntity;
use crate::error::{Result, dds};

impl NativeEntity {
    pub(crate) fn key_from_plain(&self, plain: &[u8]) -> Result<Vec<u8>> {
        let mut key = Vec::new();
        self.form.key_from_plain(&self.raw, plain, &mut key).map_err(dds)?;
        Ok(key)
    }
}

#[napi]
impl NativeEntity {
    /// How many endpoints it is matched with.
    #[napi(catch_unwind)]
    pub fn matched_count(&self) -> u32 {
        self.raw.matched_count() as u32
    }

    /// Whether that is at least `count`. It fails once the endpoint has closed.
    #[napi(catch_unwind)]
    pub fn has_matches(&self, count: u32) -> Result<bool> {
        self.raw.has_matches(count as usize).map_err(dds)
    }

    /// Why it may have fewer than `count` matches.
    #[napi(catch_unwind)]
    pub fn explain_unmatched(&self, count: u32) -> String {
        self.raw.explain_unmatched(count as usize)
    }

    /// What its matches have announced.
    #[napi(catch_unwind)]
    pub fn matched_endpoints(&self) -> Result<String> {
        let matched = self.raw.with(|protocol, id| protocol.matched_endpoints(id)).map_err(dds)?;
        Ok(discovered::list(&matched, discovered::endpoint))
    }

    /// The handle of an instance that it knows.
    #[napi(catch_unwind)]
    pub fn lookup_instance(&self, key: &[u8]) -> Result<Option<f64>> {
        let key = self.key_from_plain(key)?;
        Ok(self
            .raw
            .with(|protocol, id| protocol.lookup_instance(id, &key))
            .map_err(dds)?
            .map(|it| it.0 as f64))
    }

    /// Makes an instance known to a writer, and gives its handle.
    #[napi(catch_unwind)]
    pub fn register_instance(&self, key: &[u8]) -> Result<f64> {
        let key = self.key_from_plain(key)?;
        Ok(self
            .raw
            .with_time(|protocol, id, now| protocol.register_instance(id, &key, now))
            .map_err(dds)?
            .0 as f64)
    }

    /// The key of an instance that it knows.
    #[napi(catch_unwind)]
    pub fn key_of(&self, handle: f64) -> Result<Uint8Array> {
        let key = self
            .raw
            .with(|protocol, id| protocol.key_of(id, InstanceHandle(handle as u64)))
            .map_err(dds)?;
        let mut plain = Vec::new();
        self.form.key_to_plain(&self.raw, &key, &mut plain).map_err(dds)?;
        Ok(plain.into())
    }
}
