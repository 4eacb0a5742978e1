//! The owner of a running participant.

use std::sync::Arc;
use std::time::Duration;

use starling_rtps::{Config, EntityId, Guid, Signals};

use crate::Result;
use crate::runtime::{self, Attendant, LinkConfig, Shared, Watch, now};

/// Closing gives up this long after the linger time, in case the driver is the one that waits.
const CLOSE_MARGIN: Duration = Duration::from_secs(1);

/// A running participant, which closes when it is dropped.
pub struct RawParticipant {
    pub(crate) shared: Arc<Shared>,
    pub(crate) guid: Guid,
    pub(crate) name: String,
    pub(crate) domain: u32,
    pub(crate) linger: Duration,
}

impl RawParticipant {
    pub(crate) fn start(config: Config, links: &LinkConfig) -> Result<Arc<Self>> {
        let (guid, name, domain, linger) =
            (config.guid(), config.name.clone(), config.domain, config.linger);
        Ok(Arc::new(Self { shared: runtime::start(config, links)?, guid, name, domain, linger }))
    }

    /// Lets the calling thread read the data socket; `None` if there is none.
    pub fn attendant(&self) -> Option<Attendant> {
        Attendant::new(&self.shared)
    }

    /// A watch for changes of the participant itself.
    pub fn watch(&self) -> Watch {
        Watch::new(self.shared.clone(), EntityId::PARTICIPANT, Signals::ALL)
    }

    /// Starts closing.
    pub fn begin_close(&self) {
        self.shared.with(|protocol| protocol.close(now()));
    }

    /// Whether closing has finished.
    pub fn is_closed(&self) -> bool {
        self.shared.with(|_| ()).is_none()
    }

    pub(crate) async fn closed(&self) {
        self.watch().until(|| self.is_closed().then_some(())).await;
    }

    /// Closes, and blocks until that has finished.
    pub fn close(&self) {
        self.begin_close();
        self.block_on_closing(self.closed());
        self.shared.abort();
    }

    pub(crate) fn block_on_closing(&self, closed: impl Future<Output = ()>) {
        self.shared.block_on(closed, self.linger + CLOSE_MARGIN);
    }
}

impl Drop for RawParticipant {
    fn drop(&mut self) {
        self.close();
    }
}
