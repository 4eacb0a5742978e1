//! What a transient or persistent writer leaves to the next one.

use std::collections::BTreeMap;

use starling_history::{NewChange, WriterCache};

use super::Writer;
use super::tags::Origin;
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

impl Writer {
    /// The last number that it has used of a virtual source, or 0.
    pub(crate) fn last_virtual_sequence(&self) -> u64 {
        match self.tagger.as_ref().map(|tagger| tagger.origin) {
            Some(Origin::Virtual(_, last)) => last,
            _ => 0,
        }
    }

    /// Has the numbers of its virtual source go on after `used`, and after any that its archive has
    /// seen. The history alone does not tell, as its newest changes may be gone.
    pub(crate) fn go_on_after(&mut self, used: u64) {
        let archived = self.keeping.as_ref().and_then(|it| it.archive.as_ref()?.last_origin());
        if let Some(Origin::Virtual(source, last)) = self.tagger.as_mut().map(|it| &mut it.origin) {
            let archived = archived.filter(|(of, _)| of == source).map_or(0, |(_, number)| number);
            *last = used.max(archived).max(*last);
        }
    }
}
