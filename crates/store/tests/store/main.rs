//! Stores on a real file system.

#[cfg(unix)]
mod crashes;
mod history;
mod refusals;
mod support;
