#![no_main]

#[path = "../checks/filter.rs"]
mod check;
#[path = "../checks/fuzzing.rs"]
mod fuzzing;
#[path = "../../crates/filter/tests/filter/support.rs"]
mod support;

include!("../entry.rs");
