//! Systems made by a program: random task sets for experiments, and a builder for tests.

mod builder;
mod family;
mod rng;

pub(crate) use builder::add_executor;
pub use builder::{Builder, MS, US};
pub use family::{Family, Periods};
pub use rng::Rng;
