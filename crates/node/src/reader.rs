//! Readers. Samples and keys go out as plain CDR.

#![allow(unsafe_code)]

use std::ops::ControlFlow;
use std::rc::Rc;
use std::sync::Arc;

use napi::bindgen_prelude::Uint8ArraySlice;
use napi_derive::napi;
use starling_dds::binding::{Access, ChangeKind, RawReader, Selection};
use starling_dds::{InstanceState, SampleState, ViewState};

use crate::endpoint::NativeEndpoint;
use crate::error::{Result, bad_parameter, dds};
use crate::records::Sink;
use crate::status;
use crate::wakeups::Wakeups;

/// One `take` or `read` stops once it has this much, which keeps the buffer within what V8 allows.
const MAX_BATCH_BYTES: usize = 1 << 30;
const MAX_IDLE_BYTES: usize = 16 << 20;

/// A reader. The calls that fill a buffer give the length of all that they produced. If that is
/// more than the buffer holds, enlarge it and call `fetchOverflow`.
#[napi]
pub struct NativeReader {
    raw: Rc<RawReader>,
    endpoint: NativeEndpoint,
    converted: Vec<u8>,
    overflow: Vec<u8>,
}

impl NativeReader {
    pub(crate) fn new(raw: RawReader, wakeups: Arc<Wakeups>) -> Self {
        let raw = Rc::new(raw);
        let endpoint = NativeEndpoint::new(raw.clone(), wakeups);
        Self { raw, endpoint, converted: Vec::new(), overflow: Vec::new() }
    }
}

fn writable<'a>(buffer: &'a mut Uint8ArraySlice) -> &'a mut [u8] {
    // SAFETY: the buffer is private to the package and not shared between threads, and no
    // JavaScript runs during the call that borrows it.
    unsafe { buffer.as_mut() }
}

/// The states whose bits are set in `mask`.
fn states<T: Copy>(mask: u32, all: &[T]) -> impl Iterator<Item = T> {
    (0..all.len()).filter(move |bit| mask >> bit & 1 != 0).map(|bit| all[bit])
}

#[napi]
impl NativeReader {
    /// What it has in common with a writer.
    #[napi(catch_unwind)]
    pub fn endpoint(&self) -> NativeEndpoint {
        self.endpoint.clone()
    }

    /// Takes the oldest value, passing over disposes and unregisters; -1 if there is none.
    #[napi(catch_unwind)]
    pub fn take_value(&mut self, mut buffer: Uint8ArraySlice) -> Result<f64> {
        let Self { raw, converted, overflow, .. } = self;
        let (codec, mut sink) =
            (raw.endpoint.topic().codec(), Sink::new(writable(&mut buffer), overflow));
        let (one, mut found) = (Selection { max: Some(1), ..Selection::default() }, false);
        while !found {
            let count = raw.access(Access::Take, &one, |sample| {
                if sample.kind == ChangeKind::Alive {
                    sink.put(codec.to_plain(sample.payload, converted)?);
                    found = true;
                }
                Ok(ControlFlow::Continue(()))
            });
            if count.map_err(dds)? == 0 {
                return Ok(-1.0);
            }
        }
        converted.shrink_to(MAX_IDLE_BYTES);
        Ok(sink.length() as f64)
    }

    /// Takes or reads samples as records. Bits 0 and 1 of `mask` choose a sample state, 2 and 3 a
    /// view state, and 4 to 6 instance states; none chooses all. `key` is plain CDR.
    #[napi(catch_unwind)]
    pub fn collect(
        &mut self,
        mut buffer: Uint8ArraySlice,
        take: bool,
        max: u32,
        mask: u32,
        key: Option<&[u8]>,
    ) -> Result<f64> {
        use InstanceState::{Alive, Disposed, NoWriters};
        let Self { raw, converted, overflow, .. } = self;
        let (codec, mut instance) = (raw.endpoint.topic().codec(), Vec::new());
        key.map(|plain| codec.key_from_plain(plain, &mut instance)).transpose().map_err(dds)?;
        let instance_states: Vec<_> = states(mask >> 4, &[Alive, Disposed, NoWriters]).collect();
        let selection = Selection {
            max: Some(max as usize),
            sample_state: states(mask, &[SampleState::NotRead, SampleState::Read]).next(),
            view_state: states(mask >> 2, &[ViewState::New, ViewState::NotNew]).next(),
            instance_states: Some(&instance_states[..]).filter(|states| !states.is_empty()),
            key: key.map(|_| &instance[..]),
        };
        let mut sink = Sink::new(writable(&mut buffer), overflow);
        let access = if take { Access::Take } else { Access::Read };
        let visited = raw.access(access, &selection, |sample| {
            if sink.length() >= MAX_BATCH_BYTES {
                return Ok(ControlFlow::Break(()));
            }
            if sample.kind == ChangeKind::Alive {
                sink.put_record(sample, codec.to_plain(sample.payload, converted)?);
            } else {
                codec.key_to_plain(sample.key, converted)?;
                sink.put_record(sample, converted);
            }
            Ok(ControlFlow::Continue(()))
        });
        converted.shrink_to(MAX_IDLE_BYTES);
        visited.map(|_| sink.length() as f64).map_err(dds)
    }

    /// Copies to `offset` what did not fit the buffer.
    #[napi(catch_unwind)]
    pub fn fetch_overflow(&mut self, mut buffer: Uint8ArraySlice, offset: u32) -> Result<()> {
        let (offset, overflow) = (offset as usize, std::mem::take(&mut self.overflow));
        let room = writable(&mut buffer).get_mut(offset..offset + overflow.len());
        room.ok_or_else(|| bad_parameter("the buffer is too small"))?.copy_from_slice(&overflow);
        Ok(())
    }

    /// Whether it has a sample that has not been read.
    #[napi(catch_unwind)]
    pub fn has_unread(&self) -> Result<bool> {
        self.raw.unread_mark().map(|mark| mark.is_some()).map_err(dds)
    }

    /// Whether it has all that its writers had when they were matched.
    #[napi(catch_unwind)]
    pub fn has_history(&self) -> Result<bool> {
        self.raw.has_history().map_err(dds)
    }

    /// Its counters, in JSON.
    #[napi(catch_unwind)]
    pub fn stats(&self) -> Result<String> {
        self.raw.stats().map(|stats| status::reader_stats(&stats)).map_err(dds)
    }
}
