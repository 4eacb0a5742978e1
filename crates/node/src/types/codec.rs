//! Between plain CDR and whole payloads, for `serialize` and `deserialize`.

#![allow(unsafe_code)]

use std::cell::RefCell;

use napi::bindgen_prelude::Uint8ArraySlice;
use napi_derive::napi;
use starling_cdr::{ByteOrder, Codec, DecodeError, Representation};

use super::{describe, parse};
use crate::error::{Result, bad_parameter, internal};

/// Where a payload is put to be read, and where its plain CDR is left: that is the payload's own
/// body if it needs no conversion. js/schema/serialize.ts has the same offsets.
const PAYLOAD_AT: usize = 4;
const PLAIN_AT: usize = 8;

/// A larger buffer is freed once its sample has passed.
const MAX_IDLE_BYTES: usize = 16 << 20;

thread_local! {
    static SPARE: RefCell<[Vec<u8>; 2]> = const { RefCell::new([Vec::new(), Vec::new()]) };
}

/// A topic's type, compiled.
///
/// Conversions are done in place, and return where the result ends. If that is past the end of the
/// buffer, nothing has been changed.
#[napi]
pub struct NativeCodec {
    codec: Codec,
}

#[napi]
impl NativeCodec {
    /// Compiles the type that `description` gives in JSON.
    #[napi(constructor, catch_unwind)]
    pub fn new(description: String) -> Result<Self> {
        let codec = Codec::new(parse(&description).map_err(bad_parameter)?);
        Ok(Self { codec: codec.map_err(bad_parameter)? })
    }

    /// The type in JSON, with every member's id worked out.
    #[napi(catch_unwind)]
    pub fn description(&self) -> Result<String> {
        describe(self.codec.ty()).map_err(internal)
    }

    /// Whether writers use XCDR2 unless they are told otherwise.
    #[napi(catch_unwind)]
    pub fn prefers_xcdr2(&self) -> bool {
        self.codec.default_representation() == Representation::Xcdr2
    }

    /// Replaces the plain CDR that ends at `end` with a payload.
    #[napi(catch_unwind)]
    pub fn to_payload(
        &self,
        buffer: Uint8ArraySlice,
        end: u32,
        xcdr2: bool,
        big_endian: bool,
    ) -> Result<f64> {
        let representation = if xcdr2 { Representation::Xcdr2 } else { Representation::Xcdr1 };
        self.convert(buffer, end, |bytes, end, [little, big]| {
            self.codec.from_plain(&bytes[..end], representation, little)?;
            if big_endian {
                self.codec.transcode(little, representation, ByteOrder::BigEndian, big)?;
            }
            Ok(place(if big_endian { big } else { little }, bytes, 0))
        })
    }

    /// Checks the payload from byte 4 to `end`, and leaves its plain CDR at byte 8.
    #[napi(catch_unwind)]
    pub fn to_plain(&self, buffer: Uint8ArraySlice, end: u32) -> Result<f64> {
        self.convert(buffer, end, |bytes, end, [key, converted]| {
            let payload = bytes.get(PAYLOAD_AT..end).unwrap_or_default();
            self.codec.inspect(payload, key)?;
            converted.clear();
            self.codec.to_plain(payload, converted)?;
            Ok(if converted.is_empty() { end } else { place(converted, bytes, PLAIN_AT) })
        })
    }
}

impl NativeCodec {
    fn convert(
        &self,
        mut buffer: Uint8ArraySlice,
        end: u32,
        work: impl FnOnce(&mut [u8], usize, &mut [Vec<u8>; 2]) -> Converted,
    ) -> Result<f64> {
        // SAFETY: the buffer is private to the package and not shared between threads, and no
        // JavaScript runs during the call that borrows it.
        let bytes = unsafe { buffer.as_mut() };
        if end as usize > bytes.len() {
            return Err(bad_parameter("the sample ends past its buffer"));
        }
        let converted = SPARE.with_borrow_mut(|spare| {
            let converted = work(bytes, end as usize, spare);
            for large in spare.iter_mut().filter(|each| each.capacity() > MAX_IDLE_BYTES) {
                *large = Vec::new();
            }
            converted
        });
        converted.map(|end| end as f64).map_err(|error| {
            let name = self.codec.type_name().escape_debug();
            bad_parameter(format_args!("not a valid payload of {name}: {error}"))
        })
    }
}

type Converted = std::result::Result<usize, DecodeError>;

/// Copies `result` to `at` if it fits, and returns where it ends.
fn place(result: &[u8], bytes: &mut [u8], at: usize) -> usize {
    let end = at + result.len();
    if let Some(room) = bytes.get_mut(at..end) {
        room.copy_from_slice(result);
    }
    end
}
