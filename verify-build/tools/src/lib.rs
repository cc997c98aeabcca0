//! The searches behind the `rta` command: for a deployment, for a late schedule, and over random
//! systems.
//!
//! This crate is the inside of `verify-build`, which pins its exact version.

#![forbid(unsafe_code)]

pub mod experiment;
pub mod generate;
pub mod plan;
pub mod sim;
