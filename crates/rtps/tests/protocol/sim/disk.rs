//! Archives in memory. Nothing is safe until the test says so.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use starling_history::{ChangeKind, NewChange, Tags, Timestamp, WriterId};
use starling_rtps::{Archive, Archives, Error, Result, Topic};

#[derive(Clone)]
struct Stored {
    kind: ChangeKind,
    key: Vec<u8>,
    payload: Vec<u8>,
    timestamp: Timestamp,
    tags: Tags,
}

#[derive(Default)]
struct File {
    synced: Vec<Stored>,
    /// What the file will hold after the next sync.
    live: BTreeMap<u64, Stored>,
    /// Of the last change that had one, like the next once it is safe.
    last_origin: Option<(WriterId, u64)>,
    synced_origin: Option<(WriterId, u64)>,
    last_put: u64,
    safe: u64,
    is_busy: bool,
    failure: Option<Error>,
}

#[derive(Clone, Default)]
pub struct Disk(Arc<Mutex<BTreeMap<(String, String), File>>>);

impl Disk {
    /// Makes all that has been queued safe. Tell the participants afterwards.
    pub fn sync(&self) {
        for file in self.0.lock().unwrap().values_mut() {
            (file.synced, file.safe) = (file.live.values().cloned().collect(), file.last_put);
            file.synced_origin = file.last_origin;
        }
    }

    /// Has every file refuse more changes for now, or take them again.
    pub fn set_busy(&self, is_busy: bool) {
        self.0.lock().unwrap().values_mut().for_each(|file| file.is_busy = is_busy);
    }

    pub fn fail(&self, error: Error) {
        self.0.lock().unwrap().values_mut().for_each(|file| file.failure = Some(error.clone()));
    }

    /// The changes that are safe, in all files.
    pub fn len(&self) -> usize {
        self.0.lock().unwrap().values().map(|file| file.synced.len()).sum()
    }
}

impl Archives for Disk {
    fn open(
        &mut self,
        topic: &Topic,
        writer_name: &str,
        restore: &mut dyn FnMut(NewChange),
    ) -> Result<Box<dyn Archive>> {
        let name = (topic.name.clone(), writer_name.to_owned());
        let mut files = self.0.lock().unwrap();
        let file = files.entry(name.clone()).or_default();
        for Stored { kind, key, payload, timestamp, tags } in &file.synced {
            restore(NewChange { kind: *kind, key, payload, timestamp: *timestamp, tags });
        }
        file.last_origin = file.synced_origin;
        file.live = (1..).zip(file.synced.clone()).collect();
        (file.last_put, file.safe) = (file.live.len() as u64, file.live.len() as u64);
        Ok(Box::new(Handle(self.clone(), name)))
    }
}

struct Handle(Disk, (String, String));

impl Handle {
    fn with<T>(&self, act: impl FnOnce(&mut File) -> T) -> T {
        act(self.0.0.lock().unwrap().get_mut(&self.1).unwrap())
    }
}

impl Archive for Handle {
    fn put(&mut self, sequence: u64, change: &NewChange) {
        let NewChange { kind, key, payload, timestamp, tags } = *change;
        self.with(|file| {
            file.last_put = sequence;
            if tags.origin_sequence != 0 {
                file.last_origin = Some((tags.origin_writer, tags.origin_sequence));
            }
            file.live.insert(
                sequence,
                Stored { kind, key: key.into(), payload: payload.into(), timestamp, tags: *tags },
            );
        });
    }

    fn remove(&mut self, sequence: u64) {
        self.with(|file| file.live.remove(&sequence));
    }

    fn safe(&self) -> u64 {
        self.with(|file| file.safe)
    }

    fn last_origin(&self) -> Option<(WriterId, u64)> {
        self.with(|file| file.synced_origin)
    }

    fn has_room(&self) -> bool {
        self.with(|file| !file.is_busy)
    }

    fn failure(&self) -> Option<Error> {
        self.with(|file| file.failure.clone())
    }
}
