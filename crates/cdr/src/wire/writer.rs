use alloc::vec::Vec;

use super::empty::EmptyStructs;
use super::parameters::{
    EMHEADER_MUST_UNDERSTAND, EXTENDED_MUST_UNDERSTAND, PID_EXTENDED, PID_LIST_END,
    PID_MUST_UNDERSTAND,
};
use super::reader::too_deep;
use super::{ByteOrder, Format, Layout, Slot};
use crate::block::SharedBlock;
use crate::limits::MAX_VALUE_DEPTH;
use crate::model::Extensibility;
use crate::{DecodeError, EncodeError};

/// Up to this size, the C library copies with vector instructions and not with `rep movsb`.
const MAX_VECTOR_COPY: usize = 2048;

/// Appends serialized data to a buffer.
#[derive(Debug)]
pub struct Writer<'a> {
    out: &'a mut Vec<u8>,
    /// Where alignment counts from.
    origin: usize,
    depth: usize,
    pub(crate) format: Format,
    pub(crate) big_endian: bool,
    /// Whether only key members are written.
    pub(crate) keys_only: bool,
    allows_hole: bool,
    hole: Option<Hole>,
    empty_structs: EmptyStructs,
}

/// A block whose bytes belong in the output, but have been left out of it.
#[derive(Debug)]
pub(crate) struct Hole {
    at: usize,
    /// A multiple of 8, so that alignment is as if they were there. Zeros stand in for the last few.
    missing: usize,
    block: SharedBlock,
}

impl Hole {
    /// The whole output, made around the block.
    pub(crate) fn enclose(&self, out: &[u8]) -> Option<SharedBlock> {
        let stand_ins = self.block.bytes().len() - self.missing;
        self.block.enclose(&out[..self.at], &out[self.at + stand_ins..])
    }
}

/// A header that is finished once what it covers has been written.
#[derive(Debug)]
#[must_use]
pub(crate) enum Open {
    /// There is nothing to finish.
    Nothing,
    /// The four bytes before this offset take the length from there on.
    Length(usize),
    /// An XCDR1 parameter, within which alignment starts anew.
    Parameter {
        /// Where alignment counted from before.
        origin: usize,
        /// Whether the length is rounded up to 4, as readers of XTypes 1.1 expect in a list.
        padded: bool,
    },
    /// An XCDR1 parameter list.
    List,
}

macro_rules! write_unsigned {
    ($($ty:ident)*) => {$(
        #[inline]
        pub(crate) fn $ty(&mut self, value: $ty) {
            self.align(size_of::<$ty>());
            let value = if self.big_endian { value.swap_bytes() } else { value };
            self.out.extend_from_slice(&value.to_le_bytes());
        }
    )*};
}

impl<'a> Writer<'a> {
    #[inline]
    pub(crate) fn new(out: &'a mut Vec<u8>, format: Format, order: ByteOrder) -> Self {
        let big_endian = order == ByteOrder::BigEndian;
        let keys_only = format == Format::Key;
        Self {
            origin: out.len(),
            out,
            depth: 0,
            format,
            big_endian,
            keys_only,
            allows_hole: false,
            hole: None,
            empty_structs: EmptyStructs::default(),
        }
    }

    /// Clears `out` and starts on plain CDR.
    pub(crate) fn plain(out: &'a mut Vec<u8>) -> Self {
        out.clear();
        Self::new(out, Format::Plain, ByteOrder::LittleEndian)
    }

    /// Clears `out` and starts on a canonical key.
    #[inline]
    pub(crate) fn key(out: &'a mut Vec<u8>) -> Self {
        out.clear();
        Self::new(out, Format::Key, ByteOrder::BigEndian)
    }

    /// Whether only key members are written.
    #[inline]
    pub fn is_key(&self) -> bool {
        self.keys_only
    }

    #[inline]
    pub(crate) fn position(&self) -> usize {
        self.out.len() - self.origin
    }

    #[inline]
    pub(crate) fn align(&mut self, size: usize) {
        let padding = self.position().wrapping_neg() & (size - 1) & self.format.align_mask();
        if padding != 0 {
            // A copy of constant size is one store; one of varying size is a call.
            let end = self.out.len() + padding;
            self.out.extend_from_slice(&[0; 8]);
            self.out.truncate(end);
        }
    }

    write_unsigned!(u8 u16 u32 u64 u128);

    /// The low 1, 2, 4 or 8 bytes of an integer.
    #[inline]
    pub fn unsigned(&mut self, size: u8, value: u64) {
        match size {
            1 => self.u8(value as u8),
            2 => self.u16(value as u16),
            4 => self.u32(value as u32),
            _ => self.u64(value),
        }
    }

    /// The value of an enum that is `size` bytes wide.
    #[inline]
    pub fn enumerator(&mut self, size: u8, value: i32) {
        let size = if self.format == Format::Plain { 4 } else { size };
        self.unsigned(size, value.cast_unsigned().into());
    }

    #[inline]
    pub(crate) fn bytes(&mut self, bytes: &[u8]) {
        // Room for the padding too, or a large sample would be moved again for its last bytes.
        self.out.reserve(bytes.len() + 8);
        if bytes.len() <= MAX_VECTOR_COPY {
            return self.out.extend_from_slice(bytes);
        }
        // AMD processors take twenty times as long over a large copy to a place that is a few bytes
        // further into its page. Large buffers all start alike, so a short header does just that.
        let shift = self.out.as_ptr_range().end.addr().wrapping_sub(bytes.as_ptr().addr()) % 4096;
        let piece = if (1..32).contains(&shift) { MAX_VECTOR_COPY } else { bytes.len() };
        bytes.chunks(piece).for_each(|piece| self.out.extend_from_slice(piece));
    }

    /// Primitives of `size` bytes each, given in either byte order.
    #[inline]
    pub(crate) fn primitives(&mut self, size: usize, bytes: &[u8], big_endian: bool) {
        if bytes.is_empty() {
            return;
        }
        self.align(size);
        let start = self.out.len();
        self.bytes(bytes);
        if size > 1 && big_endian != self.big_endian {
            swap_each(&mut self.out[start..], size);
        }
    }

    #[inline]
    pub(crate) fn allow_hole(&mut self) {
        self.allows_hole = self.big_endian == cfg!(target_endian = "big");
    }

    /// Leaves out a block of primitives of `size` bytes each, if it is the first that can be.
    #[inline]
    pub(crate) fn leave_out(&mut self, block: &SharedBlock, size: usize) -> bool {
        let length = block.bytes().len();
        if !self.allows_hole || length == 0 || !block.has_margins() {
            return false;
        }
        self.align(size);
        self.allows_hole = false;
        self.hole = Some(Hole { at: self.out.len(), missing: length & !7, block: block.clone() });
        self.zeros(1, length & 7);
        true
    }

    #[inline]
    pub(crate) fn into_hole(self) -> Option<Hole> {
        self.hole
    }

    pub(crate) fn zeros(&mut self, size: usize, count: usize) {
        self.align(size);
        self.out.resize(self.out.len() + size * count, 0);
    }

    /// The number of items in a sequence or map.
    #[inline]
    pub(crate) fn count(&mut self, count: usize, bound: u32) -> Result<(), EncodeError> {
        if count > bound as usize {
            return Err(EncodeError::new(format_args!(
                "{count} items are past the bound of {bound}"
            )));
        }
        self.u32(count as u32);
        Ok(())
    }

    #[inline]
    fn open_length(&mut self) -> Open {
        self.u32(0);
        Open::Length(self.out.len())
    }

    #[inline]
    pub(crate) fn open_collection(&mut self, layout: Layout) -> Open {
        if layout == Layout::Delimited && self.format.delimits_collections() {
            self.open_length()
        } else {
            Open::Nothing
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn open_aggregate(&mut self, extensibility: Extensibility) -> Open {
        match (extensibility, self.format) {
            (Extensibility::Final, _) => Open::Nothing,
            (_, Format::Xcdr2) => self.open_length(),
            (Extensibility::Mutable, Format::Xcdr1) => Open::List,
            _ => Open::Nothing,
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn open_member(&mut self, extensibility: Extensibility, slot: Slot) -> Open {
        match (extensibility, self.format) {
            (Extensibility::Mutable, Format::Xcdr1) => self.open_parameter(slot, true),
            (Extensibility::Mutable, Format::Xcdr2) => {
                let code = slot.layout.length_code();
                let flag = if slot.must_understand { EMHEADER_MUST_UNDERSTAND } else { 0 };
                self.u32(flag | code << 28 | slot.id);
                if code == 4 { self.open_length() } else { Open::Nothing }
            }
            _ => Open::Nothing,
        }
    }

    /// Starts an optional member that has a value.
    #[inline]
    pub(crate) fn open_optional(&mut self, extensibility: Extensibility, slot: Slot) -> Open {
        match (extensibility, self.format) {
            (Extensibility::Mutable, Format::Xcdr1 | Format::Xcdr2) => {
                self.open_member(extensibility, slot)
            }
            (_, Format::Xcdr1) => self.open_parameter(slot, false),
            _ => {
                self.u8(1);
                Open::Nothing
            }
        }
    }

    /// Writes an optional member that has no value.
    #[inline]
    pub(crate) fn omit(&mut self, extensibility: Extensibility, slot: Slot) {
        match (extensibility, self.format) {
            (Extensibility::Mutable, Format::Xcdr1 | Format::Xcdr2) => {}
            (_, Format::Xcdr1) => self.parameter_header(slot),
            _ => self.u8(0),
        }
    }

    /// Always the long form, as the length is not known yet.
    fn parameter_header(&mut self, slot: Slot) {
        self.align(4);
        self.u16(PID_EXTENDED | PID_MUST_UNDERSTAND);
        self.u16(8);
        self.u32(slot.id | if slot.must_understand { EXTENDED_MUST_UNDERSTAND } else { 0 });
        self.u32(0);
    }

    fn open_parameter(&mut self, slot: Slot, padded: bool) -> Open {
        self.parameter_header(slot);
        Open::Parameter { origin: core::mem::replace(&mut self.origin, self.out.len()), padded }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn close(&mut self, open: Open) {
        match open {
            Open::Nothing => {}
            Open::Length(start) => self.fill_length(start),
            Open::Parameter { origin, padded } => self.close_parameter(origin, padded),
            Open::List => {
                self.align(4);
                self.u16(PID_LIST_END | PID_MUST_UNDERSTAND);
                self.u16(0);
            }
        }
    }

    fn close_parameter(&mut self, outer_origin: usize, padded: bool) {
        if self.position() == 0 {
            // A length of 0 means no value, so an empty struct must take some room.
            self.u32(0);
        } else if padded {
            self.align(4);
        }
        self.fill_length(self.origin);
        self.origin = outer_origin;
    }

    #[inline]
    fn fill_length(&mut self, start: usize) {
        let missing = self.hole.as_ref().filter(|hole| start <= hole.at).map_or(0, |it| it.missing);
        let length = (self.out.len() - start + missing) as u32;
        let length = if self.big_endian { length.swap_bytes() } else { length };
        self.out[start - 4..start].copy_from_slice(&length.to_le_bytes());
    }

    #[inline]
    fn descend(&mut self) -> Result<(), EncodeError> {
        self.depth += 1;
        if self.depth > MAX_VALUE_DEPTH { Err(too_deep().into_encode_error()) } else { Ok(()) }
    }

    /// Writes a sequence, array or map through `write`, inside its header if it has one.
    #[inline]
    pub(crate) fn collection(
        &mut self,
        layout: Layout,
        write: impl FnOnce(&mut Self) -> Result<(), EncodeError>,
    ) -> Result<(), EncodeError> {
        if layout != Layout::Delimited {
            return write(self);
        }
        self.descend()?;
        let open = self.open_collection(layout);
        write(self)?;
        self.close(open);
        self.depth -= 1;
        Ok(())
    }

    /// Writes the members of a struct or union through `write`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn aggregate(
        &mut self,
        extensibility: Extensibility,
        write: impl FnOnce(&mut Self) -> Result<(), EncodeError>,
    ) -> Result<(), EncodeError> {
        self.descend()?;
        let start = self.position();
        let open = self.open_aggregate(extensibility);
        write(self)?;
        self.close(open);
        self.depth -= 1;
        self.count_if_empty(start).map_err(DecodeError::into_encode_error)
    }

    /// Accounts for the struct that began at `start`, if it has taken no bytes.
    #[inline]
    pub(crate) fn count_if_empty(&mut self, start: usize) -> Result<(), DecodeError> {
        if self.position() != start {
            return Ok(());
        }
        self.empty_structs.add(self.out.len(), self.format)
    }

    /// Writes a member through `write`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn member<T>(
        &mut self,
        extensibility: Extensibility,
        slot: Slot,
        name: &str,
        value: T,
        write: impl FnOnce(T, &mut Self) -> Result<(), EncodeError>,
    ) -> Result<(), EncodeError> {
        let open = self.open_member(extensibility, slot);
        write(value, self).map_err(|error| error.in_member(name))?;
        self.close(open);
        Ok(())
    }

    /// Writes an optional member, through `write` if it has a value.
    #[inline]
    pub fn optional<T>(
        &mut self,
        extensibility: Extensibility,
        slot: Slot,
        name: &str,
        value: Option<T>,
        write: impl FnOnce(T, &mut Self) -> Result<(), EncodeError>,
    ) -> Result<(), EncodeError> {
        let Some(value) = value else {
            self.omit(extensibility, slot);
            return Ok(());
        };
        let open = self.open_optional(extensibility, slot);
        write(value, self).map_err(|error| error.in_member(name))?;
        self.close(open);
        Ok(())
    }
}

fn swap_each(bytes: &mut [u8], size: usize) {
    fn swap<const N: usize>(bytes: &mut [u8]) {
        bytes.as_chunks_mut::<N>().0.iter_mut().for_each(|item| item.reverse());
    }
    match size {
        2 => swap::<2>(bytes),
        4 => swap::<4>(bytes),
        8 => swap::<8>(bytes),
        _ => swap::<16>(bytes),
    }
}
