//! Writers. Samples and keys come in as plain CDR.

use std::cell::RefCell;
use std::rc::Rc;

use napi::Env;
use napi_derive::napi;
use starling_dds::SampleIdentity;
use starling_dds::binding::{Encoded, Notes, Operation, Protocol, Timestamp};

use crate::direct::{self, Value};
use crate::entity::NativeEntity;
use crate::error::{Error, Result, bad_parameter, dds};
use crate::loan::NativeLoan;

/// By the numbers that js/entities/writer.ts gives them.
const OPERATIONS: [Operation; 4] =
    [Operation::Write, Operation::WriteMore, Operation::Dispose, Operation::Unregister];
const AGAIN: usize = u32::MAX as usize;

/// The samples of a writer.
#[napi]
pub struct NativeWriter {
    state: Rc<RefCell<State>>,
}

struct State {
    entity: NativeEntity,
    encoded: Encoded,
    /// The last write for which the history had no room.
    refused: Encoded,
}

impl State {
    /// The plain CDR of a value may be in several parts.
    #[inline]
    fn write(&mut self, operation: Operation, parts: &[&[u8]]) -> Result<bool> {
        let Self { entity: NativeEntity { raw, form, .. }, encoded, .. } = self;
        let prepared = match operation {
            Operation::Write | Operation::WriteMore => form.sample_from_plain(raw, parts, encoded),
            _ => form
                .key_from_plain(raw, &parts.concat(), &mut encoded.key)
                .map(|()| raw.wrap_key(encoded)),
        };
        self.submit(operation, prepared)
    }

    #[inline]
    fn submit(&mut self, operation: Operation, prepared: starling_dds::Result<()>) -> Result<bool> {
        let written = prepared.and_then(|()| self.entity.raw.try_write(operation, &self.encoded));
        if let Ok(false) = written {
            std::mem::swap(&mut self.encoded, &mut self.refused);
        }
        self.encoded.reset();
        written.map_err(dds)
    }

    fn write_again(&mut self, operation: Operation) -> Result<bool> {
        std::mem::swap(&mut self.encoded, &mut self.refused);
        self.submit(operation, Ok(()))
    }
}

fn operation_of(number: usize) -> Result<Operation> {
    OPERATIONS.get(number).copied().ok_or_else(invalid)
}

fn invalid() -> Error {
    bad_parameter("not a valid write")
}

#[napi]
impl NativeWriter {
    /// For an entity that is a writer.
    #[napi(constructor, catch_unwind)]
    pub fn new(entity: &NativeEntity) -> Self {
        let (encoded, refused) = Default::default();
        Self { state: Rc::new(RefCell::new(State { entity: entity.clone(), encoded, refused })) }
    }

    /// Gives the next write a timestamp in milliseconds, a place in its source, or the writer and
    /// the sequence number of a related sample.
    #[napi(catch_unwind)]
    pub fn stamp(
        &self,
        timestamp: Option<f64>,
        virtual_sequence: Option<f64>,
        related: Option<(String, f64)>,
    ) -> Result<()> {
        let related = related.map(|(writer, number)| {
            writer.parse().map(|writer| SampleIdentity { writer, sequence_number: number as u64 })
        });
        let notes = Notes { related: related.transpose().map_err(dds)?, ..Notes::default() };
        let nanos =
            |time: f64| time.trunc() as i64 * 1_000_000 + (time.fract() * 1e6).round() as i64;
        let encoded = &mut self.state.borrow_mut().encoded;
        encoded.timestamp = timestamp.map(nanos).map(Timestamp);
        encoded.virtual_sequence = virtual_sequence.map(|number| number as u64);
        notes.encode(&mut encoded.notes);
        Ok(())
    }

    /// The writer and the sequence number of the last change that it has accepted.
    #[napi(catch_unwind)]
    pub fn last_identity(&self) -> Result<Option<(String, f64)>> {
        let identity = self.state.borrow().entity.raw.with(Protocol::last_identity).map_err(dds)?;
        Ok(identity.map(|it| (it.writer.to_string(), it.sequence_number as f64)))
    }

    /// A function that writes the first `length` bytes, and gives 0 if the history has no room yet.
    /// With the length `AGAIN` it offers once more what it refused last.
    #[napi(
        catch_unwind,
        ts_return_type = "(operation: number, length: number, memory: ArrayBuffer) => 0 | 1"
    )]
    pub fn bind_write(&self, env: &Env) -> Result<Value> {
        let state = self.state.clone();
        direct::function::<3, _>(env, move |arguments| {
            let (operation, length) = (operation_of(arguments.number(0)?)?, arguments.number(1)?);
            let mut state = state.borrow_mut();
            let written = match length {
                AGAIN => state.write_again(operation),
                _ => state
                    .write(operation, &[arguments.bytes(2)?.get(..length).ok_or_else(invalid)?]),
            };
            written.map(i64::from)
        })
    }

    /// Like that function, for a value whose bytes from `start` on are in `array` and not in `plain`.
    #[napi(catch_unwind)]
    pub fn write_around(
        &self,
        operation: u32,
        plain: &[u8],
        start: u32,
        array: &[u8],
    ) -> Result<bool> {
        let (head, rest) = plain.split_at_checked(start as usize).ok_or_else(invalid)?;
        let tail = rest.get(array.len()..).ok_or_else(invalid)?;
        self.state.borrow_mut().write(operation_of(operation as usize)?, &[head, array, tail])
    }

    /// Shared memory for a loan, or null if there is none to spare.
    #[napi(catch_unwind)]
    pub fn loan(&self, size: f64) -> Result<Option<NativeLoan>> {
        let draft = self.state.borrow().entity.raw.draft(size as usize);
        Ok(draft.map_err(dds)?.map(NativeLoan::of_draft))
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
        let (operation, state) = (operation_of(operation as usize)?, &mut *self.state.borrow_mut());
        let prepared = loan.enclose(&state.entity, (head, size as usize, tail), &mut state.encoded);
        let written = state.submit(operation, prepared);
        // It will be offered anew, and may be released meanwhile.
        state.refused.reset();
        written
    }

    /// Sends the current batch.
    #[napi(catch_unwind)]
    pub fn flush(&self) -> Result<()> {
        self.state.borrow().entity.raw.with_time(Protocol::flush).map_err(dds)
    }
}
