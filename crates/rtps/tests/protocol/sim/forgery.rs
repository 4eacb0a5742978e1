//! The parts of messages that no participant has sent.

use starling_rtps::wire::{self, Content, Data, Endpoints, InlineQos};
use starling_rtps::{EntityId, GuidPrefix};

pub use super::PUBLICATIONS_WRITER;

pub const ANNOUNCER: EntityId = EntityId(0x0001_00c2);
pub const SUBSCRIPTIONS_WRITER: EntityId = EntityId(0x04c2);
pub const LIVELINESS_WRITER: EntityId = EntityId(0x0002_00c2);
pub const TYPE_REQUEST_WRITER: EntityId = EntityId(0x0003_00c3);
pub const TYPE_REPLY_WRITER: EntityId = EntityId(0x0003_01c3);

/// The built-in reader that goes with a built-in writer.
pub fn reader_of(writer: EntityId) -> EntityId {
    EntityId(writer.0 + if writer.0 & 0xff == 0xc2 { 5 } else { 1 })
}

pub fn message(
    from: GuidPrefix,
    to: Option<GuidPrefix>,
    body: impl FnOnce(&mut Vec<u8>),
) -> Vec<u8> {
    let mut datagram = Vec::new();
    wire::put_header(&mut datagram, from);
    to.into_iter().for_each(|to| wire::put_destination(&mut datagram, to));
    body(&mut datagram);
    datagram
}

/// A value for all readers of a writer.
pub fn sample(writer: EntityId, sequence: u64, payload: &[u8]) -> Data<'_> {
    let endpoints = Endpoints { reader: EntityId(0), writer };
    Data { endpoints, sequence, qos: InlineQos::NONE, content: Content::Sample, payload }
}

/// Discovery data with no parameters.
pub const EMPTY_LIST: &[u8] = &[0, 3, 0, 0, 1, 0, 0, 0];

/// Little-endian discovery data with one more parameter, which overrides any like it.
pub fn with_parameter(list: &[u8], id: u16, value: &[u8]) -> Vec<u8> {
    let (start, sentinel) = list.split_at(list.len() - 4);
    let length = value.len().next_multiple_of(4);
    let header = [id, length as u16].map(u16::to_le_bytes);
    [start, header.as_flattened(), value, &[0; 3][..length - value.len()], sentinel].concat()
}
