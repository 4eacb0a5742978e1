//! Statuses and counters as the JSON of their TypeScript types.

use serde_json::{Value, json};
use starling_dds::binding::Statuses;
use starling_dds::{Guid, QosMismatch, ReaderStats};

fn peer(guid: Option<Guid>) -> Option<String> {
    guid.map(|guid| guid.to_string())
}

fn mismatch(QosMismatch { policy, offered, requested, .. }: &QosMismatch) -> Value {
    json!({ "policy": policy.to_string(), "offered": offered, "requested": requested })
}

pub(crate) fn statuses(statuses: &Statuses) -> String {
    let Statuses { matched, incompatible_qos, inconsistent_topic } = statuses;
    json!({
        "matched": {
            "currentCount": matched.current_count,
            "totalCount": matched.total_count,
            "lastPeer": peer(matched.last_peer),
        },
        "incompatibleQos": {
            "totalCount": incompatible_qos.total_count,
            "lastPeer": peer(incompatible_qos.last_peer),
            "lastMismatches": Value::from_iter(incompatible_qos.last_mismatches.iter().map(mismatch)),
        },
        "inconsistentTopic": {
            "totalCount": inconsistent_topic.total_count,
            "lastPeer": peer(inconsistent_topic.last_peer),
            "lastReason": inconsistent_topic.last_reason,
        },
    })
    .to_string()
}

pub(crate) fn reader_stats(stats: &ReaderStats) -> String {
    json!({
        "received": stats.received,
        "overwritten": stats.overwritten,
        "lost": stats.lost,
        "rejected": stats.rejected,
        "undecodable": stats.undecodable,
        "pendingBytes": stats.pending_bytes,
    })
    .to_string()
}
