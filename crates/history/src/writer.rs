//! The changes that a writer may still have to send.

use std::collections::VecDeque;

use crate::instances::{Instances, Slot};
use crate::limits::Usage;
use crate::log::Log;
use crate::pool::BufferPool;
use crate::{Capacity, ChangeKind, Full, KeyHash, Timestamp};

/// What becomes of a change once every reader has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Retention {
    /// It is dropped.
    Volatile,
    /// It stays for readers that join later, until its instance is unregistered.
    ForLateJoiners,
}

/// A change on its way into a [`WriterCache`].
#[derive(Clone, Copy, Debug)]
pub struct NewChange<'a> {
    /// What it does.
    pub kind: ChangeKind,
    /// The instance that it does it to.
    pub key: &'a [u8],
    /// The serialized sample, or the serialized key if the change is not a new value.
    pub payload: &'a [u8],
    /// When it happened.
    pub timestamp: Timestamp,
}

/// A change in a [`WriterCache`].
#[derive(Debug)]
pub struct Change {
    /// Its place in the writer's stream, from 1.
    pub sequence: u64,
    /// What it does.
    pub kind: ChangeKind,
    /// The hash of its key.
    pub key_hash: KeyHash,
    /// The serialized sample or key.
    pub payload: Vec<u8>,
    /// When it happened.
    pub timestamp: Timestamp,
    instance: Slot,
}

#[derive(Debug)]
struct Instance {
    key_hash: KeyHash,
    changes: VecDeque<u64>,
    registered: bool,
}

/// A writer's changes by sequence number.
#[derive(Debug)]
pub struct WriterCache {
    capacity: Capacity,
    retention: Retention,
    changes: Log<Change>,
    instances: Instances<Instance>,
    /// Unregistrations whose acknowledgement ends the retention of their instance.
    unregistrations: VecDeque<u64>,
    usage: Usage,
    last_sequence: u64,
    pool: BufferPool,
}

impl WriterCache {
    /// An empty cache.
    pub fn new(capacity: Capacity, retention: Retention) -> Self {
        Self {
            capacity,
            retention,
            changes: Log::default(),
            instances: Instances::default(),
            unregistrations: VecDeque::new(),
            usage: Usage::default(),
            last_sequence: 0,
            pool: BufferPool::default(),
        }
    }

    /// Checks that there is room for a change, and names the change, if any, that the caller must
    /// [`remove`](Self::remove) before it is [`push`](Self::push)ed. The steps are apart so that
    /// the caller can send what is about to be replaced.
    pub fn admit(&mut self, change: &NewChange) -> Result<Option<u64>, Full> {
        let (mut usage, mut held, mut replaced) = (self.usage, 0, None);
        match self.instances.find(change.key) {
            None => self.capacity.admit_instance(self.instances.len())?,
            Some(slot) => {
                let changes = &self.instances[slot].changes;
                held = changes.len();
                if self.capacity.replaces(held) {
                    replaced = changes.front().and_then(|&oldest| self.changes.get(oldest));
                }
            }
        }
        if let Some(replaced) = replaced {
            usage.remove(replaced.payload.len());
            held -= 1;
        }
        // An unregistration is how room is made, so it cannot need any. There is at most one for
        // each registration.
        if !change.kind.unregisters() {
            self.capacity.admit_sample(usage, held, change.payload.len())?;
        }
        Ok(replaced.map(|change| change.sequence))
    }

    /// Adds a change and gives its sequence number. `hash` is called for a new instance only.
    pub fn push(&mut self, change: NewChange, hash: impl FnOnce(&[u8]) -> KeyHash) -> u64 {
        let NewChange { kind, key, payload, timestamp } = change;
        let slot = self.instances.find(key).unwrap_or_else(|| {
            let instance =
                Instance { key_hash: hash(key), changes: VecDeque::new(), registered: true };
            self.instances.insert(key, instance)
        });
        self.last_sequence += 1;
        let sequence = self.last_sequence;
        let instance = &mut self.instances[slot];
        instance.registered = !kind.unregisters();
        instance.changes.push_back(sequence);
        if kind.unregisters() && self.retention == Retention::ForLateJoiners {
            self.unregistrations.push_back(sequence);
        }
        self.usage.add(payload.len());
        let (key_hash, payload) = (instance.key_hash, self.pool.copy_of(payload));
        let change = Change { sequence, kind, key_hash, payload, timestamp, instance: slot };
        self.changes.push(sequence, change);
        sequence
    }

    /// Takes out the oldest change of an instance.
    pub fn remove(&mut self, sequence: u64) -> Option<Change> {
        let change = self.changes.remove(sequence)?;
        self.usage.remove(change.payload.len());
        let instance = &mut self.instances[change.instance];
        let oldest = instance.changes.pop_front();
        debug_assert_eq!(oldest, Some(sequence));
        if instance.changes.is_empty() && !instance.registered {
            self.instances.remove(change.instance);
        }
        Some(change)
    }

    /// Lets a later change use the memory of a removed one.
    pub fn recycle(&mut self, change: Change) {
        self.pool.recycle(change.payload);
    }

    /// Drops what is no longer needed, now that every reader has the changes below `end`.
    pub fn acknowledge(&mut self, end: u64) {
        if self.retention == Retention::Volatile {
            while let Some(first) = self.changes.first_id().filter(|&first| first < end) {
                self.discard(first);
            }
        }
        while let Some(&sequence) = self.unregistrations.front().filter(|&&first| first < end) {
            self.unregistrations.pop_front();
            let Some(slot) = self.changes.get(sequence).map(|change| change.instance) else {
                continue;
            };
            let changes = &self.instances[slot].changes;
            let ended: Vec<u64> = changes.iter().copied().take_while(|&s| s <= sequence).collect();
            ended.into_iter().for_each(|sequence| self.discard(sequence));
        }
    }

    fn discard(&mut self, sequence: u64) {
        if let Some(change) = self.remove(sequence) {
            self.recycle(change);
        }
    }

    /// Whether acknowledgements alone could lift the given limit.
    pub fn is_relieved_by_acks(&self, limit: Full) -> bool {
        match (self.retention, limit) {
            (Retention::ForLateJoiners, _) => !self.unregistrations.is_empty(),
            (Retention::Volatile, Full::Instances(_)) => self.changes.len() > 0,
            (Retention::Volatile, _) => true,
        }
    }

    /// The first change numbered `sequence` or higher.
    pub fn at_or_after(&self, sequence: u64) -> Option<&Change> {
        self.changes.at_or_after(sequence).map(|(_, change)| change)
    }

    /// The number of the newest change ever added, or 0.
    pub fn last_sequence(&self) -> u64 {
        self.last_sequence
    }

    /// Whether an instance has been written and not unregistered since.
    pub fn is_registered(&mut self, key: &[u8]) -> bool {
        self.instances.find(key).is_some_and(|slot| self.instances[slot].registered)
    }

    /// The keys of all registered instances.
    pub fn registered_keys(&self) -> Vec<Vec<u8>> {
        let registered = self.instances.select(|instance| instance.registered);
        registered.into_iter().map(|slot| self.instances.key(slot).to_vec()).collect()
    }

    /// The number of changes held.
    pub fn change_count(&self) -> usize {
        self.changes.len()
    }

    /// The number of instances held.
    pub fn instance_count(&self) -> usize {
        self.instances.len()
    }
}
