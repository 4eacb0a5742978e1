//! The changes of one writer that cannot be delivered yet: incomplete, early, or refused.

use std::collections::BTreeMap;

use starling_history::{Payload, Timestamp};

use super::assembly::Assembly;
use super::intake::Context;
use crate::outbox::cost_of_lending;
use crate::wire::{Data, DataFrag, InlineQos};

/// Well above the window of any writer. Beyond it only the next change in order is taken in; a
/// reliable writer sends the others again.
const MAX_BYTES: usize = 16 << 20;
/// What an entry costs beyond its payload.
const ENTRY_OVERHEAD: usize = 192;
/// A larger assembly buffer is freed rather than kept for the next change.
const MAX_SPARE_BYTES: usize = 8 << 20;

#[derive(Debug)]
enum Body {
    Whole(Payload),
    Fragments(Assembly),
}

#[derive(Debug)]
pub(super) struct Held {
    /// The change, without its payload.
    header: Data<'static>,
    timestamp: Option<Timestamp>,
    payload: Body,
}

impl Held {
    fn new(data: &Data, timestamp: Option<Timestamp>, payload: Body) -> Self {
        let Data { endpoints, sequence, qos, content, .. } = *data;
        Self {
            header: Data { endpoints, sequence, qos, content, payload: &[] },
            timestamp,
            payload,
        }
    }

    /// The change, once it is complete.
    pub(super) fn data(&self) -> Option<Data<'_>> {
        let payload = match &self.payload {
            Body::Whole(payload) => &payload[..],
            Body::Fragments(assembly) if assembly.is_complete() => assembly.payload(),
            Body::Fragments(_) => return None,
        };
        Some(Data { payload, ..self.header })
    }

    pub(super) fn context(&self) -> Context<'_> {
        let block = if let Body::Whole(payload) = &self.payload { payload.block() } else { None };
        Context { timestamp: self.timestamp, block }
    }

    pub(super) fn unfinished(&self) -> Option<&Assembly> {
        match &self.payload {
            Body::Fragments(assembly) if !assembly.is_complete() => Some(assembly),
            _ => None,
        }
    }

    fn cost(&self) -> usize {
        ENTRY_OVERHEAD
            + match &self.payload {
                Body::Whole(Payload::Own(payload)) => payload.len(),
                Body::Whole(lent) => cost_of_lending(lent),
                Body::Fragments(assembly) => assembly.cost(),
            }
    }
}

#[derive(Debug, Default)]
pub(super) struct Backlog {
    changes: BTreeMap<u64, Held>,
    bytes: usize,
    spare: Vec<u8>,
}

impl Backlog {
    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    pub(super) fn len(&self) -> usize {
        self.changes.len()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.changes.is_empty()
    }

    pub(super) fn is_full(&self) -> bool {
        self.bytes >= MAX_BYTES
    }

    pub(super) fn get(&self, sequence: u64) -> Option<&Held> {
        self.changes.get(&sequence)
    }

    pub(super) fn first(&self) -> Option<u64> {
        self.changes.keys().next().copied()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (u64, &Held)> {
        self.changes.iter().map(|(sequence, held)| (*sequence, held))
    }

    pub(super) fn insert(&mut self, data: &Data, context: Context) {
        self.remove(data.sequence);
        let held = Held::new(
            data,
            context.timestamp,
            Body::Whole(Payload::of(data.payload, context.block)),
        );
        self.bytes += held.cost();
        self.changes.insert(data.sequence, held);
    }

    pub(super) fn insert_fragments(&mut self, fragments: &DataFrag, context: Context) {
        let (data, timestamp) = (&fragments.data, context.timestamp);
        let held = self.changes.entry(data.sequence).or_insert_with(|| {
            self.bytes += ENTRY_OVERHEAD;
            let assembly = Assembly::new(fragments, std::mem::take(&mut self.spare));
            Held::new(data, timestamp, Body::Fragments(assembly))
        });
        let Body::Fragments(assembly) = &mut held.payload else { return };
        self.bytes -= assembly.cost();
        assembly.insert(fragments, MAX_BYTES);
        self.bytes += assembly.cost();
        // Some writers send these with the first fragment only, which need not arrive first.
        held.timestamp = held.timestamp.or(timestamp);
        if data.qos != InlineQos::NONE {
            held.header.qos = data.qos;
        }
    }

    pub(super) fn remove(&mut self, sequence: u64) {
        let Some(held) = self.changes.remove(&sequence) else { return };
        self.bytes -= held.cost();
        if let Body::Fragments(assembly) = held.payload {
            let buffer = assembly.into_buffer();
            if buffer.capacity() <= MAX_SPARE_BYTES {
                self.spare = buffer;
            }
        }
    }
}
