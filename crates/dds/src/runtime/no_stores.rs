//! Takes the place of stores.rs without the feature `persistence`.

use std::path::PathBuf;
use std::sync::Arc;

use starling_history::NewChange;
use starling_rtps::{Archive, Archives, Topic};
use tokio::sync::Notify;

use crate::{Error, ErrorKind, Result};

pub(super) struct Stores;

impl Stores {
    pub(super) fn new(_directory: Option<PathBuf>, _domain: u32, _progress: Arc<Notify>) -> Self {
        Self
    }
}

impl Archives for Stores {
    fn open(
        &mut self,
        _: &Topic,
        _: &str,
        _: &mut dyn FnMut(NewChange),
    ) -> Result<Box<dyn Archive>> {
        Err(Error::new(
            ErrorKind::Unsupported,
            "a persistent writer needs the cargo feature \"persistence\" of starling-dds; \
             build with that, or make the writer transient",
        ))
    }
}
