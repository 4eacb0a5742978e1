pub(crate) mod catalogue;
pub(crate) mod random;
pub(crate) mod random_types;
mod types;

use starling_cdr::{ByteOrder, Representation};

pub(crate) const ENCODINGS: [(Representation, ByteOrder); 4] = [
    (Representation::Xcdr1, ByteOrder::LittleEndian),
    (Representation::Xcdr1, ByteOrder::BigEndian),
    (Representation::Xcdr2, ByteOrder::LittleEndian),
    (Representation::Xcdr2, ByteOrder::BigEndian),
];

/// What `fill` leaves in a buffer, which it must clear first.
#[track_caller]
pub(crate) fn filled<E: std::fmt::Display>(
    fill: impl FnOnce(&mut Vec<u8>) -> Result<(), E>,
) -> Vec<u8> {
    let mut out = vec![0xee; 3];
    if let Err(error) = fill(&mut out) {
        panic!("{error}");
    }
    out
}
