//! A writer counts a reader as matched only once that knows the writer too, so that the very next
//! sample reaches it.

use super::Participant;
use crate::discovery::Builtin;
use crate::{EntityId, Guid, GuidPrefix};

impl Participant {
    /// Acts on what peers may have acknowledged of the announcements of our endpoints.
    pub(super) fn follow_announcements(&mut self) {
        self.confirming.clone().into_iter().for_each(|writer| self.confirm_readers(writer));
        self.introducing.clone().into_iter().for_each(|id| self.review_introductions(id));
        self.follow_reply_readers();
    }

    /// Counts as matched each reader that has shown that it knows the writer: a reliable one by
    /// answering it, a best-effort one by acknowledging its announcement.
    pub(super) fn confirm_readers(&mut self, id: EntityId) {
        let (Some(writer), Some(matches)) = (self.writers.get(&id), self.matches.get(&id)) else {
            self.confirming.remove(&id);
            return;
        };
        let knows_writer = |reader: &Guid| {
            let is_informed = || self.has_acknowledged(reader.prefix, matches.announcement);
            writer.has_answered(*reader).unwrap_or_else(is_informed)
        };
        let confirmed: Vec<Guid> =
            matches.unconfirmed.iter().copied().filter(knows_writer).collect();
        if confirmed.len() == matches.unconfirmed.len() {
            self.confirming.remove(&id);
        }
        for reader in confirmed {
            self.matches.entry(id).and_modify(|matches| _ = matches.unconfirmed.remove(&reader));
            self.count_match(id, reader, true);
        }
    }

    /// Whether a participant has the announcements of our writers up to this one.
    pub(super) fn has_acknowledged(&self, participant: GuidPrefix, announcement: u64) -> bool {
        let detector = Guid::new(participant, Builtin::Publications.reader());
        participant == self.config.prefix
            || self.writers[&Builtin::Publications.writer()]
                .is_acknowledged_by(detector, announcement)
    }
}
