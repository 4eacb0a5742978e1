//! A filter that only the application's own thread can run, as a JavaScript function is.

use super::ReaderCache;
use crate::ChangeKind;

impl ReaderCache {
    /// The id, key and payload of the oldest value that awaits a verdict. From the first call on,
    /// a sample is hidden from every access until it has been vetted.
    pub fn next_unvetted(&mut self) -> Option<(u64, &[u8], &[u8])> {
        if self.vetted_end == u64::MAX {
            self.vetted_end = 0;
        }
        while let Some((id, sample)) = self.samples.at_or_after(self.vetted_end) {
            if sample.kind == ChangeKind::Alive {
                return Some((id, self.instances.key(sample.instance), &sample.payload));
            }
            self.vetted_end = id + 1;
        }
        None
    }

    /// Shows a value to accesses, or drops it.
    pub fn vet(&mut self, id: u64, passes: bool) {
        self.vetted_end = self.vetted_end.max(id + 1);
        if !passes && let Some(slot) = self.discard(id) {
            self.drop_if_spent(slot);
        }
    }
}
