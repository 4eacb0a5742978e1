//! Writers. Samples and keys come in as plain CDR.

use napi_derive::napi;
use starling_dds::binding::{Encoded, Operation, Protocol, Timestamp};

use crate::entity::NativeEntity;
use crate::error::{Result, bad_parameter, dds};
use crate::loan::NativeLoan;

/// By the numbers that js/entities/writer.ts gives them.
const OPERATIONS: [Operation; 4] =
    [Operation::Write, Operation::WriteMore, Operation::Dispose, Operation::Unregister];

/// The samples of a writer.
#[napi]
pub struct NativeWriter {
    entity: NativeEntity,
    encoded: Encoded,
}

impl NativeWriter {
    #[inline]
    fn write(&mut self, operation: Operation, plain: &[u8]) -> starling_dds::Result<bool> {
        let Self { entity: NativeEntity { raw, form, .. }, encoded } = self;
        if let Operation::Write | Operation::WriteMore = operation {
            form.sample_from_plain(raw, plain, encoded)?;
        } else {
            form.key_from_plain(raw, plain, &mut encoded.key)?;
            raw.wrap_key(encoded);
        }
        raw.try_write(operation, encoded)
    }
}

#[napi]
impl NativeWriter {
    /// For an entity that is a writer.
    #[napi(constructor, catch_unwind)]
    pub fn new(entity: &NativeEntity) -> Self {
        Self { entity: entity.clone(), encoded: Encoded::default() }
    }

    /// Gives the next call of `tryWrite` a timestamp in milliseconds, or a place in its source.
    #[napi(catch_unwind)]
    pub fn stamp(&mut self, timestamp: Option<f64>, virtual_sequence: Option<f64>) {
        let nanos =
            |time: f64| time.trunc() as i64 * 1_000_000 + (time.fract() * 1e6).round() as i64;
        self.encoded.timestamp = timestamp.map(nanos).map(Timestamp);
        self.encoded.virtual_sequence = virtual_sequence.map(|number| number as u64);
    }

    /// Writes the first `length` bytes. False if the history has no room yet.
    #[napi(catch_unwind)]
    pub fn try_write(&mut self, operation: u32, bytes: &[u8], length: u32) -> Result<bool> {
        let arguments = OPERATIONS.get(operation as usize).zip(bytes.get(..length as usize));
        let (&operation, plain) = arguments.ok_or_else(|| bad_parameter("not a valid write"))?;
        let written = self.write(operation, plain);
        self.encoded.reset();
        written.map_err(dds)
    }

    /// Shared memory for a loan, or null if there is none to spare.
    #[napi(catch_unwind)]
    pub fn loan(&self, size: f64) -> Result<Option<NativeLoan>> {
        Ok(self.entity.raw.draft(size as usize).map_err(dds)?.map(NativeLoan::of_draft))
    }

    /// Like `tryWrite`, for a value that is `head`, the first `size` bytes of `loan`, and `tail`.
    #[napi(catch_unwind)]
    pub fn try_write_loan(
        &mut self,
        operation: u32,
        head: &[u8],
        loan: &NativeLoan,
        size: u32,
        tail: &[u8],
    ) -> Result<bool> {
        let operation = OPERATIONS[..2].get(operation as usize);
        let &operation = operation.ok_or_else(|| bad_parameter("not a valid write"))?;
        let plain = loan.enclose(&self.entity, (head, size as usize, tail), &mut self.encoded);
        let written = plain.and_then(|plain| match plain {
            Some(plain) => self.write(operation, &plain),
            None => self.entity.raw.try_write(operation, &self.encoded),
        });
        self.encoded.reset();
        written.map_err(dds)
    }

    /// Sends the current batch.
    #[napi(catch_unwind)]
    pub fn flush(&self) -> Result<()> {
        self.entity.raw.with_time(Protocol::flush).map_err(dds)
    }
}
