//! Each feature of the model, as a random edit to a plain system.

use rta_core::model::{
    CallbackId, ChainId, Executor, ExecutorId, GroupId, Hook, Idle, Inputs, Join, LatestEdge,
    Policy, Release, Reservation, Rows, Thread,
};
use rta_core::time::Nanos;
use rta_front::model::Model;
use rta_tools::generate::Rng;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Feature {
    /// One more thread in the first executor.
    Pool,
    /// A second executor, with hand-over delays.
    Executors,
    /// An executor on a core of the first.
    SharedCore,
    Reservations,
    Ros2,
    Groups,
    After,
    Join,
    BestEffort,
    MayEnd,
    /// A latest value, whose age and reaction time only the simulator measures.
    Latest,
    Jitter,
    /// Release, dispatch, admission and tick.
    Overheads,
    /// A fault hook or a descriptor.
    Monitor,
    /// Deadlines beyond the period. See [`crate::draw::draw`].
    Overlap,
    /// One chain misses. The guarantees that the others keep must still hold.
    Miss,
}

impl Feature {
    /// In the order in which they must be applied.
    pub const ALL: [Self; 16] = [
        Self::Pool,
        Self::Executors,
        Self::SharedCore,
        Self::Reservations,
        Self::Ros2,
        Self::Groups,
        Self::After,
        Self::Join,
        Self::BestEffort,
        Self::MayEnd,
        Self::Latest,
        Self::Jitter,
        Self::Overheads,
        Self::Monitor,
        Self::Overlap,
        Self::Miss,
    ];

    /// The features whose bits are set in `number`.
    pub fn mix(number: u64) -> Vec<Self> {
        let chosen = |&feature: &Self| number >> feature as u32 & 1 == 1;
        Self::ALL.into_iter().filter(chosen).collect()
    }

    /// Adds the feature to `model`, whose shortest callbacks take about `unit`.
    pub fn apply(self, model: &mut Model, unit: u64, rng: &mut Rng) {
        let mut edit = Edit { model, unit, rng };
        match self {
            Self::Pool => edit.pool(),
            Self::Executors => edit.executors(),
            Self::SharedCore => edit.shared_core(),
            Self::Reservations => edit.reservations(),
            Self::Ros2 => edit.ros2(),
            Self::Groups => edit.groups(),
            Self::After => edit.after(),
            Self::Join => edit.join(),
            Self::BestEffort => edit.best_effort(),
            Self::MayEnd => edit.may_end(),
            Self::Latest => edit.latest(),
            Self::Jitter => edit.jitter(),
            Self::Overheads => edit.overheads(),
            Self::Monitor => edit.monitor(),
            Self::Overlap | Self::Miss => {}
        }
    }
}

fn new_group(names: &mut Vec<String>) -> GroupId {
    names.push(format!("g{}", names.len()));
    GroupId::at(names.len() - 1)
}

/// A callback that owns state must not overlap itself.
pub fn make_exclusive(model: &mut Model, callback: CallbackId) {
    let group = &mut model.callbacks[callback.index()].group;
    group.get_or_insert_with(|| new_group(&mut model.names.groups));
}

struct Edit<'a> {
    model: &'a mut Model,
    unit: u64,
    rng: &'a mut Rng,
}

impl Edit<'_> {
    fn time(&mut self, least: u64, most: u64) -> Nanos {
        Nanos(self.rng.within(least * self.unit..=most * self.unit))
    }

    /// Each of `0..len` with a chance of one in `times`, and one of them for certain.
    fn some(&mut self, len: usize, times: u64) -> Vec<usize> {
        let certain = self.rng.index(len);
        (0..len)
            .filter(|&index| index == certain || self.rng.one_in(times))
            .collect()
    }

    fn pool(&mut self) {
        let like = self.model.threads[0];
        let core = like.core.and(Some(self.model.threads.len() as u16));
        self.model.threads.insert(0, Thread { core, ..like });
        self.model.executors[0].threads.len += 1;
        for later in &mut self.model.executors[1..] {
            later.threads.start += 1;
        }
    }

    /// Adds an executor, and moves a whole chain or scattered callbacks to it.
    fn add_executor(&mut self, threads: &[Thread], os_priority: u8) {
        let model = &mut *self.model;
        let id = ExecutorId::at(model.executors.len());
        model.names.executors.push(format!("e{}", id.0));
        model.executors.push(Executor {
            threads: Rows {
                start: model.threads.len(),
                len: threads.len(),
            },
            policy: Policy::Priority,
            idle: Idle::Sleep,
            os_priority,
        });
        model.threads.extend(threads);
        let moved = if self.rng.one_in(2) {
            self.rng.pick(&model.chains).callbacks.range().collect()
        } else {
            self.some(self.model.callbacks.len(), 3)
        };
        // A group cannot be split, so its members stay.
        for index in moved {
            let callback = &mut self.model.callbacks[index];
            if callback.group.is_none() {
                callback.executor = id;
            }
        }
    }

    fn executors(&mut self) {
        let threads = vec![Thread::default(); self.rng.pick(&[1, 1, 2])];
        self.add_executor(&threads, Executor::DEFAULT_OS_PRIORITY);
        self.model.overheads.propagation = self.time(0, 2);
    }

    fn shared_core(&mut self) {
        let first = self.model.executors[0].threads;
        for (core, thread) in (0..).zip(&mut self.model.threads[first.range()]) {
            (thread.core, thread.reservation) = (Some(core), None);
        }
        let guest = [self.model.threads[self.rng.index(first.len)]];
        let level = self.model.executors.len() as u8;
        if first.len == 1 && self.rng.one_in(2) {
            self.add_executor(&guest, 90 + level);
        } else {
            self.add_executor(&guest, 10 + level);
        }
        self.model.overheads.propagation = self.time(0, 2);
    }

    fn reservations(&mut self) {
        let unpinned =
            |executor: &Executor| self.model.threads[executor.threads.start].core.is_none();
        let executors: Vec<_> = self
            .model
            .executors
            .iter()
            .copied()
            .filter(unpinned)
            .collect();
        if executors.is_empty() {
            self.add_executor(&[Thread::default()], Executor::DEFAULT_OS_PRIORITY);
            return self.reservations();
        }
        let threads = self.rng.pick(&executors).threads;
        let slow = self.some(threads.len, 3);
        for index in 0..threads.len {
            // A file gives all of an executor's threads a reservation, or none.
            let (budget, gap) = if slow.contains(&index) {
                (self.time(1, 4), self.time(0, 3))
            } else {
                (Nanos(self.unit), Nanos::ZERO)
            };
            let period = budget.saturating_add(gap);
            self.model.threads[threads.start + index].reservation =
                Some(Reservation { budget, period });
        }
    }

    fn ros2(&mut self) {
        for index in self.some(self.model.executors.len(), 2) {
            self.model.executors[index].policy = Policy::Ros2;
        }
    }

    fn groups(&mut self) {
        let executors = self.model.executors.len();
        let count = self.rng.pick(&[1, 1, 2]);
        let mut groups = vec![None; executors * count];
        for index in self.some(self.model.callbacks.len(), 2) {
            let callback = &mut self.model.callbacks[index];
            let names = &mut self.model.names.groups;
            let group = &mut groups[callback.executor.index() * count + self.rng.index(count)];
            (callback.group).get_or_insert_with(|| *group.get_or_insert_with(|| new_group(names)));
        }
    }

    /// Makes some chain follow callbacks that are declared before it, at any priority.
    fn follow(&mut self, release: impl FnOnce(&mut Self) -> Release) {
        let index = 1 + self.rng.index(self.model.chains.len() - 1);
        let earlier = self.model.chains[index].callbacks.start;
        let sources = [(); 2].map(|()| CallbackId::at(self.rng.index(earlier)));
        let release = release(self);
        self.model.overheads.propagation = self.time(0, 2);
        let chain = &mut self.model.chains[index];
        (chain.release, chain.jitter) = (release, Nanos::ZERO);
        chain.priority = self.rng.pick(&[0, 0, 1]);
        let (old, len) = (chain.inputs, *release.inputs().start());
        chain.inputs.len = len;
        self.model
            .inputs
            .splice(old.range(), sources.into_iter().take(len));
        for later in &mut self.model.chains[index + 1..] {
            later.inputs.start = later.inputs.start + len - old.len;
        }
    }

    fn after(&mut self) {
        self.follow(|_| Release::After);
    }

    fn join(&mut self) {
        self.follow(|edit| {
            Release::Join(Join {
                tolerance: edit.time(0, 6),
                timeout: Some(edit.time(1, 4)),
                optional: Inputs::NONE,
            })
        });
    }

    fn best_effort(&mut self) {
        let chosen = 1 + self.rng.index(self.model.chains.len() - 1);
        self.model.chains[chosen].deadline = None;
        for index in chosen..self.model.chains.len() {
            let system = self.model.system();
            let source = system.source(ChainId::at(index));
            if source.is_some_and(|source| system[system[source].chain].deadline.is_none()) {
                self.model.chains[index].deadline = None;
            }
        }
    }

    fn may_end(&mut self) {
        for index in self.some(self.model.callbacks.len(), 2) {
            self.model.callbacks[index].may_end = true;
        }
    }

    fn latest(&mut self) {
        let ends = [(); 2].map(|()| CallbackId::at(self.rng.index(self.model.callbacks.len())));
        for end in ends {
            let system = self.model.system();
            let root = system.root(system[end].chain);
            self.model.chains[root.index()].release = Release::Periodic(system.period(root));
            make_exclusive(self.model, end);
        }
        let [writer, reader] = ends;
        self.model.latest.push(LatestEdge { writer, reader });
    }

    fn jitter(&mut self) {
        for index in self.some(self.model.chains.len(), 2) {
            let root = self.model.system().root(ChainId::at(index));
            let most = self.rng.pick(&[2, 6, 16]);
            self.model.chains[root.index()].jitter = self.time(1, most);
        }
    }

    fn overheads(&mut self) {
        for which in self.some(4, 3) {
            let small = Nanos(self.rng.within(1..=self.unit.div_ceil(2)));
            let larger = self.time(1, 2);
            let overheads = &mut self.model.overheads;
            match which {
                0 => overheads.release = larger,
                1 => overheads.dispatch = small,
                2 => overheads.admission = small,
                _ => overheads.tick = larger,
            }
        }
    }

    fn monitor(&mut self) {
        self.model.monitor.core = self.model.threads[0].core.filter(|_| self.rng.one_in(2));
        let root = ChainId::at(self.rng.index(self.model.chains.len()));
        let system = self.model.system();
        let (root, interval) = (system.root(root), system.period(root));
        if self.rng.one_in(2) {
            let chain = &mut self.model.chains[root.index()];
            chain.release = Release::Descriptor(interval);
            chain.deadline = chain.deadline.map(|deadline| deadline.min(interval));
            self.model.overheads.dispatch.0 = self.model.overheads.dispatch.0.max(1);
        } else {
            self.model.monitor.hook = Some(Hook {
                period: self.time(6, 20),
                wcet: self.time(1, 2),
            });
        }
    }
}
