//! The caches through their public interface.

mod reader;
mod writer;

fn hash(key: &[u8]) -> starling_history::KeyHash {
    [key[0]; 16]
}
