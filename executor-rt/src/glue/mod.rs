//! What generated code talks to. It is no part of the stable interface.
//!
//! All of it is safe to call: `start` checks the types and the sharing that a [`Blueprint`]
//! describes before it relies on them, and panics if they are wrong. For a system with one
//! event chain of one callback, the macro generates what this does:
//!
//! ```
//! use executor_rt::__private::{model::*, time::Nanos, *};
//! use executor_rt::{Options, Trigger};
//!
//! fn add(step: u32, total: &mut u32) {
//!     *total += step;
//! }
//!
//! struct Add;
//! impl Invoke for Add {
//!     type Input = u32;
//!     type Partner = ();
//!     type Group = ();
//!     type Locals = (u32, ());
//!     type Output = ();
//!     fn invoke(call: Call<'_, Self>) {
//!         call.output.send(add(call.input.take(), &mut call.locals.0));
//!     }
//! }
//!
//! const BLUEPRINT: Blueprint = Blueprint {
//!     name: "counter",
//!     verified: true,
//!     deployment: None,
//!     given_overheads: &[],
//!     model: System {
//!         executors: &[Executor {
//!             threads: Rows { start: 0, len: 1 },
//!             policy: Policy::Priority,
//!             os_priority: 80,
//!         }],
//!         threads: &[Thread { core: None, reservation: None }],
//!         chains: &[Chain {
//!             release: Release::Event(Nanos(1_000_000)),
//!             deadline: Some(Nanos(1_000_000)),
//!             jitter: Nanos(0),
//!             priority: 0,
//!             inputs: Rows { start: 0, len: 0 },
//!             callbacks: Rows { start: 0, len: 1 },
//!         }],
//!         callbacks: &[Callback {
//!             chain: ChainId(0),
//!             wcet: Nanos(1_000),
//!             executor: ExecutorId(0),
//!             group: None,
//!             may_end: false,
//!         }],
//!         inputs: &[],
//!         latest: &[],
//!         overheads: Overheads::ZERO,
//!         monitor: Monitor { core: None, hook: None },
//!     },
//!     executors: &[ExecutorInfo { name: "Main", measured_on: None }],
//!     chains: &[ChainInfo { name: "count", bound: Some(Nanos(1_000)), reactions: Reactions::DEFAULT }],
//!     steps: &[Step::of::<Add>("add")],
//! };
//!
//! struct Counter(Storage<{ BLUEPRINT.storage_bytes() }>);
//! struct Triggers {
//!     count: Trigger<u32>,
//! }
//! impl Interface for Counter {
//!     type Triggers = Triggers;
//!     type Feeds = ();
//! }
//! impl Declared for Counter {
//!     type Init = u32;
//!     const BLUEPRINT: &'static Blueprint = &BLUEPRINT;
//!     fn wire<'a>(total: &'a mut u32, wiring: &mut Wiring<'a>) -> (Triggers, ()) {
//!         wiring.locals(CallbackId(0), (("total", total), ()));
//!         (Triggers { count: wiring.trigger(ChainId(0)) }, ())
//!     }
//! }
//!
//! static COUNTER: Counter = Counter(Storage::new());
//! let run = start_virtual::<Counter, _>(&COUNTER.0, Box::new(0), Options::new())?;
//! run.triggers().count.fire(2)?;
//! assert_eq!(run.stop().chains[0].completed, 1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod blueprint;
mod call;
mod checks;
mod locals;
mod step;
mod too_large;
mod wiring;

pub use crate::cell::Storage;
pub use blueprint::{Blueprint, ChainInfo, DeploymentFile, ExecutorInfo};
pub use call::{Call, Input, Invoke, MayEnd, Output, Reads};
pub(crate) use call::{Frame, Outcome};
pub use checks::{Borrows, Device, FansOut, Takes};
pub use rta_core::{model, time};
pub use std::boxed::Box;
pub use step::{Read, Step};
pub use wiring::{Declared, Devices, Interface, Wiring};
pub(crate) use wiring::{FaultHook, Wired};

use crate::{Options, Running, StartError, VirtualRun};

/// `System::start_with`. In a debug build each move of `init` would be a copy on the stack, so it
/// comes in a box.
///
/// # Errors
/// See [`StartError`].
pub fn start<S: Declared, const BYTES: usize>(
    storage: &'static Storage<BYTES>,
    init: Box<S::Init>,
    options: Options,
) -> Result<Running<S>, StartError> {
    Running::start(
        storage.lease().ok_or(StartError::AlreadyStarted)?,
        init,
        &options,
    )
}

/// `System::start_virtual_with`.
///
/// # Errors
/// See [`StartError`].
pub fn start_virtual<S: Declared, const BYTES: usize>(
    storage: &'static Storage<BYTES>,
    init: Box<S::Init>,
    options: Options,
) -> Result<VirtualRun<S>, StartError> {
    VirtualRun::start(
        storage.lease().ok_or(StartError::AlreadyStarted)?,
        init,
        &options,
    )
}
