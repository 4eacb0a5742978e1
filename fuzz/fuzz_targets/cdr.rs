#![no_main]

#[path = "../checks/cdr.rs"]
mod check;
#[path = "../checks/fuzzing.rs"]
mod fuzzing;
#[path = "../../crates/cdr/tests/cdr/support/mod.rs"]
mod support;

include!("../entry.rs");
