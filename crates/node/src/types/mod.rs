//! Types as they pass between the schemas of JavaScript and the model of `starling-cdr`.

mod build;
mod description;

pub(crate) use build::parse;
