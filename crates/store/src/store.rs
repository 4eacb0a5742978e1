//! The queue of changes, and the thread that commits it.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::thread::{self, JoinHandle};
use std::{fmt, mem};

use parking_lot::{Condvar, Mutex};

use crate::error::Fault;
use crate::group::Group;
use crate::tables::Tables;
use crate::{Identity, Origin, Record, StoreError, file};

/// The history of one persistent writer. Only opening and closing wait for the disk.
pub struct Store {
    shared: Arc<Shared>,
    thread: Option<JoinHandle<()>>,
    last_origin: Option<Origin>,
}

struct Shared {
    path: PathBuf,
    /// Never held during I/O or a callback.
    queue: Mutex<Queue>,
    wake: Condvar,
    safe: AtomicU64,
}

#[derive(Default)]
struct Queue {
    group: Group,
    /// A put and its removal cancel out in `group`, but still move the number below.
    changed: bool,
    last_sequence: u64,
    bytes_in_commit: usize,
    closing: bool,
    failure: Option<StoreError>,
}

impl Store {
    /// Opens the writer's file in `dir`, making both if need be. The records come in their order,
    /// and have the sequence numbers from 1 in this run. A file that is refused is left untouched.
    ///
    /// The store's thread calls `on_progress` after each commit, and once if the store fails.
    /// Closing waits for that thread, so do not close while holding a lock that it takes.
    pub fn open(
        dir: &Path,
        identity: &Identity,
        on_progress: impl Fn() + Send + 'static,
    ) -> Result<(Self, Vec<Record>), StoreError> {
        let path = dir.join(identity.file_name());
        let path = std::path::absolute(&path).map_err(|error| Fault::from(error).in_file(&path))?;
        let (tables, records) =
            file::open(&path, identity).map_err(|fault| fault.in_file(&path))?;
        let (last_sequence, last_origin) = (records.len() as u64, tables.last_origin);
        let shared = Arc::new(Shared {
            path,
            queue: Mutex::new(Queue { last_sequence, ..Queue::default() }),
            wake: Condvar::new(),
            safe: AtomicU64::new(last_sequence),
        });
        let for_thread = shared.clone();
        let thread = thread::Builder::new()
            .name("starling-store".into())
            .spawn(move || for_thread.run(&tables, &on_progress))
            .map_err(|error| Fault::failed(error).in_file(&shared.path))?;
        Ok((Self { shared, thread: Some(thread), last_origin }, records))
    }

    /// The origin of the last record that had one before this run, whether or not it is still there.
    pub fn last_origin(&self) -> Option<Origin> {
        self.last_origin
    }

    /// Queues a record. Its sequence number must be above all before it, or the store fails.
    pub fn put(&self, sequence: u64, record: Record) {
        self.change(|queue| {
            let last = queue.last_sequence;
            if sequence <= last {
                let fault = Fault::failed(format_args!("record {sequence} was put after {last}"));
                return queue.fail(fault.in_file(&self.shared.path));
            }
            queue.last_sequence = sequence;
            queue.group.put(sequence, record);
        });
    }

    /// Queues the removal of a record, if there is one with that number.
    ///
    /// A commit can fall between any two calls. So put a record before removing the one that it
    /// replaces: a crash then leaves both, where the other order would leave neither.
    pub fn remove(&self, sequence: u64) {
        self.change(|queue| queue.group.remove(sequence));
    }

    /// The sequence number up to which every put is on the disk, as is every change before it.
    pub fn safe(&self) -> u64 {
        self.shared.safe.load(Ordering::Acquire)
    }

    /// The memory taken by changes that are not on the disk yet. The store sets no limit on it.
    pub fn queued_bytes(&self) -> usize {
        let queue = self.shared.queue.lock();
        queue.group.bytes + queue.bytes_in_commit
    }

    /// Why the store stopped, if it has. From then on it discards all changes, and its file keeps
    /// what was safe.
    pub fn failure(&self) -> Option<StoreError> {
        self.shared.queue.lock().failure.clone()
    }

    /// Commits what is queued and releases the file. Dropping does the same, but cannot report.
    pub fn close(mut self) -> Result<(), StoreError> {
        self.finish();
        self.failure().map_or(Ok(()), Err)
    }

    fn change(&self, edit: impl FnOnce(&mut Queue)) {
        let mut queue = self.shared.queue.lock();
        if queue.failure.is_none() {
            edit(&mut queue);
            queue.changed = true;
            self.shared.wake.notify_one();
        }
    }

    fn finish(&mut self) {
        self.shared.queue.lock().closing = true;
        self.shared.wake.notify_one();
        // If `on_progress` is closing the store, the thread finishes once that returns.
        let other = self.thread.take().filter(|it| it.thread().id() != thread::current().id());
        if other.is_some_and(|thread| thread.join().is_err()) {
            self.shared.fail(Fault::failed("its thread panicked"));
        }
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        self.finish();
    }
}

impl fmt::Debug for Store {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Store")
            .field("path", &self.shared.path)
            .field("safe", &self.safe())
            .finish_non_exhaustive()
    }
}

impl Queue {
    fn fail(&mut self, error: StoreError) {
        self.failure.get_or_insert(error);
        self.group = Group::default();
        self.bytes_in_commit = 0;
    }
}

impl Shared {
    fn run(&self, tables: &Tables, on_progress: &dyn Fn()) {
        let commit_all = AssertUnwindSafe(|| {
            while self.commit_next(tables)? {
                on_progress();
            }
            Ok(())
        });
        let panicked = |_| Err(Fault::failed("its thread panicked"));
        if let Err(fault) = catch_unwind(commit_all).unwrap_or_else(panicked) {
            self.fail(fault);
        }
        if self.queue.lock().failure.is_some() {
            on_progress();
        }
        // The file stays locked, so that no other writer takes the identity of one that is open.
        self.wake.wait_while(&mut self.queue.lock(), |queue| !queue.closing);
    }

    /// Waits for changes and commits them. It is `false` if there will be no more.
    fn commit_next(&self, tables: &Tables) -> Result<bool, Fault> {
        let mut queue = self.queue.lock();
        self.wake.wait_while(&mut queue, |queue| !queue.changed && !queue.closing);
        if !mem::take(&mut queue.changed) || queue.failure.is_some() {
            return Ok(false);
        }
        let group = mem::take(&mut queue.group);
        let last_sequence = queue.last_sequence;
        queue.bytes_in_commit = group.bytes;
        drop(queue);

        tables.commit(&group)?;
        self.queue.lock().bytes_in_commit = 0;
        self.safe.store(last_sequence, Ordering::Release);
        Ok(true)
    }

    fn fail(&self, fault: Fault) {
        self.queue.lock().fail(fault.in_file(&self.path));
    }
}
