//! Instances by key, with a small stable index for each.

use std::collections::HashMap;
use std::ops::{Index, IndexMut};
use std::sync::Arc;

/// Valid from an instance's insertion to its removal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Slot(usize);

#[derive(Debug)]
pub(crate) struct Instances<T> {
    slots: Vec<Option<(Arc<[u8]>, T)>>,
    vacant: Vec<Slot>,
    by_key: HashMap<Arc<[u8]>, Slot>,
    /// Streams often stay on one instance, and comparing a key is cheaper than hashing it.
    recent: Slot,
}

impl<T> Default for Instances<T> {
    fn default() -> Self {
        Self { slots: Vec::new(), vacant: Vec::new(), by_key: HashMap::new(), recent: Slot(0) }
    }
}

impl<T> Instances<T> {
    pub(crate) fn len(&self) -> usize {
        self.by_key.len()
    }

    pub(crate) fn find(&mut self, key: &[u8]) -> Option<Slot> {
        match self.slots.get(self.recent.0) {
            Some(Some((recent, _))) if **recent == *key => {}
            _ => self.recent = *self.by_key.get(key)?,
        }
        Some(self.recent)
    }

    /// `key` must be new.
    pub(crate) fn insert(&mut self, key: &[u8], instance: T) -> Slot {
        let slot = self.vacant.pop().unwrap_or_else(|| {
            self.slots.push(None);
            Slot(self.slots.len() - 1)
        });
        let key: Arc<[u8]> = key.into();
        self.by_key.insert(key.clone(), slot);
        self.slots[slot.0] = Some((key, instance));
        slot
    }

    pub(crate) fn remove(&mut self, slot: Slot) -> T {
        let (key, instance) = self.slots[slot.0].take().expect("slot is occupied");
        self.by_key.remove(&key);
        self.vacant.push(slot);
        instance
    }

    pub(crate) fn key(&self, slot: Slot) -> &[u8] {
        &self.slots[slot.0].as_ref().expect("slot is occupied").0
    }

    /// The slots of the instances that pass `filter`.
    pub(crate) fn select(&self, filter: impl Fn(&T) -> bool) -> Vec<Slot> {
        (0..self.slots.len())
            .filter(|&index| self.slots[index].as_ref().is_some_and(|(_, value)| filter(value)))
            .map(Slot)
            .collect()
    }
}

impl<T> Index<Slot> for Instances<T> {
    type Output = T;

    fn index(&self, slot: Slot) -> &T {
        &self.slots[slot.0].as_ref().expect("slot is occupied").1
    }
}

impl<T> IndexMut<Slot> for Instances<T> {
    fn index_mut(&mut self, slot: Slot) -> &mut T {
        &mut self.slots[slot.0].as_mut().expect("slot is occupied").1
    }
}
