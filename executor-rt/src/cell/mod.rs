//! Static memory, and values whose type only the glue knows.

mod arena;
mod erased;
mod field;
mod latest;

pub use arena::Storage;
pub(crate) use arena::{Arena, Lease};
pub(crate) use erased::{Cells, Copier, Kind, Owned, StateCell};
pub(crate) use field::Field;
pub(crate) use latest::LatestCell;
