//! `read` and `take`: choosing samples and handing them to the application.

use std::cmp::Ordering;
use std::fmt::Debug;
use std::ops::ControlFlow;

use starling_cdr::block::SharedBlock;

use super::{ReaderCache, Sample};
use crate::instances::Slot;
use crate::{
    ChangeKind, InstanceHandle, InstanceState, SampleState, Timestamp, ViewState, WriterId,
};

/// A test of serialized values, which may also sort them.
pub trait Predicate: Debug + Send + Sync {
    /// Whether a value passes.
    fn matches(&self, payload: &[u8]) -> bool;

    /// The same, where the value's key is at hand.
    fn matches_with_key(&self, payload: &[u8], _key: &[u8]) -> bool {
        self.matches(payload)
    }

    /// Whether [`compare`](Self::compare) decides the order of an access.
    fn is_ordered(&self) -> bool {
        false
    }

    /// A total order of values.
    fn compare(&self, _a: &[u8], _b: &[u8]) -> Ordering {
        Ordering::Equal
    }
}

/// Which instances an access looks at.
#[derive(Clone, Copy, Debug, Default)]
pub enum InstanceChoice<'a> {
    /// All, with their samples in order of arrival.
    #[default]
    All,
    /// All, one after the other.
    Each,
    /// The one with this key.
    Key(&'a [u8]),
    /// The one with this handle.
    Handle(InstanceHandle),
    /// The first after this handle that has a selected sample.
    After(Option<InstanceHandle>),
}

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
    /// Only those of these instances.
    pub instances: InstanceChoice<'a>,
    /// Only values that pass this.
    pub query: Option<&'a dyn Predicate>,
}

/// A sample as it lies in the cache.
#[derive(Clone, Copy, Debug)]
pub struct SampleView<'a> {
    /// What the change did.
    pub kind: ChangeKind,
    /// The key of its instance.
    pub key: &'a [u8],
    /// The handle of its instance.
    pub instance: InstanceHandle,
    /// The serialized value; empty unless `kind` is alive.
    pub payload: &'a [u8],
    /// The same bytes, if they can be kept without a copy.
    pub block: Option<&'a SharedBlock>,
    /// What it says beside its value; mostly nothing.
    pub notes: &'a [u8],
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
    /// How many samples of its instance follow it in this access.
    pub sample_rank: u32,
    /// The generations between it and the newest sample of its instance in this access.
    pub generation_rank: u32,
    /// The generations between it and its instance now.
    pub absolute_generation_rank: u32,
}

impl ReaderCache {
    /// Visits the selected samples, oldest first, and removes them. A sample at which `visit`
    /// breaks is left untouched. Returns how many were removed.
    #[inline]
    pub fn take(
        &mut self,
        selection: &Selection,
        visit: impl FnMut(&SampleView) -> ControlFlow<()>,
    ) -> usize {
        self.access(selection, visit, |cache, id| {
            cache.discard(id);
        })
    }

    /// The same as a [`take`](Self::take) of one sample of any kind, and quicker.
    #[inline]
    pub fn take_oldest(&mut self, visit: impl FnOnce(&SampleView)) -> bool {
        let Some((id, sample)) = self.samples.first().filter(|(id, _)| *id < self.vetted_end)
        else {
            return false;
        };
        let slot = sample.instance;
        self.instances[slot].in_access = (1, sample.generations);
        visit(&self.view(sample));
        self.discard(id);
        self.finish_with(slot);
        true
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
    #[inline]
    pub fn has_unread(&self) -> bool {
        self.unread > 0
    }

    /// Shows each selected value that is unread, and gives it the notes that `amend` returns.
    pub fn amend_unread_values(
        &mut self,
        selection: &Selection,
        mut amend: impl FnMut(&SampleView) -> Option<Box<[u8]>>,
    ) {
        let mut chosen = Vec::new();
        self.choose(selection, &mut chosen);
        for (id, slot) in chosen {
            let Sample { kind, state, generations, .. } = *self.sample(id);
            if (kind, state) == (ChangeKind::Alive, SampleState::NotRead) {
                self.instances[slot].in_access = (1, generations);
                let notes = amend(&self.view(self.sample(id)));
                self.instances[slot].in_access.0 = 0;
                if let Some(sample) = self.samples.get_mut(id).filter(|_| notes.is_some()) {
                    sample.notes = notes;
                }
            }
        }
    }

    /// The group order of each selected sample. Nothing changes.
    pub fn peek(&mut self, selection: &Selection) -> Vec<u64> {
        let mut chosen = Vec::new();
        self.choose(selection, &mut chosen);
        chosen.iter().map(|&(id, _)| self.sample(id).group_order).collect()
    }

    #[inline]
    fn access(
        &mut self,
        selection: &Selection,
        mut visit: impl FnMut(&SampleView) -> ControlFlow<()>,
        consume: impl Fn(&mut Self, u64),
    ) -> usize {
        let mut chosen = std::mem::take(&mut self.chosen);
        self.choose(selection, &mut chosen);
        for &(id, slot) in &chosen {
            let generations = self.sample(id).generations;
            let instance = &mut self.instances[slot];
            let (count, newest) = &mut instance.in_access;
            if *count == 0
                || instance.generations.since(generations) < instance.generations.since(*newest)
            {
                *newest = generations;
            }
            *count += 1;
        }
        let mut count = 0;
        while let Some(&(id, slot)) = chosen.get(count) {
            if visit(&self.view(self.sample(id))).is_break() {
                break;
            }
            consume(self, id);
            count += 1;
            self.finish_with(slot);
        }
        chosen[count..].iter().for_each(|&(_, slot)| self.instances[slot].in_access.0 = 0);
        chosen.clear();
        self.chosen = chosen;
        count
    }

    /// All samples of an instance show the same view state within one access.
    #[inline]
    fn finish_with(&mut self, slot: Slot) {
        let instance = &mut self.instances[slot];
        instance.in_access.0 -= 1;
        if instance.in_access.0 == 0 {
            instance.view = ViewState::NotNew;
            self.drop_if_spent(slot);
        }
    }

    #[inline]
    fn choose(&mut self, selection: &Selection, chosen: &mut Vec<(u64, Slot)>) {
        if selection.sample_state == Some(SampleState::NotRead) && self.unread == 0 {
            return;
        }
        let (max, order) =
            (selection.max.unwrap_or(usize::MAX), selection.query.filter(|it| it.is_ordered()));
        let limit = if order.is_some() { usize::MAX } else { max };
        let single = match selection.instances {
            InstanceChoice::Key(key) => self.instances.find(key),
            InstanceChoice::Handle(handle) => self.instances.by_handle(handle),
            _ => None,
        };
        let pick = |(id, sample): (u64, &Sample)| {
            (id < self.vetted_end && self.includes(selection, sample))
                .then_some((id, sample.instance))
        };
        let of = |slot: Slot| {
            self.instances[slot].samples.iter().filter_map(|&id| pick((id, self.sample(id))))
        };
        match selection.instances {
            InstanceChoice::All => chosen.extend(self.samples.iter().filter_map(pick).take(limit)),
            InstanceChoice::Each => {
                chosen.extend(self.instances.after(None).flat_map(of).take(limit))
            }
            InstanceChoice::After(handle) => {
                let next = self.instances.after(handle).find(|&slot| of(slot).next().is_some());
                chosen.extend(next.into_iter().flat_map(of).take(limit));
            }
            _ => chosen.extend(single.into_iter().flat_map(of).take(limit)),
        }
        if let Some(order) = order {
            chosen.sort_by(|a, b| {
                order.compare(&self.sample(a.0).payload, &self.sample(b.0).payload)
            });
            chosen.truncate(max);
        }
    }

    #[inline]
    fn includes(&self, selection: &Selection, sample: &Sample) -> bool {
        let instance = &self.instances[sample.instance];
        selection.sample_state.is_none_or(|state| state == sample.state)
            && selection.view_state.is_none_or(|state| state == instance.view)
            && selection.instance_states.is_none_or(|states| states.contains(&instance.state))
            && selection
                .query
                .is_none_or(|it| sample.kind == ChangeKind::Alive && it.matches(&sample.payload))
    }

    #[inline]
    fn sample(&self, id: u64) -> &Sample {
        self.samples.get(id).expect("the id is of a sample that is held")
    }

    #[inline]
    fn view<'a>(&'a self, sample: &'a Sample) -> SampleView<'a> {
        let instance = &self.instances[sample.instance];
        let (to_come, newest) = instance.in_access;
        SampleView {
            kind: sample.kind,
            key: self.instances.key(sample.instance),
            instance: self.instances.handle(sample.instance),
            payload: &sample.payload,
            block: sample.payload.block(),
            notes: sample.notes.as_deref().unwrap_or_default(),
            writer: sample.writer,
            sequence: sample.sequence,
            source_timestamp: sample.source_timestamp,
            reception_timestamp: sample.reception_timestamp,
            sample_state: sample.state,
            view_state: instance.view,
            instance_state: instance.state,
            disposed_generation: sample.generations.disposed,
            no_writers_generation: sample.generations.no_writers,
            sample_rank: to_come - 1,
            generation_rank: newest.since(sample.generations),
            absolute_generation_rank: instance.generations.since(sample.generations),
        }
    }
}
