//! The compiler, through its public API.

mod constants;
mod diagnostics;
mod keys;
mod preprocessor;
mod printing;
mod support;
mod types;
