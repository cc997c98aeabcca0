//! The runtime on real threads, without privileges. Any of them may stall at any time.

pub mod descriptors;
mod endings;
mod hops;
mod measuring;
mod rules;
mod stopping;
mod supervision;
mod waking;
