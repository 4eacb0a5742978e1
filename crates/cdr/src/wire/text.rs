//! Strings and wide strings.

use alloc::string::String;

use super::{Format, Layout, Reader, Writer};
use crate::model::WideEncoding;
use crate::{DecodeError, EncodeError};

const HAS_NUL: &str = "a string cannot have a NUL in it";

#[cold]
fn too_long(length: usize, unit: &str, bound: u32) -> DecodeError {
    DecodeError::new(format_args!("a string of {length} {unit} is past the bound of {bound}"))
}

/// Whether every byte is from 1 to 127. It has no early exit, so that it is vectorised.
#[inline]
fn is_ascii_without_nul(bytes: &[u8]) -> bool {
    bytes.iter().fold(0, |seen, byte| seen | byte | byte.wrapping_sub(1)) < 0x80
}

fn check_text(bytes: &[u8]) -> Result<&str, DecodeError> {
    if bytes.contains(&0) {
        return Err(DecodeError::new(HAS_NUL));
    }
    str::from_utf8(bytes).map_err(|_| DecodeError::new("a string is not UTF-8"))
}

impl WideEncoding {
    pub(crate) const fn layout(self) -> Layout {
        match self {
            Self::Standard => Layout::Counted(1),
            Self::Ros => Layout::Counted(4),
        }
    }

    /// The bytes that a code unit takes, and what it adds to the length field.
    fn unit_in(self, format: Format) -> (u8, usize) {
        if self == Self::Ros && format != Format::Plain { (4, 1) } else { (2, 2) }
    }
}

impl<'a> Reader<'a> {
    #[inline]
    fn unchecked_string(&mut self, bound: u32) -> Result<&'a [u8], DecodeError> {
        let length = self.u32()? as usize;
        match self.bytes(length)? {
            [text @ .., 0] if text.len() <= bound as usize => Ok(text),
            [text @ .., 0] => Err(too_long(text.len(), "bytes", bound)),
            _ if self.is_absent() => Ok(&[]),
            _ => Err(DecodeError::new("a string does not end in a NUL")),
        }
    }

    #[inline]
    pub(crate) fn string(&mut self, bound: u32) -> Result<&'a str, DecodeError> {
        check_text(self.unchecked_string(bound)?)
    }

    /// A valid string, as bytes: quicker than [`string`](Self::string) when it is ASCII.
    #[inline]
    pub(crate) fn string_bytes(&mut self, bound: u32) -> Result<&'a [u8], DecodeError> {
        let text = self.unchecked_string(bound)?;
        if !is_ascii_without_nul(text) {
            check_text(text)?;
        }
        Ok(text)
    }

    /// Passes each character of a wide string to `each`.
    pub(crate) fn wide_chars(
        &mut self,
        bound: u32,
        encoding: WideEncoding,
        mut each: impl FnMut(char),
    ) -> Result<(), DecodeError> {
        let invalid = || DecodeError::new("a wide string is not UTF-16");
        let (size, step) = encoding.unit_in(self.format());
        let length = self.u32()? as usize;
        let count = length / step;
        if count * step != length {
            return Err(invalid());
        }
        if count > bound as usize {
            return Err(too_long(count, "code units", bound));
        }
        let bytes = self.bytes(count.saturating_mul(size.into()))?;
        let big_endian = self.big_endian;
        let mut too_wide = false;
        let units = bytes.chunks_exact(size.into()).map(|unit| {
            let append = |value: u32, byte: &u8| value << 8 | u32::from(*byte);
            let value =
                if big_endian { unit.iter().fold(0, append) } else { unit.iter().rfold(0, append) };
            too_wide |= value > 0xffff;
            value as u16
        });
        for c in char::decode_utf16(units) {
            each(c.map_err(|_| invalid())?);
        }
        if too_wide { Err(invalid()) } else { Ok(()) }
    }

    pub(crate) fn wide_string(
        &mut self,
        bound: u32,
        encoding: WideEncoding,
    ) -> Result<String, DecodeError> {
        let mut text = String::new();
        self.wide_chars(bound, encoding, |c| text.push(c))?;
        Ok(text)
    }

    pub(crate) fn wide_char(&mut self) -> Result<char, DecodeError> {
        char::from_u32(self.u16()?.into())
            .ok_or_else(|| DecodeError::new("a wide character is half of a surrogate pair"))
    }
}

impl Writer<'_> {
    #[inline]
    pub(crate) fn string(&mut self, text: &str, bound: u32) -> Result<(), EncodeError> {
        let bytes = text.as_bytes();
        if bytes.len() > bound as usize {
            return Err(too_long(bytes.len(), "bytes", bound).into_encode_error());
        }
        if !is_ascii_without_nul(bytes) && bytes.contains(&0) {
            return Err(EncodeError::new(HAS_NUL));
        }
        self.string_bytes(bytes);
        Ok(())
    }

    /// A string that is known to be valid.
    #[inline]
    pub(crate) fn string_bytes(&mut self, text: &[u8]) {
        self.u32((text.len() + 1) as u32);
        self.bytes(text);
        self.u8(0);
    }

    pub(crate) fn wide_string(
        &mut self,
        text: &str,
        bound: u32,
        encoding: WideEncoding,
    ) -> Result<(), EncodeError> {
        let count = text.encode_utf16().count();
        if count > bound as usize {
            return Err(too_long(count, "code units", bound).into_encode_error());
        }
        self.wide_units(text, encoding);
        Ok(())
    }

    /// A wide string that is known to be within its bound.
    pub(crate) fn wide_units(&mut self, text: &str, encoding: WideEncoding) {
        let (size, step) = encoding.unit_in(self.format);
        self.u32((text.encode_utf16().count() * step) as u32);
        text.encode_utf16().for_each(|unit| self.unsigned(size, unit.into()));
    }

    /// A `char` of one byte, which is Latin-1, or a `wchar` of two.
    #[inline]
    pub(crate) fn character(&mut self, size: u8, value: char) -> Result<(), EncodeError> {
        let code = u64::from(value);
        if code >> (8 * size) != 0 {
            let name = if size == 1 { "char" } else { "wchar" };
            return Err(EncodeError::new(format_args!("{value:?} does not fit in a `{name}`")));
        }
        self.unsigned(size, code);
        Ok(())
    }
}
