//! The caches through their public interface.

mod reader;
mod writer;

fn now() -> starling_history::Now {
    static START: std::sync::LazyLock<std::time::Instant> =
        std::sync::LazyLock::new(std::time::Instant::now);
    starling_history::Now { instant: *START, wall: starling_history::Timestamp(0) }
}

fn hash(key: &[u8]) -> starling_history::KeyHash {
    [key[0]; 16]
}

fn limits_with(
    set: impl FnOnce(&mut starling_history::ResourceLimits),
) -> starling_history::ResourceLimits {
    let mut limits = Default::default();
    set(&mut limits);
    limits
}
