//! The topics through which an application reads discovery data (DDS 2.2.5).

use crate::Topic;

/// A built-in topic. Its samples are announcements as they were received, and its keys are GUIDs,
/// or for [`Topics`](Self::Topics) names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum BuiltinTopic {
    /// DCPSParticipant.
    Participants,
    /// DCPSTopic.
    Topics,
    /// DCPSPublication.
    Publications,
    /// DCPSSubscription.
    Subscriptions,
}

impl BuiltinTopic {
    /// Its name and type.
    pub fn topic(self) -> Topic {
        let name = match self {
            Self::Participants => "DCPSParticipant",
            Self::Topics => "DCPSTopic",
            Self::Publications => "DCPSPublication",
            Self::Subscriptions => "DCPSSubscription",
        };
        Topic::untyped(name, crate::Opaque::new(format!("{}BuiltinTopicData", &name[4..]), true))
    }
}
