//! What the application sees of other participants: lists, built-in topics, and what it has chosen
//! to ignore (DDS 2.2.2.2.1 and 2.2.5).

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use starling_cdr::Type;
use starling_history::{Arrival, ChangeKind};

use super::type_lookup::Lookup;
use super::{Participant, Signals};
use crate::discovery::{Builtin, Directory, Listing};
use crate::error::require;
use crate::guid::Role;
use crate::{
    BuiltinTopic, EndpointData, EntityId, EntityKind, Error, ErrorKind, Guid, Now, ParticipantData,
    Qos, Result, TopicData,
};

#[derive(Debug, Default)]
pub(super) struct Census {
    /// The readers of the built-in topics.
    readers: Vec<(BuiltinTopic, EntityId)>,
    /// Participants and endpoints.
    ignored: BTreeSet<Guid>,
    ignored_topics: BTreeSet<String>,
}

impl Census {
    pub(super) fn ignores(&self, endpoint: &EndpointData) -> bool {
        [endpoint.guid, endpoint.guid.participant()].iter().any(|guid| self.ignored.contains(guid))
            || self.ignored_topics.contains(&endpoint.topic_name)
    }

    pub(super) fn remove_reader(&mut self, id: EntityId) {
        self.readers.retain(|(_, reader)| *reader != id);
    }
}

fn topic_of(role: Role) -> BuiltinTopic {
    if role == Role::Writer { BuiltinTopic::Publications } else { BuiltinTopic::Subscriptions }
}

fn unlearnable(endpoint: &EndpointData, reason: &str) -> Error {
    let EndpointData { guid, type_name, topic_name, .. } = endpoint;
    let message = format!(
        "the type {type_name:?} of topic {topic_name:?} cannot be learned from endpoint {guid}: {reason}; give its definition, or read it serialized"
    );
    Error::new(ErrorKind::Unsupported, message)
}

impl Participant {
    /// The other participants, but for those that are ignored.
    pub fn discovered_participants(&self) -> Result<Vec<ParticipantData>> {
        self.require_enabled(EntityId::PARTICIPANT)?;
        Ok(self
            .peers
            .iter()
            .map(|peer| &peer.data)
            .filter(|it| !self.census.ignored.contains(&it.guid))
            .cloned()
            .collect())
    }

    /// Their writers or their readers.
    pub fn discovered_endpoints(&self, kind: EntityKind) -> Result<Vec<EndpointData>> {
        self.require_enabled(EntityId::PARTICIPANT)?;
        let shown =
            self.directory.iter().filter(|it| self.shows(it) && it.data.guid.entity.kind() == kind);
        Ok(shown.map(|it| it.data.clone()).collect())
    }

    /// The topics of those.
    pub fn discovered_topics(&self) -> Result<Vec<TopicData>> {
        self.require_enabled(EntityId::PARTICIPANT)?;
        let speakers =
            self.directory.topic_names().filter_map(|name| self.speakers_for(name).next());
        Ok(speakers.map(|it| it.data.clone().into()).collect())
    }

    fn shows(&self, listing: &Listing) -> bool {
        listing.data.guid.prefix != self.config.prefix && !self.census.ignores(&listing.data)
    }

    /// The endpoints that describe a topic, writers first.
    fn speakers_for<'a>(&'a self, topic_name: &'a str) -> impl Iterator<Item = &'a Arc<Listing>> {
        [Role::Writer, Role::Reader].into_iter().flat_map(move |role| {
            self.directory
                .on_topic(topic_name)
                .filter(move |it| it.data.role == role && self.shows(it))
        })
    }

    /// The type of a topic that this or another participant uses, and a QoS that matches. `None`
    /// until they are known; the participant signals when to ask again.
    pub fn learn_topic(&mut self, name: &str, now: Now) -> Result<Option<(Type, Qos)>> {
        self.require_enabled(EntityId::PARTICIPANT)?;
        let mut own = self.topics.iter().filter(|(_, state)| state.topic.name == name);
        if let Some((id, codec)) =
            own.find_map(|(id, state)| Some((id, state.topic.codec.as_ref()?)))
        {
            return Ok(Some((codec.ty().clone(), self.entities[id].endpoint_qos().clone())));
        }
        let (mut learned, mut is_pending, mut obstacle) = (None, false, None);
        for speaker in self.speakers_for(name).cloned().collect::<Vec<_>>() {
            match self.named_type_of(&speaker.data, now) {
                Lookup::Known(ty) => {
                    let EndpointData { qos: theirs, role, .. } = &speaker.data;
                    let mut qos = theirs.counterpart();
                    // By default a reader accepts both encodings, but a writer has to choose.
                    if *role == Role::Reader && theirs.representations.len() == 1 {
                        qos.representations.clone_from(&theirs.representations);
                    }
                    learned = Some((ty, qos))
                }
                Lookup::Pending => is_pending = true,
                Lookup::Unknown(reason) => obstacle = Some((speaker, reason)),
            }
            if learned.is_some() || is_pending {
                obstacle = None;
                break;
            }
        }
        self.settle(now);
        obstacle.map_or(Ok(learned), |(speaker, reason)| Err(unlearnable(&speaker.data, &reason)))
    }

    /// The type of a writer or reader. `None` until it is known; the participant signals when to
    /// ask again.
    pub fn learn_type(&mut self, endpoint: Guid, now: Now) -> Result<Option<Type>> {
        self.require_enabled(EntityId::PARTICIPANT)?;
        let listing = self.directory.get(endpoint).cloned().ok_or_else(|| {
            Error::bad_parameter(format_args!("{endpoint} is no known writer or reader"))
        })?;
        let lookup = self.named_type_of(&listing.data, now);
        self.settle(now);
        match lookup {
            Lookup::Known(ty) => Ok(Some(ty)),
            Lookup::Pending => Ok(None),
            Lookup::Unknown(reason) => Err(unlearnable(&listing.data, &reason)),
        }
    }

    /// Matching can do without the names in a type, but an application cannot.
    fn named_type_of(&mut self, endpoint: &EndpointData, now: Now) -> Lookup {
        match &endpoint.type_information {
            Some(information) if information.complete().is_none() => {
                Lookup::Unknown("it announces its type without names".into())
            }
            _ => self.type_of(endpoint, now),
        }
    }

    /// Asks peers to acknowledge our announcements, and gives what to wait for.
    pub fn request_discovery_acks(&mut self, now: Now) -> Result<[u64; 2]> {
        self.require_enabled(EntityId::PARTICIPANT)?;
        let [a, b] =
            Builtin::ENDPOINT_DISCOVERY.map(|topic| self.request_acks(topic.writer(), now));
        Ok([a?, b?])
    }

    /// Whether every known peer knows us, and has the announcements up to those.
    pub fn is_discovery_acknowledged(&self, last: [u64; 2]) -> bool {
        let writers =
            Builtin::ENDPOINT_DISCOVERY.iter().map(|topic| &self.writers[&topic.writer()]);
        writers
            .zip(last)
            .all(|(writer, last)| writer.have_all_answered() && writer.secured_end() > last)
    }

    /// Ignores a participant, writer or reader from now on.
    pub fn ignore(&mut self, kind: EntityKind, guid: Guid, now: Now) -> Result<()> {
        require!(guid.entity.kind() == kind, BadParameter, "{guid} is not the GUID of a {kind}");
        self.change_ignored(now, |census| census.ignored.extend([guid]))
    }

    /// Ignores every endpoint on a topic from now on.
    pub fn ignore_topic(&mut self, name: &str, now: Now) -> Result<()> {
        self.change_ignored(now, |census| census.ignored_topics.extend([name.into()]))
    }

    fn change_ignored(&mut self, now: Now, change: impl FnOnce(&mut Census)) -> Result<()> {
        self.require_enabled(EntityId::PARTICIPANT)?;
        let topics: BTreeSet<BuiltinTopic> =
            self.census.readers.iter().map(|(topic, _)| *topic).collect();
        let before: Vec<_> =
            topics.into_iter().map(|topic| (topic, self.samples_of(topic))).collect();
        change(&mut self.census);
        for (topic, samples) in before {
            let left = self.samples_of(topic);
            samples
                .keys()
                .filter(|key| !left.contains_key(*key))
                .for_each(|key| self.show(topic, key, None, now));
        }
        let own: Vec<Guid> = self.matches.keys().map(|id| self.guid_of(*id)).collect();
        own.into_iter().for_each(|guid| self.rematch(guid, now));
        self.settle(now);
        Ok(())
    }

    /// The present samples of a built-in topic, by key.
    fn samples_of(&self, topic: BuiltinTopic) -> BTreeMap<Vec<u8>, Vec<u8>> {
        let key = |guid: Guid| guid.to_bytes().to_vec();
        match topic {
            BuiltinTopic::Participants => {
                let shown =
                    self.peers.iter().filter(|peer| !self.census.ignored.contains(&peer.data.guid));
                shown.map(|peer| (key(peer.data.guid), peer.payload.clone())).collect()
            }
            BuiltinTopic::Topics => {
                let speakers =
                    self.directory.topic_names().filter_map(|name| self.speakers_for(name).next());
                speakers.map(|it| (it.data.topic_name.clone().into(), it.payload.clone())).collect()
            }
            _ => {
                let shown = self
                    .directory
                    .iter()
                    .filter(|it| self.shows(it) && topic_of(it.data.role) == topic);
                shown.map(|it| (key(it.data.guid), it.payload.clone())).collect()
            }
        }
    }

    pub(super) fn start_builtin_reader(&mut self, topic: BuiltinTopic, id: EntityId, now: Now) {
        let others = std::mem::replace(&mut self.census.readers, vec![(topic, id)]);
        self.samples_of(topic)
            .iter()
            .for_each(|(key, payload)| self.show(topic, key, Some(payload), now));
        self.census.readers.extend(others);
    }

    /// Gives the readers of a built-in topic a sample, or with no payload the end of an instance.
    fn show(&mut self, topic: BuiltinTopic, key: &[u8], payload: Option<&[u8]>, now: Now) {
        let kind =
            if payload.is_some() { ChangeKind::Alive } else { ChangeKind::DisposedUnregistered };
        let arrival = Arrival {
            key,
            payload: payload.unwrap_or_default(),
            ..Arrival::new(kind, self.config.guid().to_bytes(), now)
        };
        for &(_, id) in self.census.readers.iter().filter(|(read, _)| *read == topic) {
            self.readers.entry(id).and_modify(|reader| reader.insert(&arrival));
            self.agenda.touch(id);
        }
    }

    /// Shows that a participant has come, has changed, or with no payload has gone.
    pub(super) fn show_participant(&mut self, guid: Guid, payload: Option<&[u8]>, now: Now) {
        if !self.census.ignored.contains(&guid) {
            self.show(BuiltinTopic::Participants, &guid.to_bytes(), payload, now);
        }
    }

    /// Changes an endpoint in the directory, and shows what that does.
    pub(super) fn survey(
        &mut self,
        endpoint: &EndpointData,
        now: Now,
        change: impl FnOnce(&mut Directory),
    ) {
        self.agenda.signal(EntityId::PARTICIPANT, Signals::DISCOVERY);
        if self.census.readers.is_empty()
            || endpoint.guid.prefix == self.config.prefix
            || self.census.ignores(endpoint)
        {
            return change(&mut self.directory);
        }
        let name = &endpoint.topic_name;
        let describe = |speaker: &Option<Arc<Listing>>| {
            speaker.as_ref().map(|it| TopicData::from(it.data.clone()))
        };
        let before = self.speakers_for(name).next().cloned();
        change(&mut self.directory);
        let (listing, speaker) =
            (self.directory.get(endpoint.guid).cloned(), self.speakers_for(name).next().cloned());
        self.show(
            topic_of(endpoint.role),
            &endpoint.guid.to_bytes(),
            listing.as_ref().map(|it| &it.payload[..]),
            now,
        );
        if describe(&before) != describe(&speaker) {
            self.show(
                BuiltinTopic::Topics,
                name.as_bytes(),
                speaker.as_ref().map(|it| &it.payload[..]),
                now,
            );
        }
    }
}
