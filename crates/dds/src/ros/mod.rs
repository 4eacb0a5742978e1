//! The names and the QoS by which a topic is one of ROS 2. `starling-idl` generates its types.
//!
//! ```
//! use starling_dds::ros::{self, TopicKind};
//! use starling_dds::{DdsType, Participant};
//!
//! #[derive(DdsType)]
//! #[dds(name = "std_msgs::msg::dds_::String_")]
//! struct Text {
//!     data: String,
//! }
//!
//! let name = ros::resolve_name("~/status", "driver", "/robot")?;
//! assert_eq!(name, "/robot/driver/status");
//!
//! let participant = Participant::builder("driver").localhost_only(true).build()?;
//! let topic = participant.topic::<Text>(&ros::dds_name(&name, TopicKind::Topic)?)?;
//! let qos = ros::qos::default().user_data(ros::user_data(&Text::dds_type())?);
//! topic.writer().qos(qos).build()?.write(&Text { data: "ready".into() })?;
//! # Ok::<(), starling_dds::Error>(())
//! ```

mod names;
pub mod qos;

pub use names::{TopicKind, dds_name, resolve_name, ros_name};
#[doc(hidden)]
pub use names::{check_node_name, full_namespace};
use starling_cdr::Type;

use crate::Result;

/// The name by which ROS 2 announces a type: `std_msgs::msg::dds_::String_` for
/// `std_msgs/msg/String`, or for `std_msgs/String`.
pub fn dds_type_name(name: &str) -> Result<String> {
    Ok(starling_cdr::ros::dds_type_name(name)?)
}

/// The inverse of [`dds_type_name`]; `None` for a type that is not of ROS 2.
pub fn ros_type_name(dds_name: &str) -> Option<String> {
    starling_cdr::ros::ros_type_name(dds_name)
}

/// The hash that ROS 2 gives a message: `RIHS01_` and 64 hex digits. It fails for a type that no
/// ROS interface can define, or that is not named as ROS names them.
pub fn type_hash(message: &Type) -> Result<String> {
    Ok(starling_cdr::ros::type_hash(message)?)
}

/// The user data with which a writer or reader announces the hash of its type.
pub fn user_data(message: &Type) -> Result<String> {
    Ok(format!("typehash={};", type_hash(message)?))
}
