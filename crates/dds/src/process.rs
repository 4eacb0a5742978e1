//! What a participant tells its peers of where it runs.

use std::{env, fs};

use starling_rtps::Process;

/// Keeps an announcement small, whatever the environment holds.
const MAX_NAME_CHARS: usize = 64;

pub(crate) fn this_process() -> Process {
    let host = fs::read_to_string("/proc/sys/kernel/hostname")
        .ok()
        .or_else(|| ["HOSTNAME", "COMPUTERNAME"].into_iter().find_map(|it| env::var(it).ok()));
    let program = env::current_exe().ok();
    let name = program.as_deref().and_then(|path| path.file_name()?.to_str());
    let cut = |text: Option<&str>| text.unwrap_or("").trim().chars().take(MAX_NAME_CHARS).collect();
    Process { host: cut(host.as_deref()), id: std::process::id(), name: cut(name) }
}
