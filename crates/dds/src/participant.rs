//! A member of a domain.

use std::fmt;
use std::sync::Arc;

use starling_cdr::Codec;
use starling_rtps::{Config, Guid};

use crate::raw::{RawParticipant, RawTopic};
use crate::runtime::LinkConfig;
use crate::{DdsType, ParticipantBuilder, Result, Topic};

/// A member of a DDS domain: it owns the sockets, finds peers, and creates topics.
///
/// It lives as long as it or any of its topics, writers and readers is held. Dropping the last of
/// them is like [`close`](Self::close), and blocks as long.
#[derive(Clone)]
pub struct Participant(Arc<RawParticipant>);

impl Participant {
    /// Starts setting up a participant. Tools show `name`; it need not be unique.
    pub fn builder(name: impl Into<String>) -> ParticipantBuilder {
        ParticipantBuilder::new(name.into())
    }

    pub(crate) fn start(config: Config, links: &LinkConfig) -> Result<Self> {
        RawParticipant::start(config, links).map(Self)
    }

    #[doc(hidden)]
    pub fn raw(&self) -> &Arc<RawParticipant> {
        &self.0
    }

    /// Its name for people.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// Its domain.
    pub fn domain(&self) -> u32 {
        self.0.domain
    }

    /// Its name on the wire.
    pub fn guid(&self) -> Guid {
        self.0.guid
    }

    /// The topic of this name, with samples of type `T`.
    pub fn topic<T: DdsType>(&self, name: &str) -> Result<Topic<T>> {
        RawTopic::new(&self.0, name, Codec::new(T::dds_type())?).map(Topic::new)
    }

    /// Closes all writers and readers, waits at most the linger time for acknowledgements, and says
    /// goodbye to all peers. Closing again does nothing.
    pub fn close(&self) {
        self.0.close();
    }

    /// See [`close`](Self::close). Closing goes on if the future is dropped.
    pub async fn close_async(&self) {
        self.0.begin_close();
        self.0.closed().await;
    }
}

impl fmt::Debug for Participant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Participant")
            .field("name", &self.name())
            .field("guid", &self.guid())
            .finish()
    }
}
