//! The W3C trace context of a sample.

use std::fmt;
use std::str::FromStr;

use super::cursor::{Cursor, Parsed, Put, ensure};
use crate::{Error, VendorId};

/// Starling's vendor id, as another vendor may use the same parameter id, and the W3C version.
const MARK: [u8; 3] = [VendorId::STARLING.0[0], VendorId::STARLING.0[1], 0];

/// Names one span of a distributed trace. As text it is a W3C `traceparent`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct TraceContext {
    trace_id: [u8; 16],
    span_id: [u8; 8],
    flags: u8,
}

impl TraceContext {
    /// `None` if either id is all zeros.
    pub fn new(trace_id: [u8; 16], span_id: [u8; 8], flags: u8) -> Option<Self> {
        (trace_id != [0; 16] && span_id != [0; 8]).then_some(Self { trace_id, span_id, flags })
    }

    /// The id of the trace.
    pub fn trace_id(&self) -> [u8; 16] {
        self.trace_id
    }

    /// The id of the span.
    pub fn span_id(&self) -> [u8; 8] {
        self.span_id
    }

    /// The lowest bit says that the trace is sampled.
    pub fn flags(&self) -> u8 {
        self.flags
    }

    pub(super) fn parse(value: &mut Cursor) -> Parsed<Option<Self>> {
        let [mark @ .., flags] = value.array::<4>()?;
        ensure(mark == MARK, "a trace context is of another vendor or version")?;
        Ok(Self::new(value.array()?, value.array()?, flags))
    }

    pub(super) fn encode(&self, out: &mut Vec<u8>) {
        [&MARK[..], &[self.flags], &self.trace_id, &self.span_id].iter().for_each(|it| out.put(it));
    }
}

impl fmt::Display for TraceContext {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (trace, span) = (u128::from_be_bytes(self.trace_id), u64::from_be_bytes(self.span_id));
        write!(f, "00-{trace:032x}-{span:016x}-{:02x}", self.flags)
    }
}

impl fmt::Debug for TraceContext {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl FromStr for TraceContext {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let parse = || {
            let mut numbers =
                text.splitn(4, '-').skip(1).map(|it| u128::from_str_radix(it, 16).ok());
            let (trace, span, flags) = (numbers.next()??, numbers.next()??, numbers.next()??);
            Self::new(trace.to_be_bytes(), (span as u64).to_be_bytes(), flags as u8)
        };
        // There is only one way to write each.
        parse().filter(|context| context.to_string() == text).ok_or_else(|| {
            Error::bad_parameter(format_args!("{text:?} is not a W3C traceparent of version 00"))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::Notes;

    const TEXT: &str = "00-0102030405060708090a0b0c0d0e0f10-1112131415161718-01";

    fn parameter(mark: [u8; 3]) -> Vec<u8> {
        [&[0x04, 0x8a, 28, 0][..], &mark, &[1], &Vec::from_iter(1..=24), &[1, 0, 0, 0]].concat()
    }

    #[test]
    fn a_trace_context_has_these_bytes() {
        let notes = Notes { trace: Some(TEXT.parse().unwrap()), ..Notes::default() };
        let mut bytes = Vec::new();
        notes.encode(&mut bytes);
        assert_eq!(bytes, parameter([0x01, 0xb5, 0]));
        assert_eq!(Notes::parse(&bytes), notes);
    }

    #[test]
    fn one_of_another_vendor_or_version_is_left_out() {
        for mark in [[0x01, 0x0f, 0], [0x01, 0xb5, 1]] {
            assert_eq!(Notes::parse(&parameter(mark)).trace, None);
        }
    }

    #[test]
    fn only_a_well_formed_traceparent_is_parsed() {
        let zero_span = TEXT.replace("1112131415161718", &"0".repeat(16));
        for text in ["", &TEXT[1..], &TEXT.to_uppercase(), &format!("{TEXT}-00"), &zero_span] {
            assert!(text.parse::<TraceContext>().is_err(), "{text}");
        }
    }
}
