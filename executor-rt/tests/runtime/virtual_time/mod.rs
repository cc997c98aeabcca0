//! The logic of the runtime, where every time is exact.

mod descriptors;
mod drops;
mod events;
mod flow;
mod joins;
mod order;
pub mod reports;
mod silence;
mod stopping;
mod supervision;
mod supply;
