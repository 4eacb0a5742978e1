//! The kinds of value that a topic can carry.

use std::fmt::Debug;

use starling_cdr::{self as cdr, DdsType};

use crate::Result;
use crate::raw::{Encoded, RawTopic, RawWriter};

/// What a [`Topic`](crate::Topic) carries. It is implemented for every [`DdsType`], and cannot be
/// implemented by hand.
pub trait Data: Sized {
    /// What tells one instance from another.
    type Key: Clone + Debug + PartialEq;

    #[doc(hidden)]
    fn encode_for(&self, writer: &RawWriter, into: &mut Encoded) -> Result<()>;

    #[doc(hidden)]
    fn encode_key_for(key: &Self::Key, topic: &RawTopic, into: &mut Vec<u8>) -> Result<()>;

    #[doc(hidden)]
    fn decode_for(payload: &[u8], topic: &RawTopic) -> Result<Self>;

    #[doc(hidden)]
    fn decode_key_for(key: &[u8], topic: &RawTopic) -> Result<Self::Key>;
}

impl<T: DdsType> Data for T {
    type Key = T::Key;

    #[inline]
    fn encode_for(&self, writer: &RawWriter, into: &mut Encoded) -> Result<()> {
        cdr::encode(self, writer.representation, &mut into.payload)?;
        writer.find_key(into)
    }

    fn encode_key_for(key: &T::Key, _: &RawTopic, into: &mut Vec<u8>) -> Result<()> {
        Ok(cdr::encode_key::<T>(key, into)?)
    }

    #[inline]
    fn decode_for(payload: &[u8], _: &RawTopic) -> Result<Self> {
        Ok(cdr::decode(payload)?)
    }

    #[inline]
    fn decode_key_for(key: &[u8], _: &RawTopic) -> Result<T::Key> {
        Ok(cdr::decode_key::<T>(key)?)
    }
}
