//! The Rust API as an application sees it, on real sockets and threads.

mod asynchronous;
mod blocking;
mod closing;
mod instances;
mod matching;
mod streams;
mod support;
