//! Lets the observer make a span of each value's write and of its first read, and puts the
//! context of that span in the value's notes.

use starling_history::{ChangeKind, Selection};

use super::Participant;
use crate::observer::{self, Passage};
use crate::wire::{Notes, TraceContext};
use crate::{EntityId, Guid, Now, Result, Write};

impl Participant {
    #[cold]
    pub(super) fn write_traced(
        &mut self,
        id: EntityId,
        write: &Write,
        now: Now,
    ) -> Result<Option<u64>> {
        // An attempt that is refused has no span: it will be made again.
        let sequence = (self.writers.get_mut(&id))
            .filter(|_| write.kind == ChangeKind::Alive)
            .filter(|_| write.payload.len() <= self.config.max_payload_size())
            .and_then(|writer| writer.sequence_if_accepted(write, now, &mut self.outbox));
        let span = sequence.and_then(|sequence| {
            observer::of_traces()?.begin_write(&Passage {
                topic: self.topic_name_of(id)?,
                domain: self.config.domain,
                writer: self.guid_of(id),
                sequence,
                size: write.payload.len(),
                start: now.wall,
            })
        });
        let Some((trace, _span)) = span else { return self.write_untraced(id, write, now) };
        let notes = with_trace(write.notes, trace);
        self.write_untraced(id, &Write { notes: &notes, ..*write }, now)
    }

    /// Call it before the access that makes this selection.
    #[cold]
    pub(super) fn trace_reads(&mut self, id: EntityId, selection: &Selection) {
        let Some(topic) = self.topic_name_of(id).map(str::to_owned) else { return };
        let Some((reader, observer)) = self.readers.get_mut(&id).zip(observer::of_traces()) else {
            return;
        };
        let selection = reader.manner.applied_to(selection);
        reader.cache().amend_unread_values(&selection, |sample| {
            let passage = Passage {
                topic: &topic,
                domain: self.config.domain,
                writer: Guid::from_bytes(sample.writer),
                sequence: sample.sequence,
                size: sample.payload.len(),
                start: sample.reception_timestamp,
            };
            let trace = observer.on_read(&passage, Notes::parse(sample.notes).trace)?;
            Some(with_trace(sample.notes, trace).into())
        });
    }
}

fn with_trace(notes: &[u8], trace: TraceContext) -> Vec<u8> {
    let mut amended = Vec::new();
    Notes { trace: Some(trace), ..Notes::parse(notes) }.encode(&mut amended);
    amended
}
