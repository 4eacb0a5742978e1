//! A reader's writers as they come, change and go.

use std::sync::Arc;
use std::time::Instant;

use starling_history::{Now, WriterId};

use super::best_effort::BestEffortStream;
use super::intake::{Handling, Intake, Profile};
use super::reliable::ReliableStream;
use super::{Matched, Reader, Stream};
use crate::route::Route;
use crate::wire::Endpoints;
use crate::{Durability, EndpointData, Guid, VendorId};

impl Reader {
    /// Adds a writer, or updates one that it has.
    pub(crate) fn connect(
        &mut self,
        writer: &EndpointData,
        route: &Arc<Route>,
        handling: Handling,
        now: Instant,
    ) {
        let (guid, qos) = (writer.guid, &writer.qos);
        if let Some(Matched { profile, stream }) = self.writers.get_mut(&guid) {
            stream.set_route(route.clone());
            profile.lifespan = qos.lifespan;
            if std::mem::replace(&mut profile.strength, qos.ownership_strength)
                != qos.ownership_strength
            {
                self.inbox.cache.set_strength(&profile.identity, profile.strength);
            }
            return;
        }
        let endpoints = Endpoints { reader: self.id, writer: guid.entity };
        let mut stream = if self.inbox.is_reliable {
            // Cyclone DDS offers its history to every reader, and leaves declining it to them.
            let skips_history = route.vendor == VendorId::CYCLONE
                && self.inbox.is_volatile
                && qos.durability != Durability::Volatile;
            Stream::Reliable(Box::new(ReliableStream::new(
                endpoints,
                route.clone(),
                skips_history,
                now,
            )))
        } else {
            Stream::BestEffort(BestEffortStream::new(endpoints, route.clone()))
        };
        let source = qos.availability.virtual_guid.filter(|_| handling != Handling::Ignored);
        if let Some(source) = source {
            self.inbox.sources.add_collaborator(
                guid,
                source.to_bytes(),
                qos.availability.role.clone(),
                now,
            );
        }
        let profile = Profile {
            guid,
            identity: source.unwrap_or(guid).to_bytes(),
            strength: qos.ownership_strength,
            lifespan: qos.lifespan,
            handling,
            is_alive: true,
            has_heirs: route.vendor == VendorId::STARLING
                && qos.durability >= Durability::Transient
                && !self.inbox.is_volatile,
            last_rejected: 0,
            open_set: 0,
            key: Vec::new(),
        };
        self.take_up(guid, handling, &mut stream);
        self.writers.insert(guid, Matched { profile, stream });
    }

    pub(crate) fn remove_writer(&mut self, guid: Guid, now: Now) {
        let Some(mut writer) = self.writers.remove(&guid) else { return };
        // To deliver past a hole would make a duplicate of what an heir sends to fill it.
        if let Stream::Reliable(stream) = &mut writer.stream
            && !writer.profile.has_heirs
        {
            stream.on_departure(&mut Intake {
                inbox: &mut self.inbox,
                writer: &mut writer.profile,
                now,
            });
        }
        self.inbox.sources.remove_collaborator(guid);
        self.inbox.cache.stop_borrowing(writer.profile.identity);
        if writer.stream.is_stalled() {
            // Its subscriber no longer follows it, and what is left may be part of a set.
            if writer.profile.handling == Handling::Direct {
                self.stalled = true;
                return self.departed.push(writer);
            }
            self.inbox.count_lost(writer.stream.backlog().len() as u64);
        }
        // Its subscriber does that once it has shown the writer's last changes.
        if writer.profile.handling != Handling::Presented {
            self.retire(writer.profile.identity, now);
        }
    }

    /// Whether a writer that it heeds is alive; `None` for any other.
    pub(crate) fn is_alive(&self, writer: Guid) -> Option<bool> {
        let profile = &self.writers.get(&writer)?.profile;
        (profile.handling != Handling::Ignored).then_some(profile.is_alive)
    }

    /// A writer that is not alive has no instances, and so owns none.
    pub(crate) fn set_alive(&mut self, writer: Guid, is_alive: bool, now: Now) {
        if let Some(Matched { profile, .. }) = self.writers.get_mut(&writer) {
            profile.is_alive = is_alive;
            let identity = profile.identity;
            self.retire(identity, now);
        }
    }

    /// Takes from the writers that are not alive the instances that they have delivered since.
    pub(super) fn retire_the_dead(&mut self, now: Now) {
        let profiles = self.writers.values().map(|writer| &writer.profile);
        let dead: Vec<WriterId> =
            profiles.filter(|it| !it.is_alive).map(|it| it.identity).collect();
        dead.into_iter().for_each(|identity| self.retire(identity, now));
    }

    /// Unregisters a writer from its instances, unless it or a collaborator is heeded and alive.
    pub(crate) fn retire(&mut self, identity: WriterId, now: Now) {
        let stands = |Matched { profile, .. }: &Matched| {
            profile.identity == identity
                && profile.is_alive
                && profile.handling != Handling::Ignored
        };
        if !self
            .writers
            .get(&Guid::from_bytes(identity))
            .into_iter()
            .chain(self.writers.values())
            .any(stands)
        {
            self.inbox.cache.remove_writer(identity, now);
        }
    }
}
