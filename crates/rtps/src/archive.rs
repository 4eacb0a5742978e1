//! Where persistent writers keep their history. The protocol does no I/O, so its owner provides it.

use starling_history::{NewChange, WriterId};

use crate::{Error, Result, Topic};

/// A copy of one writer's history that outlives the process. No call may wait for the disk, except
/// dropping it. Call [`Participant::on_archive_progress`](crate::Participant::on_archive_progress)
/// when an answer may have changed.
pub trait Archive: Send {
    /// Queues a change. Numbers ascend.
    fn put(&mut self, sequence: u64, change: &NewChange);

    /// Queues the removal of a change.
    fn remove(&mut self, sequence: u64);

    /// Every change that was put with this number or a lower one is safe.
    fn safe(&self) -> u64;

    /// The source and the number there of the last change that had one when it was opened, even if
    /// that change has been removed.
    fn last_origin(&self) -> Option<(WriterId, u64)>;

    /// Whether its queue takes more.
    fn has_room(&self) -> bool;

    /// Why nothing more will become safe, if that is so.
    fn failure(&self) -> Option<Error>;
}

/// Opens archives.
pub trait Archives: Send {
    /// Opens the archive of the writer with this topic and name, and passes the changes in it to
    /// `restore`, oldest first. They count as numbered from 1.
    fn open(
        &mut self,
        topic: &Topic,
        writer_name: &str,
        restore: &mut dyn FnMut(NewChange),
    ) -> Result<Box<dyn Archive>>;
}
