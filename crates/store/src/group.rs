//! The changes that wait for one commit.

use std::collections::BTreeMap;

use crate::{Origin, Record};

/// The net effect of the changes that one commit makes.
#[derive(Default)]
pub(crate) struct Group {
    pub(crate) puts: BTreeMap<u64, Record>,
    /// Of records that earlier groups put.
    pub(crate) removals: Vec<u64>,
    /// Of the last put that had one, even if it was removed again.
    pub(crate) last_origin: Option<Origin>,
    /// The memory that the changes take.
    pub(crate) bytes: usize,
}

impl Group {
    pub(crate) fn put(&mut self, sequence: u64, record: Record) {
        self.bytes += record.size();
        self.last_origin = record.origin().or(self.last_origin);
        self.puts.insert(sequence, record);
    }

    pub(crate) fn remove(&mut self, sequence: u64) {
        if let Some(record) = self.puts.remove(&sequence) {
            self.bytes -= record.size();
        } else {
            self.bytes += size_of::<u64>();
            self.removals.push(sequence);
        }
    }
}
