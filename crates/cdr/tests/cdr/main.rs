//! Tests of `starling-cdr` and its derive, through their public API.

mod agreement;
mod cyclone;
mod derive;
mod support;
