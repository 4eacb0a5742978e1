//! What a transient or persistent writer leaves to the next one.

use std::collections::BTreeMap;

use starling_history::{NewChange, WriterCache};

use crate::{Archive, Error, Guid};

/// A writer's history, with no writer.
pub(crate) struct Estate {
    pub(super) cache: WriterCache,
    pub(super) keeping: Keeping,
}

impl Estate {
    pub(crate) fn is_empty(&self) -> bool {
        self.cache.change_count() == 0
    }

    /// Forgets the readers that fail the test.
    pub(crate) fn retain_readers(&mut self, exists: impl Fn(Guid) -> bool) {
        self.keeping.served.retain(|reader, _| exists(*reader));
    }
}

/// What goes with a history that outlives its writer.
#[derive(Default)]
pub(super) struct Keeping {
    pub archive: Option<Box<dyn Archive>>,
    /// The number of the last change that the archive was given.
    pub last_archived: u64,
    /// Readers that have the changes below a number from an earlier writer. Other vendors' readers
    /// would not know them for duplicates.
    pub served: BTreeMap<Guid, u64>,
}

impl Keeping {
    pub(super) fn put(&mut self, sequence: u64, change: &NewChange) {
        if let Some(archive) = &mut self.archive {
            archive.put(sequence, change);
            self.last_archived = sequence;
        }
    }

    pub(super) fn follow_removals(&mut self, cache: &mut WriterCache) {
        if let Some(archive) = &mut self.archive {
            cache.take_removals().into_iter().for_each(|sequence| archive.remove(sequence));
        }
    }

    /// The changes below this number are on disk, or never will be asked to be.
    pub(super) fn safe_end(&self) -> u64 {
        let safe = self.archive.as_ref().map(|archive| archive.safe());
        safe.filter(|&safe| safe < self.last_archived).map_or(u64::MAX, |safe| safe + 1)
    }

    pub(super) fn has_room(&self) -> bool {
        self.archive.as_ref().is_none_or(|archive| archive.has_room())
    }

    pub(super) fn failure(&self) -> Option<Error> {
        self.archive.as_ref()?.failure()
    }
}
