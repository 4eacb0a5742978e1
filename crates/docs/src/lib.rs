//! Runs the Rust examples of the README and of `docs/` as doctests. Each page is a module.

#[cfg(doctest)]
include!(concat!(env!("OUT_DIR"), "/pages.rs"));
