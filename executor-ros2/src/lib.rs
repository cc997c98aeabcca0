//! Connects the verified chains of [`executor_rt`] to ROS 2 topics. It speaks DDS itself, and needs
//! no ROS installation.
//!
//! A [`Node`] has three kinds of topic:
//!
//! | Method | Direction | In the system |
//! |---|---|---|
//! | [`Node::trigger`] | in | each message releases an event chain |
//! | [`Node::feed`] | in | each message replaces a `#[latest]` value |
//! | [`Node::publisher`] | out | a callback holds the [`Publisher`] as a `#[local]` |
//!
//! Only `Copy` values cross into or out of the system, so a worker has nothing to allocate or free.
//! Each topic has a function that converts between the ROS message and such a value. It runs on an
//! ordinary thread of that topic, as does serialisation.
//!
//! A chain's bound begins when the bridge fires its trigger, and ends when its last callback
//! returns. The network, DDS and the bridge's own threads and queues are outside it.
//!
//! The README and `examples/base.rs` each have a whole program.

#![forbid(unsafe_code)]

mod backlog;
mod error;
mod graph;
mod inbound;
pub mod msg;
mod names;
mod node;
mod options;
mod outbound;
mod qos;
mod report;
mod ring;
mod threads;

pub use error::Error;
pub use msg::Message;
pub use node::Node;
pub use options::Options;
pub use outbound::Publisher;
pub use qos::Qos;
pub use report::{Direction, Report, TopicReport};

#[cfg(doctest)]
#[doc = include_str!("../../docs/guide/ros2.md")]
struct Manual;
