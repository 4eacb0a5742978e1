//! Writers. Samples and keys come in as plain CDR.

use std::cell::RefCell;
use std::rc::Rc;

use napi::Env;
use napi_derive::napi;
use starling_dds::binding::{Encoded, Operation, Protocol, Timestamp};

use crate::direct::{self, Value};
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
    encoded: Rc<RefCell<Encoded>>,
}

#[inline]
fn write(
    NativeEntity { raw, form, .. }: &NativeEntity,
    operation: Operation,
    plain: &[u8],
    encoded: &mut Encoded,
) -> starling_dds::Result<bool> {
    if let Operation::Write | Operation::WriteMore = operation {
        form.sample_from_plain(raw, plain, encoded)?;
    } else {
        form.key_from_plain(raw, plain, &mut encoded.key)?;
        raw.wrap_key(encoded);
    }
    raw.try_write(operation, encoded)
}

#[napi]
impl NativeWriter {
    /// For an entity that is a writer.
    #[napi(constructor, catch_unwind)]
    pub fn new(entity: &NativeEntity) -> Self {
        Self { entity: entity.clone(), encoded: Rc::default() }
    }

    /// Gives the next write a timestamp in milliseconds, or a place in its source.
    #[napi(catch_unwind)]
    pub fn stamp(&self, timestamp: Option<f64>, virtual_sequence: Option<f64>) {
        let nanos =
            |time: f64| time.trunc() as i64 * 1_000_000 + (time.fract() * 1e6).round() as i64;
        let mut encoded = self.encoded.borrow_mut();
        encoded.timestamp = timestamp.map(nanos).map(Timestamp);
        encoded.virtual_sequence = virtual_sequence.map(|number| number as u64);
    }

    /// A function that writes the first `length` bytes, and gives 0 if the history has no room yet.
    #[napi(
        catch_unwind,
        ts_return_type = "(operation: number, length: number, memory: ArrayBuffer) => 0 | 1"
    )]
    pub fn bind_write(&self, env: &Env) -> Result<Value> {
        let (entity, encoded) = (self.entity.clone(), self.encoded.clone());
        direct::function::<3, _>(env, move |arguments| {
            let (operation, length) = (arguments.number(0)?, arguments.number(1)?);
            let valid = OPERATIONS.get(operation).zip(arguments.bytes(2)?.get(..length));
            let (&operation, plain) = valid.ok_or_else(|| bad_parameter("not a valid write"))?;
            let encoded = &mut *encoded.borrow_mut();
            let written = write(&entity, operation, plain, encoded);
            encoded.reset();
            written.map(i64::from).map_err(dds)
        })
    }

    /// Shared memory for a loan, or null if there is none to spare.
    #[napi(catch_unwind)]
    pub fn loan(&self, size: f64) -> Result<Option<NativeLoan>> {
        Ok(self.entity.raw.draft(size as usize).map_err(dds)?.map(NativeLoan::of_draft))
    }

    /// Writes a value that is `head`, the first `size` bytes of `loan`, and `tail`. False if the
    /// history has no room yet.
    #[napi(catch_unwind)]
    pub fn write_loan(
        &self,
        operation: u32,
        head: &[u8],
        loan: &NativeLoan,
        size: u32,
        tail: &[u8],
    ) -> Result<bool> {
        let operation = OPERATIONS[..2].get(operation as usize);
        let &operation = operation.ok_or_else(|| bad_parameter("not a valid write"))?;
        let encoded = &mut *self.encoded.borrow_mut();
        let plain = loan.enclose(&self.entity, (head, size as usize, tail), encoded);
        let written = plain.and_then(|plain| match plain {
            Some(plain) => write(&self.entity, operation, &plain, encoded),
            None => self.entity.raw.try_write(operation, encoded),
        });
        encoded.reset();
        written.map_err(dds)
    }

    /// Sends the current batch.
    #[napi(catch_unwind)]
    pub fn flush(&self) -> Result<()> {
        self.entity.raw.with_time(Protocol::flush).map_err(dds)
    }
}
