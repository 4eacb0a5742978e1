//! What participants tell each other about themselves and their endpoints (RTPS 8.5).

mod builtin;
mod directory;
mod endpoint_data;
mod locator;
mod participant_data;

pub(crate) use builtin::{Builtin, GuidKeyed, SPDP};
pub(crate) use directory::{Directory, Listing};
pub(crate) use endpoint_data::EndpointData;
pub(crate) use participant_data::ParticipantData;
