//! A typed writer.

use std::cell::Cell;
use std::marker::PhantomData;
use std::sync::Arc;
use std::time::Duration;

use starling_rtps::Signals;

use crate::endpoint::endpoint_methods;
use crate::raw::{Encoded, Operation, RawWriter};
use crate::{Data, Result};

/// Publishes samples of type `T`.
///
/// A write returns once the history has accepted the sample. Only a history at a resource limit
/// makes it wait, so a keep-last writer with the default limits never does.
pub struct Writer<T> {
    raw: Arc<RawWriter>,
    data: PhantomData<fn(T) -> T>,
}

endpoint_methods!(Writer);

/// Buffers borrowed from the thread, so that writing allocates nothing.
struct Buffers(Encoded);

thread_local! {
    static IDLE_BUFFERS: Cell<Encoded> = Cell::default();
}

impl Buffers {
    fn borrow() -> Self {
        Self(IDLE_BUFFERS.try_with(Cell::take).unwrap_or_default())
    }
}

impl Drop for Buffers {
    fn drop(&mut self) {
        self.0.trim();
        let _ = IDLE_BUFFERS.try_with(|idle| idle.set(std::mem::take(&mut self.0)));
    }
}

impl<T: Data> Writer<T> {
    pub(crate) fn new(raw: RawWriter) -> Self {
        Self { raw: Arc::new(raw), data: PhantomData }
    }

    /// Publishes a value, waiting for room at most the QoS's `max_blocking_time`.
    pub fn write(&self, value: &T) -> Result<()> {
        self.submit(Operation::Write, &self.encode(value)?)
    }

    /// See [`write`](Self::write). If the future is dropped before it is ready, nothing is written.
    pub async fn write_async(&self, value: &T) -> Result<()> {
        self.submit_async(Operation::Write, &self.encode(value)?).await
    }

    /// Like [`write`](Self::write), but gives `false` where that would wait.
    pub fn try_write(&self, value: &T) -> Result<bool> {
        self.raw.try_write(Operation::Write, &self.encode(value)?.0)
    }

    /// Publishes values in order, packed into as few datagrams as may be. If one fails, those before
    /// it have been written.
    pub fn write_many(&self, values: &[T]) -> Result<()> {
        in_a_row(values)
            .try_for_each(|(operation, value)| self.submit(operation, &self.encode(value)?))
    }

    /// See [`write_many`](Self::write_many).
    pub async fn write_many_async(&self, values: &[T]) -> Result<()> {
        for (operation, value) in in_a_row(values) {
            self.submit_async(operation, &self.encode(value)?).await?;
        }
        Ok(())
    }

    /// Tells readers that an instance no longer exists.
    pub fn dispose(&self, key: &T::Key) -> Result<()> {
        self.submit(Operation::Dispose, &self.encode_key(key)?)
    }

    /// See [`dispose`](Self::dispose).
    pub async fn dispose_async(&self, key: &T::Key) -> Result<()> {
        self.submit_async(Operation::Dispose, &self.encode_key(key)?).await
    }

    /// Gives up an instance that this writer has written, and frees its memory. That disposes of it
    /// too, unless [`auto_dispose`](crate::Qos::auto_dispose) is off.
    pub fn unregister(&self, key: &T::Key) -> Result<()> {
        self.submit(Operation::Unregister, &self.encode_key(key)?)
    }

    /// See [`unregister`](Self::unregister).
    pub async fn unregister_async(&self, key: &T::Key) -> Result<()> {
        self.submit_async(Operation::Unregister, &self.encode_key(key)?).await
    }

    /// Sends now what the latency budget is holding back.
    pub fn flush(&self) -> Result<()> {
        self.raw.flush()
    }

    /// Waits until every matched reliable reader has all that was written before the call.
    pub fn wait_for_acks(&self, timeout: Duration) -> Result<()> {
        let explain = || "a reader has not acknowledged: it is full, frozen or out of reach".into();
        self.raw.endpoint.block_on(self.wait_for_acks_async(), timeout, explain)
    }

    /// See [`wait_for_acks`](Self::wait_for_acks).
    pub async fn wait_for_acks_async(&self) -> Result<()> {
        let last = self.raw.request_acks()?;
        let attempt = || Ok(self.raw.is_acknowledged(last)?.then_some(()));
        self.raw.endpoint.until(Signals::PROGRESS, attempt).await
    }

    #[inline]
    fn encode(&self, value: &T) -> Result<Buffers> {
        let mut buffers = Buffers::borrow();
        value.encode_for(&self.raw, &mut buffers.0)?;
        Ok(buffers)
    }

    fn encode_key(&self, key: &T::Key) -> Result<Buffers> {
        let mut buffers = Buffers::borrow();
        T::encode_key_for(key, self.raw.endpoint.topic(), &mut buffers.0.key)?;
        self.raw.wrap_key(&mut buffers.0);
        Ok(buffers)
    }

    #[inline]
    fn submit(&self, operation: Operation, buffers: &Buffers) -> Result<()> {
        if self.raw.try_write(operation, &buffers.0)? {
            return Ok(());
        }
        let explain = || "the writer's history is still full: a reader is not keeping up".into();
        self.raw.endpoint.block_on(
            self.submit_async(operation, buffers),
            self.raw.max_blocking_time,
            explain,
        )
    }

    async fn submit_async(&self, operation: Operation, buffers: &Buffers) -> Result<()> {
        let attempt = || Ok(self.raw.try_write(operation, &buffers.0)?.then_some(()));
        self.raw.endpoint.until(Signals::PROGRESS, attempt).await
    }
}

fn in_a_row<T>(values: &[T]) -> impl Iterator<Item = (Operation, &T)> {
    let operation =
        |index| if index + 1 < values.len() { Operation::WriteMore } else { Operation::Write };
    (0..values.len()).map(operation).zip(values)
}
