//! Memory that samples share instead of copying. It is no part of the API.

use alloc::sync::Arc;
use core::any::Any;
use core::fmt::Debug;
use core::ops::Range;

/// Bytes that no longer change.
pub trait Block: Any + Debug + Send + Sync {
    /// The bytes.
    fn bytes(&self) -> &[u8];

    /// Whether it is a part of another process's memory, all of which it keeps in being.
    fn is_borrowed(&self) -> bool {
        false
    }

    /// Whether it is ordinary memory, which no other process can be shown.
    fn is_private(&self) -> bool {
        false
    }

    /// Whether [`enclose`](Self::enclose) is worth trying.
    fn has_margins(&self) -> bool {
        false
    }

    /// A block of `head`, these bytes and `tail`, if that takes no copy of these.
    fn enclose(&self, _head: &[u8], _tail: &[u8]) -> Option<SharedBlock> {
        None
    }
}

/// A block with any number of owners.
pub type SharedBlock = Arc<dyn Block>;

/// Where `part` lies within `block`, if it does.
#[inline]
pub fn range_within(block: &SharedBlock, part: &[u8]) -> Option<Range<usize>> {
    let whole = block.bytes();
    let start = part.as_ptr().addr().checked_sub(whole.as_ptr().addr())?;
    Some(start..start + part.len()).filter(|range| range.end <= whole.len())
}
