//! Annotations for what a type can have but IDL cannot say. With them every type prints as IDL
//! that loads as the same type; other compilers warn and carry on.

/// `@starling::name("…")`: the real name, where that is no identifier.
pub(crate) const NAME: &str = "starling::name";

/// On a `typedef`: it is no alias, only a way to put an array in a sequence or a map.
pub(crate) const ANONYMOUS: &str = "starling::anonymous";

/// Before `wstring`: it is serialized as ROS 2 does.
pub(crate) const ROS_WSTRING: &str = "starling::ros_wstring";
