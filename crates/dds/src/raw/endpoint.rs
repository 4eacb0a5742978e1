//! What writers and readers have in common.

use starling_rtps::Statuses;

use super::RawEntity;

impl RawEntity {
    /// How many endpoints it is matched with; 0 once it is closed.
    pub fn matched_count(&self) -> usize {
        self.statuses(|statuses| statuses.matched.current_count).unwrap_or(0)
    }

    /// Whether at least `count` endpoints are matched.
    pub fn has_matches(&self, count: usize) -> crate::Result<bool> {
        self.statuses(|statuses| statuses.matched.current_count >= count)
    }

    /// Why fewer than `count` endpoints may be matched, for the message of a timeout.
    pub fn explain_unmatched(&self, count: usize) -> String {
        let Statuses { matched, incompatible_qos, inconsistent_topic, .. } =
            self.statuses(Statuses::clone).unwrap_or_default();
        let cause = if let Some(mismatch) = incompatible_qos.last_mismatches.first() {
            format!("one was refused for its QoS ({mismatch})")
        } else if inconsistent_topic.total_count > 0 {
            format!("one was refused for its type ({})", inconsistent_topic.last_reason)
        } else if self.with(|protocol, id| protocol.is_enabled(id)) == Ok(false) {
            "it is not enabled".into()
        } else {
            self.explain_silence("check the topic's name and the partitions on both sides")
        };
        let (kind, topic) = (self.kind(), &self.format().topic.name);
        format!("the {kind} of {topic:?} has {} of {count} matches: {cause}", matched.current_count)
    }

    /// That its participant is alone, or else `otherwise`.
    pub fn explain_silence(&self, otherwise: &str) -> String {
        match self.with(|protocol, _| Ok(protocol.peer_count())) {
            Ok(0) => format!("no other participant was found in domain {}", self.domain()),
            _ => otherwise.into(),
        }
    }
}
