//! Cuts a system into segments, and works out whatever does not depend on a bound.

use super::load::Load;
use super::overheads::{self, Charges};
use super::results::Bound;
use super::storage::Storage;
use super::tables::{Method, Pool, Seat, Segment, Step, Tables, segments_of};
use crate::model::{CallbackId, ChainId, ExecutorId, Policy, Release, Rows, System};
use crate::time::Nanos;

impl<S: Storage> Tables<S> {
    pub fn prepare(system: System<'_>) -> Self {
        let mut steps = S::table(Step::default(), system.callbacks.len());
        overheads::count_receivers(system, &mut steps);
        for (callback, step) in system.callback_ids().zip(steps.iter_mut()) {
            step.cost = Charges::of(system, callback, step.receivers).total();
        }
        let is_watched = |&chain: &ChainId| matches!(system[chain].release, Release::Descriptor(_));
        let watched = collect::<S, _>(ChainId(0), system.chain_ids().filter(is_watched));
        let segments = runs(system).map(|rows| Segment::new(system, &steps, rows));
        let mut tables = Self {
            segments: collect::<S, _>(Segment::BLANK, segments),
            pieces: collect::<S, _>(0, steps.iter().map(|step| step.cost - 1)),
            pools: S::table(Pool::default(), system.executors.len()),
            seats: S::table(Seat::default(), system.threads.len()),
            order: S::table((0, ChainId(0)), system.chains.len()),
            monitor: system.monitor_timing(),
            watched,
            steps,
        };
        tables.sort_segments(system);
        tables.find_rivals(system);
        tables.share_cores(system);
        tables.describe_pools(system);
        tables.order_chains(system);
        tables.start_loads(system);
        tables
    }

    fn sort_segments(&mut self, system: System<'_>) {
        let key = |it: &Segment| (it.executor, system.precedence(it.chain), it.callbacks.start);
        self.segments.sort_unstable_by_key(key);
        for (index, segment) in self.segments.iter().enumerate() {
            let rows = segment.callbacks.range();
            self.pieces[rows.clone()].sort_unstable_by(|a, b| b.cmp(a));
            self.steps[rows]
                .iter_mut()
                .for_each(|step| step.segment = index);
            let pool = &mut self.pools[segment.executor.index()];
            pool.segments.start = index - pool.segments.len;
            pool.segments.len += 1;
            pool.has_deadlines |= !segment.best_effort;
        }
    }

    fn find_rivals(&mut self, system: System<'_>) {
        let rivals = |a: &Segment, b: &Segment| {
            a.executor == b.executor
                && (a.chain == b.chain || system[a.executor].policy == Policy::Ros2)
        };
        let mut end = 0;
        for equals in self.segments.chunk_by_mut(rivals) {
            end += equals.len();
            equals
                .iter_mut()
                .for_each(|segment| segment.first_lower = end);
        }
    }

    /// Finds, for each thread, the executors that can take its core.
    fn share_cores(&mut self, system: System<'_>) {
        for executor in system.executor_ids() {
            for thread in system[executor].threads.range() {
                (self.seats[thread].thread, self.seats[thread].executor) = (thread, executor);
            }
        }
        let pools = &self.pools;
        let core = |seat: &Seat| system.threads[seat.thread].core;
        // Executors without deadlines are ordinary threads, which take turns in no fixed order.
        let height = |executor: ExecutorId| {
            let has_deadlines = pools[executor.index()].has_deadlines;
            has_deadlines.then_some(system[executor].os_priority)
        };
        self.seats.sort_unstable_by_key(core);
        for sharing in (self.seats).chunk_by_mut(|a, b| core(a).is_some() && core(a) == core(b)) {
            for row in 0..sharing.len() {
                let upper = sharing[row].executor;
                if pools[upper.index()].segments.len == 0 {
                    continue;
                }
                for seat in sharing.iter_mut() {
                    if seat.executor != upper && height(upper) >= height(seat.executor) {
                        seat.above.insert(upper);
                    }
                }
            }
        }
        self.seats.sort_unstable_by_key(|seat| seat.thread);
    }

    fn describe_pools(&mut self, system: System<'_>) {
        let has_monitor = system.has_monitor();
        // Linux runs a thread with a reservation above the monitor.
        let is_interrupted = |executor| {
            let mut threads = system.threads_of(executor).iter();
            threads.any(|it| it.reservation.is_none() && system.may_meet_monitor(it))
        };
        // While the monitor interrupts the holder of a pool's lock, the others spin on their cores.
        let spins_for_monitor =
            |executor: ExecutorId| system.contends_for_lock(executor) && is_interrupted(executor);
        for (executor, pool) in system.executor_ids().zip(self.pools.iter_mut()) {
            let threads = system.threads_of(executor);
            let seats = &self.seats[system[executor].threads.range()];
            let segments = &self.segments[pool.segments.range()];
            let preempted = seats.iter().any(|seat| !seat.above.is_empty());
            let mut above = seats.iter().flat_map(|seat| seat.above.iter());
            let mut reservations = threads.iter().filter_map(|thread| thread.reservation);
            let joins =
                (segments.iter()).any(|it| matches!(system[it.chain].release, Release::Join(_)));
            pool.threads = threads.len() as u64;
            pool.reserved = reservations.any(|it| it.budget < it.period);
            pool.dedicated = !preempted && !pool.reserved;
            pool.monitored =
                has_monitor && (is_interrupted(executor) || above.any(spins_for_monitor));
            pool.coupled = preempted || joins;
            pool.drops_releases = joins || segments.iter().any(|it| it.best_effort);
        }
    }

    fn start_loads(&mut self, system: System<'_>) {
        for &(_, chain) in self.order.iter() {
            let source = system.source(chain);
            let mut estimated =
                source.is_some_and(|it| self.segments[self.steps[it.index()].segment].estimated);
            for index in segments_of(system, &self.steps, chain) {
                let segment = &mut self.segments[index];
                estimated |= !self.pools[segment.executor.index()].has_deadlines;
                segment.estimated = estimated;
                segment.update_loads(system[chain].deadline);
            }
        }
    }

    fn order_chains(&mut self, system: System<'_>) {
        for (chain, row) in system.chain_ids().zip(self.order.iter_mut()) {
            *row = (system.lineage(chain).count(), chain);
        }
        (self.order).sort_unstable_by_key(|&(depth, chain)| (depth, system.precedence(chain)));
    }
}

fn collect<S: Storage, T: Clone>(blank: T, rows: impl Iterator<Item = T> + Clone) -> S::Table<T> {
    let mut table = S::table(blank, rows.clone().count());
    table
        .iter_mut()
        .zip(rows)
        .for_each(|(place, row)| *place = row);
    table
}

/// Whether `callback` is the first of a segment.
pub(super) fn starts_segment(system: System<'_>, callback: CallbackId) -> bool {
    let this = &system[callback];
    callback == system[this.chain].first()
        || system.callbacks[callback.index() - 1].executor != this.executor
}

/// The callbacks of each segment, in declaration order.
fn runs(system: System<'_>) -> impl Iterator<Item = Rows> + Clone {
    let mut start = 0;
    core::iter::from_fn(move || {
        let first = system.callbacks.get(start)?;
        let rest = system.callbacks[start..].iter();
        let len = (rest.take_while(|it| (it.chain, it.executor) == (first.chain, first.executor)))
            .count();
        start += len;
        Some(Rows {
            start: start - len,
            len,
        })
    })
}

impl Segment {
    const BLANK: Self = Self {
        chain: ChainId(0),
        executor: ExecutorId(0),
        callbacks: Rows { start: 0, len: 0 },
        first_lower: 0,
        period: 0,
        work: 0,
        longest: 0,
        ending: 0,
        grouped: 0,
        best_effort: false,
        estimated: false,
        horizon: 0,
        ready: Bound::Within(Nanos::ZERO),
        finish: Bound::Within(Nanos::ZERO),
        method: Method::General,
        window: 1,
        assumed: 0,
        raises: 0,
        solved_at: 0,
        claimed: 0,
        seen: Load::NONE,
        own: Load::NONE,
    };

    /// The segment as the outer loop starts with it: J = 0 and F = E.
    fn new(system: System<'_>, steps: &[Step], rows: Rows) -> Self {
        let callbacks = &system.callbacks[rows.range()];
        let chain = callbacks[0].chain;
        let (period, deadline) = (system.period(chain).0, system[chain].deadline);
        let costs = steps[rows.range()].iter().map(|step| step.cost);
        let work = costs.clone().fold(0, u64::saturating_add);
        let ends = |&row: &usize| system.callbacks[row].may_end || row + 1 == rows.range().end;
        let endings = rows.range().filter(ends);
        Self {
            chain,
            executor: callbacks[0].executor,
            callbacks: rows,
            period,
            work,
            longest: costs.max().unwrap_or(0),
            ending: endings.map(|row| steps[row].cost).max().unwrap_or(0),
            grouped: callbacks.iter().filter(|it| it.group.is_some()).count() as u64,
            best_effort: deadline.is_none(),
            horizon: 4 * deadline.map_or(period, |deadline| deadline.0.max(period)),
            finish: Bound::Within(Nanos(work)),
            assumed: work,
            ..Self::BLANK
        }
    }
}
