//! Runs the Rust examples of the README and of `docs/` as doctests. Each page is a module.

// The fences of other languages have titles, which rustdoc does not know.
#![allow(rustdoc::invalid_codeblock_attributes)]

#[cfg(doctest)]
include!(concat!(env!("OUT_DIR"), "/pages.rs"));
