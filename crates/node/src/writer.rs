//! Writers. Samples and keys come in as plain CDR.

use std::rc::Rc;
use std::sync::Arc;

use napi_derive::napi;
use starling_dds::binding::{Encoded, Operation, RawWriter};

use crate::endpoint::NativeEndpoint;
use crate::error::{Result, bad_parameter, dds};
use crate::wakeups::Wakeups;

/// By the numbers that js/entities/writer.ts gives them.
const OPERATIONS: [Operation; 4] =
    [Operation::Write, Operation::WriteMore, Operation::Dispose, Operation::Unregister];

/// A writer.
#[napi]
pub struct NativeWriter {
    raw: Rc<RawWriter>,
    endpoint: NativeEndpoint,
    encoded: Encoded,
}

impl NativeWriter {
    pub(crate) fn new(raw: RawWriter, wakeups: Arc<Wakeups>) -> Self {
        let raw = Rc::new(raw);
        Self {
            endpoint: NativeEndpoint::new(raw.clone(), wakeups),
            raw,
            encoded: Encoded::default(),
        }
    }

    fn encode(&mut self, operation: Operation, plain: &[u8]) -> starling_dds::Result<()> {
        let Self { raw, encoded, .. } = self;
        let codec = raw.endpoint.topic().codec();
        if let Operation::Write | Operation::WriteMore = operation {
            codec.from_plain(plain, raw.representation, &mut encoded.payload)?;
            return raw.find_key(encoded);
        }
        codec.key_from_plain(plain, &mut encoded.key)?;
        raw.wrap_key(encoded);
        Ok(())
    }
}

#[napi]
impl NativeWriter {
    /// What it has in common with a reader.
    #[napi(catch_unwind)]
    pub fn endpoint(&self) -> NativeEndpoint {
        self.endpoint.clone()
    }

    /// Writes the first `length` bytes. False if the history has no room yet.
    #[napi(catch_unwind)]
    pub fn try_write(&mut self, operation: u32, bytes: &[u8], length: u32) -> Result<bool> {
        let arguments = OPERATIONS.get(operation as usize).zip(bytes.get(..length as usize));
        let (&operation, plain) = arguments.ok_or_else(|| bad_parameter("not a valid write"))?;
        let written = self
            .encode(operation, plain)
            .and_then(|()| self.raw.try_write(operation, &self.encoded));
        self.encoded.trim();
        written.map_err(dds)
    }

    /// Sends the current batch.
    #[napi(catch_unwind)]
    pub fn flush(&self) -> Result<()> {
        self.raw.flush().map_err(dds)
    }

    /// Flushes, asks for acknowledgements, and gives the number of the last sample.
    #[napi(catch_unwind)]
    pub fn request_acks(&self) -> Result<f64> {
        self.raw.request_acks().map(|sequence| sequence as f64).map_err(dds)
    }

    /// Whether all matched reliable readers have the samples up to this number.
    #[napi(catch_unwind)]
    pub fn is_acknowledged(&self, sequence: f64) -> Result<bool> {
        self.raw.is_acknowledged(sequence as u64).map_err(dds)
    }
}
