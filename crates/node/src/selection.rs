//! Which samples a call is about.

use napi_derive::napi;
use starling_dds::binding::{RawQuery, Selection};
use starling_dds::{InstanceState, SampleState, ViewState};

use crate::entity::NativeEntity;
use crate::error::{Result, dds};

/// Bits 0 and 1 of a mask choose a sample state, 2 and 3 a view state, and 4 to 6 instance states;
/// none chooses all.
pub(crate) struct States {
    sample: Option<SampleState>,
    view: Option<ViewState>,
    instance: Vec<InstanceState>,
}

fn chosen<T: Copy>(mask: u32, all: &[T]) -> impl Iterator<Item = T> {
    (0..all.len()).filter(move |bit| mask >> bit & 1 != 0).map(|bit| all[bit])
}

impl States {
    pub(crate) fn of(mask: u32) -> Self {
        use InstanceState::{Alive, Disposed, NoWriters};
        Self {
            sample: chosen(mask, &[SampleState::NotRead, SampleState::Read]).next(),
            view: chosen(mask >> 2, &[ViewState::New, ViewState::NotNew]).next(),
            instance: chosen(mask >> 4, &[Alive, Disposed, NoWriters]).collect(),
        }
    }

    pub(crate) fn selection(&self) -> Selection<'_> {
        let instance_states = Some(&self.instance[..]).filter(|states| !states.is_empty());
        Selection {
            sample_state: self.sample,
            view_state: self.view,
            instance_states,
            ..Selection::default()
        }
    }
}

/// The expression of a query condition.
#[napi]
pub struct NativeQuery {
    pub(crate) raw: RawQuery,
}

#[napi]
impl NativeQuery {
    /// Compiles an expression for the type of a reader.
    #[napi(constructor, catch_unwind)]
    pub fn new(reader: &NativeEntity, expression: String, parameters: Vec<String>) -> Result<Self> {
        Ok(Self { raw: RawQuery::new(&reader.raw, expression, parameters).map_err(dds)? })
    }

    /// Replaces its parameters.
    #[napi(catch_unwind)]
    pub fn set_parameters(&self, parameters: Vec<String>) -> Result<()> {
        self.raw.set_parameters(parameters).map_err(dds)
    }
}
