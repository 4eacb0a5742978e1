//! `read` and `take`: choosing samples and handing them to the application.

use std::ops::ControlFlow;

use super::instance::Instance;
use super::{ReaderCache, Sample};
use crate::instances::Slot;
use crate::{ChangeKind, InstanceState, SampleState, Timestamp, ViewState, WriterId};

/// Which samples an access visits. The default is all.
#[derive(Clone, Copy, Debug, Default)]
pub struct Selection<'a> {
    /// At most this many.
    pub max: Option<usize>,
    /// Only those in this sample state.
    pub sample_state: Option<SampleState>,
    /// Only those whose instance is in this view state.
    pub view_state: Option<ViewState>,
    /// Only those whose instance is in one of these states.
    pub instance_states: Option<&'a [InstanceState]>,
    /// Only those of the instance with this key.
    pub key: Option<&'a [u8]>,
}

impl Selection<'_> {
    fn includes(&self, sample: &Sample, instance: &Instance) -> bool {
        self.sample_state.is_none_or(|state| state == sample.state)
            && self.view_state.is_none_or(|state| state == instance.view)
            && self.instance_states.is_none_or(|states| states.contains(&instance.state))
    }
}

/// A sample as it lies in the cache.
#[derive(Clone, Copy, Debug)]
pub struct SampleView<'a> {
    /// What the change did.
    pub kind: ChangeKind,
    /// The key of its instance.
    pub key: &'a [u8],
    /// The serialized value; empty unless `kind` is alive.
    pub payload: &'a [u8],
    /// Who wrote it.
    pub writer: WriterId,
    /// Its place in that writer's stream; 0 if it records the writer's departure.
    pub sequence: u64,
    /// When it was written.
    pub source_timestamp: Timestamp,
    /// When it arrived.
    pub reception_timestamp: Timestamp,
    /// Whether it was read before this access.
    pub sample_state: SampleState,
    /// Whether its instance was seen before this access.
    pub view_state: ViewState,
    /// The state of its instance now.
    pub instance_state: InstanceState,
    /// How often the instance had come back from being disposed when the sample arrived.
    pub disposed_generation: u32,
    /// How often the instance had come back from having no writers when the sample arrived.
    pub no_writers_generation: u32,
}

impl ReaderCache {
    /// Visits the selected samples, oldest first, and removes them. A sample at which `visit`
    /// breaks is left untouched. Returns how many were removed.
    pub fn take(
        &mut self,
        selection: &Selection,
        visit: impl FnMut(&SampleView) -> ControlFlow<()>,
    ) -> usize {
        self.access(selection, visit, Self::discard)
    }

    /// Like [`take`](Self::take), but marks the samples as read and keeps them.
    pub fn read(
        &mut self,
        selection: &Selection,
        visit: impl FnMut(&SampleView) -> ControlFlow<()>,
    ) -> usize {
        self.access(selection, visit, |cache, id| {
            if let Some(sample) = cache.samples.get_mut(id) {
                cache.unread -= usize::from(sample.state == SampleState::NotRead);
                sample.state = SampleState::Read;
            }
        })
    }

    /// Whether a sample is waiting that no access has visited.
    pub fn has_unread(&self) -> bool {
        self.unread > 0
    }

    fn access(
        &mut self,
        selection: &Selection,
        mut visit: impl FnMut(&SampleView) -> ControlFlow<()>,
        consume: impl Fn(&mut Self, u64),
    ) -> usize {
        let only = match selection.key.map(|key| self.instances.find(key)) {
            Some(None) => return 0,
            slot => slot.flatten(),
        };
        let (mut count, mut from) = (0, 0);
        while selection.max.is_none_or(|max| count < max) {
            let Some((id, sample)) = self.next_sample(only, from) else { break };
            from = id + 1;
            let slot = sample.instance;
            if !selection.includes(sample, &self.instances[slot]) {
                continue;
            }
            if visit(&self.view(sample)).is_break() {
                break;
            }
            count += 1;
            consume(self, id);
            if !std::mem::replace(&mut self.instances[slot].visited, true) {
                self.visited.push(slot);
            }
        }
        // All samples of an instance show the same view state within one access.
        while let Some(slot) = self.visited.pop() {
            let instance = &mut self.instances[slot];
            (instance.view, instance.visited) = (ViewState::NotNew, false);
            self.drop_if_spent(slot);
        }
        count
    }

    fn next_sample(&self, only: Option<Slot>, from: u64) -> Option<(u64, &Sample)> {
        let Some(slot) = only else { return self.samples.at_or_after(from) };
        let ids = &self.instances[slot].samples;
        let id = *ids.get(ids.partition_point(|&id| id < from))?;
        Some((id, self.samples.get(id)?))
    }

    fn view<'a>(&'a self, sample: &'a Sample) -> SampleView<'a> {
        let instance = &self.instances[sample.instance];
        SampleView {
            kind: sample.kind,
            key: self.instances.key(sample.instance),
            payload: &sample.payload,
            writer: sample.writer,
            sequence: sample.sequence,
            source_timestamp: sample.source_timestamp,
            reception_timestamp: sample.reception_timestamp,
            sample_state: sample.state,
            view_state: instance.view,
            instance_state: instance.state,
            disposed_generation: sample.generations.disposed,
            no_writers_generation: sample.generations.no_writers,
        }
    }
}
