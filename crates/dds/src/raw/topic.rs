//! A topic's name and type.

use std::sync::Arc;

use starling_cdr::Codec;
use starling_rtps::{Topic, check_name};

use super::RawParticipant;
use crate::{Error, Result};

/// A topic whose type is known at run time.
pub struct RawTopic {
    pub(crate) participant: Arc<RawParticipant>,
    pub(crate) topic: Topic,
    codec: Arc<Codec>,
}

impl RawTopic {
    /// The topic of this name and type.
    pub fn new(participant: &Arc<RawParticipant>, name: &str, codec: Codec) -> Result<Arc<Self>> {
        if name.is_empty() {
            return Err(Error::bad_parameter("a topic needs a name"));
        }
        check_name("topic name", name).map_err(Error::bad_parameter)?;
        check_name("type name", codec.type_name()).map_err(Error::bad_parameter)?;
        if participant.shared.with(|protocol| protocol.is_open()) != Some(true) {
            return Err(Error::closed("participant"));
        }
        let codec = Arc::new(codec);
        let topic = Topic { name: name.into(), topic_type: codec.clone() };
        Ok(Arc::new(Self { participant: participant.clone(), topic, codec }))
    }

    /// Its type, compiled.
    pub fn codec(&self) -> &Codec {
        &self.codec
    }
}
