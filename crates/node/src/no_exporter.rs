//! Takes the place of exporter.rs without the feature `otlp`, so that the typings stay the same.

use starling_dds::TraceContext;

use crate::error::{Error, Result};

pub(crate) enum Telemetry {}

impl Telemetry {
    pub(crate) fn flush(&self) -> starling_telemetry::Result<()> {
        match *self {}
    }
}

pub(crate) fn start(_options: &str) -> Result<Telemetry> {
    Err(Error::new("UNSUPPORTED", "this binding was built without its cargo feature \"otlp\""))
}

pub(crate) fn enter(_span: Option<TraceContext>) {}
