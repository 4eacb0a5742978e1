//! Filters on real payloads, in every encoding.

mod errors;
mod expressions;
mod ordering;
mod payloads;
mod support;
