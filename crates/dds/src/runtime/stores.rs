//! The archives of persistent writers, as files in the data directory.

use std::path::PathBuf;
use std::sync::Arc;

use starling_history::{ChangeKind, NewChange, Tags, Timestamp, WriterId};
use starling_rtps::{Archive, Archives, Topic};
use starling_store::{Identity, Record, Store, StoreError, StoreErrorKind};
use tokio::sync::Notify;

use crate::{Error, ErrorKind, Result};

/// A writer waits while this much is on its way to the disk.
const MAX_QUEUED_BYTES: usize = 32 << 20;
const DISPOSES: u8 = 1;
const UNREGISTERS: u8 = 2;

pub(super) struct Stores {
    directory: Option<PathBuf>,
    domain: u32,
    progress: Arc<Notify>,
}

impl Stores {
    /// `progress` is notified whenever a store has committed or failed.
    pub(super) fn new(directory: Option<PathBuf>, domain: u32, progress: Arc<Notify>) -> Self {
        Self { directory, domain, progress }
    }
}

impl Archives for Stores {
    fn open(
        &mut self,
        topic: &Topic,
        writer_name: &str,
        restore: &mut dyn FnMut(NewChange),
    ) -> Result<Box<dyn Archive>> {
        let directory = self.directory.as_ref().ok_or_else(|| {
            let advice = "give the participant a data directory, or set STARLING_DATA_DIR";
            Error::new(
                ErrorKind::PreconditionNotMet,
                format_args!("a persistent writer has nowhere to keep its samples; {advice}"),
            )
        })?;
        let identity = Identity {
            domain: self.domain,
            topic: topic.name.clone(),
            type_name: topic.topic_type.name().into(),
            writer_name: writer_name.into(),
        };
        let progress = self.progress.clone();
        let (store, records) =
            Store::open(directory, &identity, move || progress.notify_one()).map_err(explain)?;
        for Record { kind, key, payload, timestamp, origin_writer, origin_sequence } in records {
            let kind = ChangeKind::new(kind & DISPOSES != 0, kind & UNREGISTERS != 0);
            let tags = Tags { origin_writer, origin_sequence, ..Tags::NONE };
            restore(NewChange {
                kind,
                key: &key,
                payload: &payload,
                timestamp: Timestamp(timestamp),
                tags: &tags,
            });
        }
        Ok(Box::new(OnDisk(store)))
    }
}

fn explain(error: StoreError) -> Error {
    let is_locked = error.kind() == StoreErrorKind::Locked;
    Error::new(if is_locked { ErrorKind::PreconditionNotMet } else { ErrorKind::Other }, error)
}

struct OnDisk(Store);

impl Archive for OnDisk {
    fn put(&mut self, sequence: u64, change: &NewChange) {
        let record = Record {
            kind: (u8::from(change.kind.disposes()) * DISPOSES)
                | (u8::from(change.kind.unregisters()) * UNREGISTERS),
            key: change.key.to_vec(),
            payload: change.payload.to_vec(),
            timestamp: change.timestamp.0,
            origin_writer: change.tags.origin_writer,
            origin_sequence: change.tags.origin_sequence,
        };
        self.0.put(sequence, record);
    }

    fn remove(&mut self, sequence: u64) {
        self.0.remove(sequence);
    }

    fn safe(&self) -> u64 {
        self.0.safe()
    }

    fn last_origin(&self) -> Option<(WriterId, u64)> {
        self.0.last_origin()
    }

    fn has_room(&self) -> bool {
        self.0.queued_bytes() < MAX_QUEUED_BYTES
    }

    fn failure(&self) -> Option<Error> {
        self.0.failure().map(explain)
    }
}
