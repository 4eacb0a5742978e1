//! Where a reader's streams end: checks each change, finds its instance and caches it.

use std::fmt::Display;
use std::sync::Arc;

use starling_history::{Arrival, Capacity, ChangeKind, Full, ReaderCache, Timestamp};

use crate::wire::{Content, Data, DataFrag};
use crate::{Guid, Qos, ReaderStats, TopicType, Undecodable, VendorId};

pub(super) struct Inbox {
    topic_type: Arc<dyn TopicType>,
    pub cache: ReaderCache,
    pub stats: ReaderStats,
    max_payload_size: usize,
    key: Vec<u8>,
}

impl Inbox {
    pub(super) fn new(topic_type: Arc<dyn TopicType>, qos: &Qos, max_payload_size: usize) -> Self {
        let cache = ReaderCache::new(Capacity::new(qos.history, qos.limits));
        Self { topic_type, cache, stats: ReaderStats::default(), max_payload_size, key: Vec::new() }
    }

    pub(super) fn intake(&mut self, writer: Guid, now: Timestamp) -> Intake<'_> {
        Intake { inbox: self, writer, now }
    }

    /// Leaves the change's key in `self.key`. `Ok(false)` means that it concerns no instance.
    ///
    /// Vendors disagree on hashes, so the key in the payload is used whenever there is one.
    #[inline]
    fn identify(&mut self, data: &Data) -> Result<bool, Undecodable> {
        let Self { topic_type, key, .. } = self;
        if data.qos.unintelligible {
            return Err(Undecodable("an unknown inline parameter must be understood".into()));
        }
        let by_payload = match (data.qos.kind, data.content) {
            (ChangeKind::Alive, Content::Sample) => {
                return topic_type.inspect(data.payload, data.qos.key_hash, key).map(|()| true);
            }
            // A registration, or the end of a coherent set.
            (ChangeKind::Alive, _) => return Ok(false),
            _ if !topic_type.is_keyed() => {
                key.clear();
                return Ok(true);
            }
            (_, Content::Sample) => topic_type.inspect(data.payload, data.qos.key_hash, key),
            (_, Content::Key) => topic_type.key_from_payload(data.payload, key),
            (_, Content::None) => Err(Undecodable("it has neither a key nor a key hash".into())),
        };
        let Some(hash) = data.qos.key_hash.filter(|_| by_payload.is_err()) else {
            return by_payload.map(|()| true);
        };
        let Some(known) = self.cache.key_by_hash(&hash) else {
            return Ok(topic_type.key_from_hash(&hash, key));
        };
        known.clone_into(key);
        Ok(true)
    }
}

/// An inbox, as one writer's stream sees it.
pub(super) struct Intake<'a> {
    inbox: &'a mut Inbox,
    writer: Guid,
    now: Timestamp,
}

impl Intake<'_> {
    /// `Ok` once the change is dealt with, if only by skipping it.
    #[inline]
    pub(super) fn deliver(
        &mut self,
        data: &Data,
        timestamp: Option<Timestamp>,
    ) -> Result<(), Full> {
        if data.payload.len() > self.inbox.max_payload_size {
            self.count_too_large(data.payload.len());
            return Ok(());
        }
        match self.inbox.identify(data) {
            Ok(true) => {}
            Ok(false) => return Ok(()),
            Err(error) => {
                self.count_undecodable(error);
                return Ok(());
            }
        }
        let Inbox { topic_type, cache, key, stats, .. } = self.inbox;
        // Fast DDS 2 sends no hash with a value, but nothing else with a dispose or an unregister.
        let is_fast_dds = self.writer.prefix.0.starts_with(&VendorId::FAST_DDS.0);
        let unsent_hash = match data.qos.key_hash {
            None if is_fast_dds => topic_type.xcdr1_key_hash(key),
            _ => None,
        };
        let arrival = Arrival {
            kind: data.qos.kind,
            key,
            key_hash: data.qos.key_hash.or(unsent_hash),
            payload: data.payload,
            writer: self.writer.to_bytes(),
            sequence: data.sequence,
            source_timestamp: timestamp.unwrap_or(self.now),
            reception_timestamp: self.now,
        };
        cache.insert(&arrival, |key| unsent_hash.unwrap_or_else(|| topic_type.key_hash(key)))?;
        stats.received += u64::from(data.qos.kind == ChangeKind::Alive);
        Ok(())
    }

    /// For a stream that cannot push back.
    pub(super) fn deliver_or_drop(&mut self, data: &Data, timestamp: Option<Timestamp>) {
        if self.deliver(data, timestamp).is_err() {
            self.inbox.stats.rejected += 1;
        }
    }

    pub(super) fn count_lost(&mut self, count: u64) {
        self.inbox.stats.lost = self.inbox.stats.lost.saturating_add(count);
    }

    pub(super) fn refuses_size(&self, fragments: &DataFrag) -> bool {
        fragments.sample_size as usize > self.inbox.max_payload_size
    }

    pub(super) fn count_oversized(&mut self, fragments: &DataFrag) {
        self.count_too_large(fragments.sample_size as usize);
    }

    fn count_too_large(&mut self, size: usize) {
        self.count_undecodable(format_args!("its {size} bytes are over the sample size limit"));
    }

    fn count_undecodable(&mut self, cause: impl Display) {
        let count = &mut self.inbox.stats.undecodable;
        *count += 1;
        if count.is_power_of_two() {
            tracing::warn!(
                "skipped a sample from writer {} ({count} so far): {cause}",
                self.writer
            );
        }
    }
}
