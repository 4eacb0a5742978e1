//! A participant: its endpoints, its peers, and the loop that keeps them all up to date.
//!
//! Every call ends in [`Participant::settle`], which lets each endpoint that the call touched send
//! what it has, so that one call's submessages share datagrams.

mod agenda;
mod closing;
mod endpoints;
mod matching;
mod peers;
mod receive;
mod sedp;
mod spdp;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Instant;

use agenda::Agenda;
pub use agenda::Signals;
use closing::{Lingering, Phase};
pub use endpoints::Topic;
use matching::Matches;
use peers::Peers;
pub use receive::Origin;
use spdp::Announcer;

use crate::discovery::{Builtin, Directory};
use crate::guid::Role;
use crate::outbox::{Outbox, Route};
use crate::reader::Reader;
use crate::writer::Writer;
use crate::{Config, EntityId, Guid, Network, Now, VendorId};

/// One participant's whole protocol state.
pub struct Participant {
    config: Config,
    outbox: Outbox,
    agenda: Agenda,
    /// Built-in and user endpoints alike.
    writers: BTreeMap<EntityId, Writer>,
    readers: BTreeMap<EntityId, Reader>,
    /// Of each user endpoint.
    matches: BTreeMap<EntityId, Matches>,
    /// Writers with a reader that is connected but not yet counted as matched.
    confirming: BTreeSet<EntityId>,
    /// The local readers of each writer, for submessages that name no reader.
    readers_of: BTreeMap<Guid, Vec<EntityId>>,
    lingering: BTreeMap<EntityId, Lingering>,
    phase: Phase,
    directory: Directory,
    peers: Peers,
    announcer: Announcer,
    own_route: Arc<Route>,
    last_entity_key: u32,
    dropped_input: u64,
}

impl Participant {
    /// A participant whose first announcement is due at once. `config` must be valid.
    pub fn new(config: Config, network: Box<dyn Network>, now: Now) -> Self {
        let writers = Builtin::ALL.map(|topic| {
            (topic.writer(), Writer::new(topic.writer(), topic.topic_type(), &topic.qos()))
        });
        let readers = Builtin::ALL.map(|topic| {
            let (id, qos) = (topic.reader(), topic.qos());
            (id, Reader::new(id, topic.topic_type(), &qos, sedp::MAX_BUILTIN_PAYLOAD_SIZE))
        });
        Self {
            outbox: Outbox::new(config.prefix, network),
            agenda: Agenda::default(),
            writers: writers.into(),
            readers: readers.into(),
            matches: BTreeMap::new(),
            confirming: BTreeSet::new(),
            readers_of: BTreeMap::new(),
            lingering: BTreeMap::new(),
            phase: Phase::Open,
            directory: Directory::default(),
            peers: Peers::default(),
            announcer: Announcer::new(&config, now.instant),
            own_route: Route::new(config.prefix, VendorId::STARLING, Vec::new(), &config),
            last_entity_key: 0,
            dropped_input: 0,
            config,
        }
    }

    /// The GUID of one of its entities.
    pub fn guid_of(&self, id: EntityId) -> Guid {
        Guid::new(self.config.prefix, id)
    }

    /// How many other participants it knows.
    pub fn peer_count(&self) -> usize {
        self.peers.len()
    }

    /// When to call [`handle_timeout`](Self::handle_timeout). Any call may bring it forward.
    pub fn deadline(&self) -> Instant {
        let others = [self.agenda.deadline(), self.peers.deadline()];
        others.into_iter().flatten().fold(self.announcer.deadline(), Instant::min)
    }

    /// Does what is due: announcements, lease expiry, batches and heartbeats.
    pub fn handle_timeout(&mut self, now: Now) {
        self.tend_peers(now);
        self.agenda.expire(now.instant);
        self.settle(now);
    }

    /// An entity that has changed, and how. Call this until it returns `None` after any other call.
    pub fn next_signal(&mut self) -> Option<(EntityId, Signals)> {
        self.agenda.next_signal()
    }

    fn settle(&mut self, now: Now) {
        loop {
            while let Some(id) = self.agenda.next_touched() {
                match id.role() {
                    Some(Role::Writer) => self.settle_writer(id, now),
                    _ => self.settle_reader(id, now),
                }
            }
            self.outbox.flush();
            let Some(datagram) = self.outbox.next_loopback() else { break };
            self.dispatch(&datagram, Origin::Process, now);
        }
        self.finish_closing(now);
    }

    fn settle_writer(&mut self, id: EntityId, now: Now) {
        let Some(writer) = self.writers.get_mut(&id) else { return };
        writer.transmit(now.instant, &mut self.outbox);
        writer.take_activity();
        self.agenda.schedule(id, writer.deadline());
        if writer.take_progress() {
            self.agenda.signal(id, Signals::PROGRESS);
        }
        if id == Builtin::Publications.writer() {
            self.confirming.clone().into_iter().for_each(|writer| self.confirm_readers(writer));
        } else if self.confirming.contains(&id) {
            self.confirm_readers(id);
        }
        self.linger(id, now);
    }

    fn settle_reader(&mut self, id: EntityId, now: Now) {
        let Some(reader) = self.readers.get_mut(&id) else { return };
        reader.transmit(now.instant, &mut self.outbox);
        self.agenda.schedule(id, reader.deadline());
        if !reader.cache().has_unread() {
            self.agenda.signal(id, Signals::PROGRESS);
        } else if id.is_builtin() {
            self.drain_builtin(id, now);
        } else {
            self.agenda.signal(id, Signals::PROGRESS | Signals::DATA);
        }
    }
}
