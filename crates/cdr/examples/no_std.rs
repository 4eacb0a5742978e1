//! A library with no `std` that encodes a sample.
//!
//! `cargo check -p starling-cdr --no-default-features --example no_std` fails if anything links
//! `std`, as there would be two panic handlers.
#![no_std]

extern crate alloc;

use alloc::string::String;
use alloc::vec::Vec;

use starling_cdr::{EncodeError, Representation, encode};
use starling_derive::DdsType;

#[derive(DdsType)]
#[dds(appendable)]
struct Reading {
    #[key]
    sensor: u32,
    celsius: f32,
    note: Option<String>,
}

/// The payload of a reading.
pub fn payload(sensor: u32, celsius: f32) -> Result<Vec<u8>, EncodeError> {
    let mut payload = Vec::new();
    encode(&Reading { sensor, celsius, note: None }, Representation::Xcdr2, &mut payload)?;
    Ok(payload)
}

#[cfg(not(feature = "std"))]
#[panic_handler]
fn halt(_: &core::panic::PanicInfo<'_>) -> ! {
    loop {
        core::hint::spin_loop();
    }
}
