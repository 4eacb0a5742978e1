#![no_main]

#[path = "../checks/idl.rs"]
mod check;
#[path = "../checks/fuzzing.rs"]
mod fuzzing;

include!("../entry.rs");
