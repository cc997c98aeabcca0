//! What generated code talks to. It is no part of the stable interface.
//!
//! All of it is safe to call: `start` checks the types and the sharing that a `Blueprint`
//! describes before it relies on them, and panics if they are wrong. For a system with one
//! event chain of one callback, the macro generates what this does:
//!
//! ```
//! use executor_rt::__private::{model::*, time::Nanos, *};
//! use executor_rt::{Options, Trigger};
//!
//! fn add(amount: u32, total: &mut u32) {
//!     *total += amount;
//! }
//!
//! struct Add;
//! impl CallbackFn for Add {
//!     type Input = u32;
//!     type Partner = ();
//!     type Group = ();
//!     type Locals = (u32, ());
//!     type Output = ();
//!     fn call(call: Call<'_, Self>) {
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
//!     callbacks: &[CallbackInfo::of::<Add>("add")],
//! };
//!
//! struct Counter(Storage<{ BLUEPRINT.storage_bytes() }>);
//! struct Triggers {
//!     count: Trigger<u32>,
//! }
//! impl Sealed for Counter {}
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

mod call;
mod checks;
mod erase;
mod locals;
mod wiring;

pub use call::{Call, CallbackFn, Input, MayEnd, Output, Reads};
pub use checks::{Borrows, Device, FansOut, Takes};
pub use wiring::{Declared, Devices, Interface, Sealed, Wiring};
pub(crate) use wiring::{Handles, Wired};
