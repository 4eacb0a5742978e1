//! The samples that wait for the application, in order of arrival.

mod access;
mod instance;

use std::collections::HashMap;

pub use access::{SampleView, Selection};
use instance::{Generations, Instance};

use crate::instances::{Instances, Slot};
use crate::limits::Usage;
use crate::log::Log;
use crate::pool::BufferPool;
use crate::{Capacity, ChangeKind, Full, KeyHash, SampleState, Timestamp, WriterId};

/// Vendors hash some keys differently, so an instance may go by a few hashes.
const MAX_HASHES_PER_INSTANCE: usize = 4;

/// A change on its way into a [`ReaderCache`].
#[derive(Clone, Copy, Debug)]
pub struct Arrival<'a> {
    /// What it does.
    pub kind: ChangeKind,
    /// The instance that it does it to.
    pub key: &'a [u8],
    /// The hash that its writer gave for the key, if any.
    pub key_hash: Option<KeyHash>,
    /// The serialized sample. Ignored unless the change is a new value.
    pub payload: &'a [u8],
    /// Who wrote it.
    pub writer: WriterId,
    /// Its place in that writer's stream.
    pub sequence: u64,
    /// When it was written.
    pub source_timestamp: Timestamp,
    /// When it arrived.
    pub reception_timestamp: Timestamp,
}

#[derive(Debug)]
struct Sample {
    kind: ChangeKind,
    instance: Slot,
    payload: Vec<u8>,
    writer: WriterId,
    sequence: u64,
    source_timestamp: Timestamp,
    reception_timestamp: Timestamp,
    state: SampleState,
    generations: Generations,
}

/// A reader's samples and instances.
///
/// A dispose or unregister that changes an instance's state is queued as a sample with no value.
/// It never displaces a value and needs no room: there are at most two between two values.
#[derive(Debug)]
pub struct ReaderCache {
    capacity: Capacity,
    samples: Log<Sample>,
    instances: Instances<Instance>,
    by_hash: HashMap<KeyHash, Slot>,
    usage: Usage,
    next_id: u64,
    unread: usize,
    overwritten: u64,
    /// Instances that the access in progress has visited.
    visited: Vec<Slot>,
    pool: BufferPool,
}

impl ReaderCache {
    /// An empty cache.
    pub fn new(capacity: Capacity) -> Self {
        Self {
            capacity,
            samples: Log::default(),
            instances: Instances::default(),
            by_hash: HashMap::new(),
            usage: Usage::default(),
            next_id: 0,
            unread: 0,
            overwritten: 0,
            visited: Vec::new(),
            pool: BufferPool::default(),
        }
    }

    /// Adds a change, or changes nothing if a limit is reached. `hash` is called for a new
    /// instance only.
    pub fn insert(
        &mut self,
        arrival: &Arrival,
        hash: impl FnOnce(&[u8]) -> KeyHash,
    ) -> Result<(), Full> {
        let known = self.instances.find(arrival.key);
        if known.is_none() {
            if arrival.kind == ChangeKind::Unregistered {
                return Ok(());
            }
            self.capacity.admit_instance(self.instances.len())?;
        }
        if arrival.kind == ChangeKind::Alive {
            self.make_room(known, arrival.payload.len())?;
        }
        let slot = known.unwrap_or_else(|| {
            let slot = self.instances.insert(arrival.key, Instance::new());
            self.remember_hash(slot, hash(arrival.key));
            slot
        });
        if let Some(hash) = arrival.key_hash {
            self.remember_hash(slot, hash);
        }
        self.apply(slot, arrival);
        Ok(())
    }

    /// Unregisters a writer that is gone from all of its instances.
    pub fn remove_writer(&mut self, writer: WriterId, now: Timestamp) {
        let departure = Arrival {
            kind: ChangeKind::Unregistered,
            key: &[],
            key_hash: None,
            payload: &[],
            writer,
            sequence: 0,
            source_timestamp: now,
            reception_timestamp: now,
        };
        for slot in self.instances.select(|instance| instance.is_written_by(&writer)) {
            self.apply(slot, &departure);
        }
    }

    /// The key of the known instance that goes by `hash`.
    pub fn key_by_hash(&self, hash: &KeyHash) -> Option<&[u8]> {
        self.by_hash.get(hash).map(|&slot| self.instances.key(slot))
    }

    /// The number of samples held, with or without a value.
    pub fn sample_count(&self) -> usize {
        self.samples.len()
    }

    /// The number of instances held.
    pub fn instance_count(&self) -> usize {
        self.instances.len()
    }

    /// How many samples it has ever held.
    pub fn arrivals(&self) -> u64 {
        self.next_id
    }

    /// How many values keep-last has replaced before they were read.
    pub fn overwritten(&self) -> u64 {
        self.overwritten
    }

    fn make_room(&mut self, slot: Option<Slot>, size: usize) -> Result<(), Full> {
        let held = slot.map_or(0, |slot| self.instances[slot].values);
        let Some(slot) = slot.filter(|_| self.capacity.replaces(held)) else {
            return self.capacity.admit_sample(self.usage, held, size);
        };
        let (oldest_id, oldest) = (self.instances[slot].samples.iter())
            .filter_map(|&id| Some((id, self.samples.get(id)?)))
            .find(|(_, sample)| sample.kind == ChangeKind::Alive)
            .expect("a full instance has a value");
        let mut usage = self.usage;
        usage.remove(oldest.payload.len());
        self.capacity.admit_sample(usage, held - 1, size)?;
        self.overwritten += u64::from(oldest.state == SampleState::NotRead);
        // State changes older than the replaced value go with it.
        while let Some(&id) = self.instances[slot].samples.front().filter(|&&id| id <= oldest_id) {
            self.discard(id);
        }
        Ok(())
    }

    fn apply(&mut self, slot: Slot, arrival: &Arrival) {
        let instance = &mut self.instances[slot];
        if !instance.apply(arrival.kind, &arrival.writer) {
            return self.drop_if_spent(slot);
        }
        let mut payload = Vec::new();
        if arrival.kind == ChangeKind::Alive {
            payload = self.pool.copy_of(arrival.payload);
            self.usage.add(payload.len());
            instance.values += 1;
        }
        let sample = Sample {
            kind: arrival.kind,
            instance: slot,
            payload,
            writer: arrival.writer,
            sequence: arrival.sequence,
            source_timestamp: arrival.source_timestamp,
            reception_timestamp: arrival.reception_timestamp,
            state: SampleState::NotRead,
            generations: instance.generations,
        };
        instance.samples.push_back(self.next_id);
        self.samples.push(self.next_id, sample);
        self.next_id += 1;
        self.unread += 1;
    }

    fn remember_hash(&mut self, slot: Slot, hash: KeyHash) {
        let hashes = &mut self.instances[slot].hashes;
        if hashes.len() < MAX_HASHES_PER_INSTANCE
            && !hashes.contains(&hash)
            && !self.by_hash.contains_key(&hash)
        {
            hashes.push(hash);
            self.by_hash.insert(hash, slot);
        }
    }

    fn discard(&mut self, id: u64) {
        let Some(sample) = self.samples.remove(id) else { return };
        self.unread -= usize::from(sample.state == SampleState::NotRead);
        let instance = &mut self.instances[sample.instance];
        if instance.samples.front() == Some(&id) {
            instance.samples.pop_front();
        } else if let Ok(position) = instance.samples.binary_search(&id) {
            instance.samples.remove(position);
        }
        if sample.kind == ChangeKind::Alive {
            instance.values -= 1;
            self.usage.remove(sample.payload.len());
            self.pool.recycle(sample.payload);
        }
    }

    fn drop_if_spent(&mut self, slot: Slot) {
        if self.instances[slot].is_spent() {
            for hash in self.instances.remove(slot).hashes {
                self.by_hash.remove(&hash);
            }
        }
    }
}
