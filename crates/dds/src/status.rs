//! Ties each status to the entities that have it.

use starling_rtps::Statuses;

use crate::{IncompatibleQosStatus, InconsistentTopicStatus, MatchedStatus, Reader, Writer};

/// A status that entities of type `E` have. It cannot be implemented by hand.
pub trait Status<E>: Clone + Default + PartialEq + Send + 'static {
    #[doc(hidden)]
    fn of(statuses: &Statuses) -> &Self;
}

macro_rules! statuses {
    ($($status:ty: $field:ident for $($entity:ident),+;)+) => {
        $($(impl<T> Status<$entity<T>> for $status {
            fn of(statuses: &Statuses) -> &Self {
                &statuses.$field
            }
        })+)+
    };
}

statuses! {
    MatchedStatus: matched for Writer, Reader;
    IncompatibleQosStatus: incompatible_qos for Writer, Reader;
    InconsistentTopicStatus: inconsistent_topic for Writer, Reader;
}
