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
pub use starling_cdr::ros::{dds_type_name, ros_type_name, type_hash};

use crate::Result;

/// The user data with which a writer or reader announces the hash of its type.
pub fn user_data(message: &Type) -> Result<String> {
    Ok(format!("typehash={};", type_hash(message)?))
}
