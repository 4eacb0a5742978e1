//! The three states that a reader keeps for its samples (DDS 2.2.2.5.1).

/// Whether a sample has been returned by `read` before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SampleState {
    /// This is the first time.
    NotRead,
    /// It has.
    Read,
}

/// Whether the application has seen an instance since it last came alive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ViewState {
    /// This is the first time.
    New,
    /// It has.
    NotNew,
}

/// Whether an instance exists.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum InstanceState {
    /// It has a value and a writer.
    Alive,
    /// A writer deleted it.
    Disposed,
    /// All of its writers gave it up or are gone.
    NoWriters,
}
