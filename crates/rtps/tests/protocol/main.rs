//! Whole participants on a simulated network with a virtual clock. A failure replays from its seed.

#![allow(unreachable_pub)]

mod batching;
mod closing;
mod discovery;
mod durability;
mod fast_dds;
mod foreign;
mod fragments;
mod matching;
mod reliability;
mod sim;
mod slow_readers;
