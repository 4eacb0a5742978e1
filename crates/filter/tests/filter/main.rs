//! Filters on real payloads, in every encoding.

mod errors;
mod expressions;
#[path = "../../../../fuzz/checks/filter.rs"]
mod fuzz;
#[path = "../../../../fuzz/checks/fuzzing.rs"]
mod fuzzing;
mod ordering;
mod payloads;
mod support;
