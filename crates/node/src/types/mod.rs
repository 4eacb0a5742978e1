//! Types as they pass between the schemas of JavaScript and the model of `starling-cdr`.

mod build;
mod codec;
mod describe;
mod description;
mod idl;
mod ros;

pub(crate) use build::parse;
pub(crate) use describe::describe;
