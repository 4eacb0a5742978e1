//! Sends the engine's log to standard error.

use tracing::level_filters::LevelFilter;

use crate::error::{Result, bad_parameter};

/// The first call in the process decides the level. The default shows warnings.
pub(crate) fn start(level: Option<&str>) -> Result<()> {
    let level = match level.map(str::trim).filter(|level| !level.is_empty()) {
        None => LevelFilter::WARN,
        Some(level) => level.parse().map_err(|_| {
            let levels = "off, error, warn, info, debug or trace";
            bad_parameter(format!("STARLING_LOG: expected {levels}, not {level:?}"))
        })?,
    };
    let logger = tracing_subscriber::fmt().with_max_level(level).with_writer(std::io::stderr);
    // It fails only if an earlier participant, perhaps in another worker, has done the same.
    let _ = logger.log_internal_errors(false).try_init();
    Ok(())
}
