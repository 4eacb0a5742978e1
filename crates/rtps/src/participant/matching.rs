//! Decides which writers and readers belong together, and connects them (DDS 2.2.2.2.1, 2.2.3).

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::{Participant, Signals};
use crate::discovery::{Builtin, EndpointData, Listing};
use crate::guid::Role;
use crate::outbox::Route;
use crate::qos::{compatibility, partition};
use crate::{EntityId, Guid, Now, Qos, QosMismatch, Statuses};

/// How a writer and a reader of one topic stand to each other.
#[derive(Clone, Debug, PartialEq, Eq)]
enum Verdict {
    Compatible,
    /// They share no partition, which is no fault.
    Apart,
    IncompatibleQos(Vec<QosMismatch>),
    InconsistentType(String),
}

fn judge(writer: &EndpointData, reader: &EndpointData) -> Verdict {
    if !partition::overlap(&writer.qos.partitions, &reader.qos.partitions) {
        return Verdict::Apart;
    }
    if let Some(difference) = type_difference(writer, reader) {
        return Verdict::InconsistentType(difference);
    }
    match compatibility::mismatches(&writer.qos, &reader.qos) {
        none if none.is_empty() => Verdict::Compatible,
        mismatches => Verdict::IncompatibleQos(mismatches),
    }
}

fn type_difference(writer: &EndpointData, reader: &EndpointData) -> Option<String> {
    let (written, read) = (&writer.type_name, &reader.type_name);
    if written != read {
        return Some(format!("the writer's type is {written:?}, the reader's is {read:?}"));
    }
    match (writer.guid.entity.is_keyed(), reader.guid.entity.is_keyed()) {
        (true, false) => {
            Some(format!("{written:?} has a key for the writer but not for the reader"))
        }
        (false, true) => {
            Some(format!("{written:?} has a key for the reader but not for the writer"))
        }
        _ => None,
    }
}

/// A user endpoint's relations with the others on its topic.
#[derive(Debug, Default)]
pub(super) struct Matches {
    pub statuses: Statuses,
    /// The number of its latest announcement.
    pub announcement: u64,
    verdicts: BTreeMap<Guid, Verdict>,
    /// Readers that are connected, but would not yet accept a sample from this writer.
    unconfirmed: BTreeSet<Guid>,
}

impl Matches {
    fn count_match(&mut self, peer: Guid) {
        let matched = &mut self.statuses.matched;
        matched.current_count += 1;
        matched.total_count += 1;
        matched.last_peer = Some(peer);
    }

    fn count_unmatch(&mut self, peer: Guid) {
        if !self.unconfirmed.remove(&peer) {
            self.statuses.matched.current_count -= 1;
            self.statuses.matched.last_peer = Some(peer);
        }
    }

    fn count_refusal(&mut self, peer: Guid, verdict: &Verdict) {
        match verdict {
            Verdict::IncompatibleQos(mismatches) => {
                let status = &mut self.statuses.incompatible_qos;
                status.total_count += 1;
                (status.last_peer, status.last_mismatches) = (Some(peer), mismatches.clone());
            }
            Verdict::InconsistentType(reason) => {
                let status = &mut self.statuses.inconsistent_topic;
                status.total_count += 1;
                (status.last_peer, status.last_reason) = (Some(peer), reason.clone());
            }
            Verdict::Compatible | Verdict::Apart => {}
        }
    }
}

impl Participant {
    /// Adds or updates an endpoint, local or remote, and matches it anew.
    pub(super) fn list(&mut self, listing: Listing, now: Now) {
        let (guid, listing) = (listing.data.guid, Arc::new(listing));
        // These cannot change, so a peer that changes them means another endpoint.
        let identity = |it: &EndpointData| (it.topic_name.clone(), it.qos.reliability);
        if self
            .directory
            .get(guid)
            .is_some_and(|old| identity(&old.data) != identity(&listing.data))
        {
            self.unlist(guid, now);
        }
        self.directory.insert(listing.clone());
        for other in self.counterparts(&listing.data) {
            let (writer, reader) = match listing.data.role {
                Role::Writer => (&listing.data, &other.data),
                Role::Reader => (&other.data, &listing.data),
            };
            let verdict = judge(writer, reader);
            let is_news = self.relate(&listing, &other, &verdict, now)
                | self.relate(&other, &listing, &verdict, now);
            if is_news {
                warn_of(&verdict, writer, reader);
            }
        }
    }

    /// Removes an endpoint, and unmatches it from the local ones.
    pub(super) fn unlist(&mut self, guid: Guid, now: Now) {
        let Some(listing) = self.directory.get(guid).cloned() else { return };
        for other in self.counterparts(&listing.data) {
            self.relate(&listing, &other, &Verdict::Apart, now);
            self.relate(&other, &listing, &Verdict::Apart, now);
        }
        self.directory.remove(guid);
    }

    /// Two remote endpoints are no concern of ours.
    fn counterparts(&self, of: &EndpointData) -> Vec<Arc<Listing>> {
        let own = self.config.prefix;
        self.directory.counterparts(of, (of.guid.prefix != own).then_some(own))
    }

    /// Applies a verdict to `local`, if it is ours. Returns whether the verdict is new.
    fn relate(&mut self, local: &Listing, other: &Listing, verdict: &Verdict, now: Now) -> bool {
        let (Guid { prefix, entity: id }, peer) = (local.data.guid, other.data.guid);
        let Some(matches) = self.matches.get_mut(&id).filter(|_| prefix == self.config.prefix)
        else {
            return false;
        };
        let before = match verdict {
            Verdict::Apart => matches.verdicts.remove(&peer),
            _ => matches.verdicts.insert(peer, verdict.clone()),
        };
        let before = before.unwrap_or(Verdict::Apart);
        if before == *verdict {
            return false;
        }
        self.agenda.signal(id, Signals::STATUS);
        matches.count_refusal(peer, verdict);
        if before == Verdict::Compatible {
            matches.count_unmatch(peer);
            self.disconnect(id, peer, now);
        } else if *verdict == Verdict::Compatible {
            if local.data.role == Role::Writer {
                matches.unconfirmed.insert(peer);
                self.confirming.insert(id);
            } else {
                matches.count_match(peer);
            }
            self.connect(id, peer, &other.data.qos, &other.route, now);
        }
        true
    }

    /// Counts as matched each reader that has shown that it knows the writer: a reliable one by
    /// answering it, a best-effort one by acknowledging its announcement.
    pub(super) fn confirm_readers(&mut self, id: EntityId) {
        let (Some(writer), Some(matches)) = (self.writers.get(&id), self.matches.get_mut(&id))
        else {
            self.confirming.remove(&id);
            return;
        };
        let publications = &self.writers[&Builtin::Publications.writer()];
        let knows_writer = |reader: &&Guid| {
            let detector = Guid::new(reader.prefix, Builtin::Publications.reader());
            writer.has_answered(**reader).unwrap_or_else(|| {
                reader.prefix == self.config.prefix
                    || publications.is_acknowledged_by(detector, matches.announcement)
            })
        };
        let confirmed: Vec<Guid> =
            matches.unconfirmed.iter().filter(knows_writer).copied().collect();
        for reader in confirmed {
            matches.unconfirmed.remove(&reader);
            matches.count_match(reader);
            self.agenda.signal(id, Signals::STATUS);
        }
        if matches.unconfirmed.is_empty() {
            self.confirming.remove(&id);
        }
    }

    pub(super) fn connect(
        &mut self,
        id: EntityId,
        peer: Guid,
        qos: &Qos,
        route: &Arc<Route>,
        now: Now,
    ) {
        if let Some(writer) = self.writers.get_mut(&id) {
            writer.add_reader(peer, qos, route.clone(), now.instant);
        } else if let Some(reader) = self.readers.get_mut(&id) {
            reader.add_writer(peer, qos, route.clone(), now.instant);
            self.readers_of.entry(peer).or_default().push(id);
        }
        self.agenda.touch(id);
    }

    pub(super) fn disconnect(&mut self, id: EntityId, peer: Guid, now: Now) {
        if let Some(writer) = self.writers.get_mut(&id) {
            writer.remove_reader(peer);
        } else if let Some(reader) = self.readers.get_mut(&id) {
            reader.remove_writer(peer, now.wall);
            let readers = self.readers_of.entry(peer).or_default();
            readers.retain(|&reader| reader != id);
            if readers.is_empty() {
                self.readers_of.remove(&peer);
            }
        }
        self.agenda.touch(id);
    }
}

fn warn_of(verdict: &Verdict, writer: &EndpointData, reader: &EndpointData) {
    let cause = match verdict {
        Verdict::Compatible | Verdict::Apart => return,
        Verdict::InconsistentType(reason) => reason.clone(),
        Verdict::IncompatibleQos(mismatches) => {
            mismatches.iter().map(QosMismatch::to_string).collect::<Vec<_>>().join("; ")
        }
    };
    let (topic, writer, reader) = (&writer.topic_name, writer.guid, reader.guid);
    tracing::warn!("no match on topic {topic:?}: {cause} (writer {writer}, reader {reader})");
}
