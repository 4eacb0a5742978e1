//! The DDS type model and its XCDR1 and XCDR2 encodings.
#![no_std]

extern crate alloc;

mod error;
pub mod limits;
pub mod model;

pub use error::TypeError;
pub use model::Type;
