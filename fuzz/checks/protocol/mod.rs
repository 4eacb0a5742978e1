//! The checks that run on the simulator.

pub(crate) mod parameter_list;
pub(crate) mod participant;
pub(crate) mod rtps_message;
mod traffic;
