//! A system as the user declared it: by name, without defaults, and with the place of each value.
//!
//! The macro and the file reader only fill these in. Whatever can be wrong in both languages,
//! such as a number out of range, an unknown name or a missing field, is left to `lower`.

mod deployment;
mod from_model;
mod mismatch;
mod place;
mod time;

pub use deployment::{CallbackOverride, ChainOverride, Deployment, Planned};
pub use mismatch::{Item, Mismatch};
pub use place::{At, Dialect, Place, SourceId};
pub use time::Time;

use rta_core::model::{CoreKind, Policy};
use rta_core::time::Nanos;

/// A name, and where it was written.
pub type Name = At<String>;

/// A whole system.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Spec {
    /// The language it was declared in.
    pub dialect: Dialect,
    /// Where a message about the whole system points.
    pub place: Place,
    /// Whether callbacks may leave out their `wcet`, because it is yet to be measured.
    pub unverified: bool,
    /// In declaration order.
    pub executors: Vec<Executor>,
    /// What the platform adds.
    pub overheads: Overheads,
    /// The kind of each core of the board, by its number, where it is known.
    pub core_kinds: Vec<Option<CoreKind>>,
    /// The thread above the workers.
    pub monitor: Monitor,
    /// In declaration order.
    pub chains: Vec<Chain>,
}

impl Spec {
    /// The executor of this name.
    pub fn executor(&self, name: &str) -> Option<&Executor> {
        self.executors.iter().find(|it| it.name.value == name)
    }

    /// The name of the executor that `callback` of `chain` is on, if that is settled.
    pub fn executor_of<'a>(&'a self, chain: &'a Chain, callback: &'a Callback) -> Option<&'a str> {
        let only = self.executors.first().filter(|_| self.executors.len() == 1);
        let named = callback.executor.as_ref().or(chain.executor.as_ref());
        Some(&named.or(only.map(|it| &it.name))?.value)
    }
}

/// A pool of worker threads.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Executor {
    /// Unique among executors.
    pub name: Name,
    /// How many threads it has.
    pub threads: Option<At<i64>>,
    /// One core number for each thread.
    pub cores: Option<At<Vec<At<i64>>>>,
    /// How a free thread chooses.
    pub policy: Option<At<Policy>>,
    /// One for all threads, or one each.
    pub reservations: Option<At<Vec<Reservation>>>,
    /// Who preempts whom on a shared core.
    pub os_priority: Option<At<i64>>,
}

impl Executor {
    /// Its `os_priority`, or the default.
    pub fn level(&self) -> i64 {
        let default = rta_core::model::Executor::DEFAULT_OS_PRIORITY;
        self.os_priority.map_or(default.into(), |it| it.value)
    }
}

/// A `budget` of processor time in every `period`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reservation {
    /// The time granted.
    pub budget: At<Nanos>,
    /// How often it is granted.
    pub period: At<Nanos>,
}

/// The fields of [`rta_core::model::Overheads`] that were given.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Overheads {
    /// A wake-up.
    pub release: Option<At<Nanos>>,
    /// From one callback to the next.
    pub dispatch: Option<At<Nanos>>,
    /// Taking in one release.
    pub admission: Option<At<Nanos>>,
    /// The processor time of a wake-up.
    pub wake: Option<At<Nanos>>,
    /// Handing an event to its executor.
    pub fire: Option<At<Nanos>>,
    /// The monitor's look for faults.
    pub supervision: Option<At<Nanos>>,
    /// How late a budget is enforced.
    pub tick: Option<At<Nanos>>,
    /// A hand-over. Both languages write it beside `overheads`, not inside.
    pub propagation: Option<At<Nanos>>,
}

impl Overheads {
    /// Those that are written inside `overheads`, by name.
    pub fn named(&self) -> [(&'static str, Option<At<Nanos>>); 7] {
        [
            ("release", self.release),
            ("dispatch", self.dispatch),
            ("admission", self.admission),
            ("wake", self.wake),
            ("fire", self.fire),
            ("supervision", self.supervision),
            ("tick", self.tick),
        ]
    }
}

/// The thread that watches descriptors and calls the fault hook.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Monitor {
    /// The core it is pinned to.
    pub core: Option<At<i64>>,
    /// The timing of the fault hook.
    pub hook: Option<Hook>,
}

/// The timing of the fault hook.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Hook {
    /// How often the monitor looks for faults.
    pub period: At<Nanos>,
    /// The longest that one call takes.
    pub wcet: At<Nanos>,
}

/// Callbacks that run one after another. It needs exactly one of `period`, `min_interval`,
/// `after` and `join`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Chain {
    /// Unique among chains.
    pub name: Name,
    /// Released by a timer.
    pub period: Option<At<Nanos>>,
    /// Released by an event.
    pub min_interval: Option<At<Nanos>>,
    /// Present if that event is a readable file descriptor.
    pub descriptor: Option<Place>,
    /// Released by the end of a callback.
    pub after: Option<At<Reference>>,
    /// Released by a pair of outputs with matching time stamps.
    pub join: Option<At<[At<Reference>; 2]>>,
    /// The most that the stamps of a pair may differ.
    pub tolerance: Option<At<Nanos>>,
    /// How long a sample waits for its partner.
    pub timeout: Option<At<Nanos>>,
    /// From the arrival at the root.
    pub deadline: Option<At<Nanos>>,
    /// The longest delay from arrival to release.
    pub jitter: Option<At<Nanos>>,
    /// Larger wins.
    pub priority: Option<At<i64>>,
    /// For all its callbacks.
    pub executor: Option<Name>,
    /// Present if it has no deadline.
    pub best_effort: Option<Place>,
    /// In the order they run.
    pub callbacks: Vec<Callback>,
}

/// One step of a chain.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Callback {
    /// Unique within its chain.
    pub name: Name,
    /// Its worst-case execution time.
    pub wcet: Option<At<Nanos>>,
    /// The kind of core that its `wcet` was measured on. It does not hold on a slower one.
    pub core_kind: Option<At<CoreKind>>,
    /// Its mutually exclusive group.
    pub group: Option<Name>,
    /// Overrides the chain's.
    pub executor: Option<Name>,
    /// Whether it may end its instance early.
    pub may_end: bool,
    /// Whether it owns state, and so must not overlap itself. Either end of a latest edge is
    /// exclusive without this.
    pub exclusive: bool,
    /// The callbacks whose latest output it reads.
    pub latest: Vec<At<Reference>>,
}

/// The full name of a callback.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Reference {
    /// The name of its chain.
    pub chain: String,
    /// Its name in that chain.
    pub callback: String,
}
