//! Tests of `starling-cdr` and its derive, through their public API.

mod agreement;
mod assignability;
mod cyclone;
mod derive;
mod evolution;
mod hostile_samples;
mod hostile_types;
mod lookup;
mod standard;
mod support;
#[cfg(feature = "serde")]
mod with_serde;
