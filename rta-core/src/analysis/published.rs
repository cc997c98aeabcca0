//! The bounds of Sobhani, Choi and Kim, "Timing Analysis and Priority-driven Enhancements of ROS 2
//! Multi-threaded Executors" (RTAS 2023), as printed.
//!
//! **Real schedules exceed them.** They are here for comparison, and give no verdict.

use super::STEP_BUDGET;
use super::largest::{Batch, Largest};
use super::load::Events;
use super::rising::Rising;
use super::search::{Probe, Steps};
use super::storage::Storage;
use super::tables::{self, Segment, Tables, View};
use crate::model::{ChainId, ExecutorId, Policy, Reservation, System, Thread};
use crate::time::Nanos;

/// Why the paper's theorems were not applied.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unpublished {
    /// These executors share a core, which the paper does not cover.
    SharedCore(ExecutorId, ExecutorId),
    /// This chain has a burst.
    Burst(ChainId),
    /// The analysis ran out of steps.
    TooComplex,
}

/// Writes the paper's bound for each chain of a valid `system` into `bounds`, or `None` where it
/// is beyond twenty deadlines. A best-effort chain's deadline is taken to be its period.
///
/// # Errors
/// If the theorems do not apply to the system, or it is too large.
pub fn published<S: Storage>(
    system: System<'_>,
    bounds: &mut [Option<Nanos>],
) -> Result<(), Unpublished> {
    if let Some(chain) = system.chain_ids().find(|&it| system[it].burst > 1) {
        return Err(Unpublished::Burst(chain));
    }
    let mut tables = Tables::<S>::prepare(system);
    for worker in tables.workers.iter() {
        let in_use = tables.executors[worker.executor.index()].segments.len > 0;
        if let Some(upper) = worker.above.iter().next().filter(|_| in_use) {
            return Err(Unpublished::SharedCore(upper, worker.executor));
        }
    }
    charge_dispatch_only(system, &mut tables);
    let steps = Steps::new(STEP_BUDGET);
    let view = tables.view(system, &steps);
    let constrained = view
        .segments
        .iter()
        .all(|run| deadline(system, run) <= run.period);
    let mut blockers = S::table(Batch::default(), view.segments.len());
    let mut finishes = S::table(None::<u64>, view.segments.len());
    for &(_, chain) in tables.order.iter() {
        // The sum across executors, which also covers a chain that follows another.
        let timeout = system.timeout(chain).0;
        let first = system[system[chain].first()].executor;
        let propagation = system.propagation_to(first).0;
        let mut ready = match system.source(chain) {
            Some(source) => finishes[view.callbacks[source.index()].segment]
                .and_then(|it| it.checked_add(propagation + timeout)),
            None => Some(system[chain].jitter.0 + system.release_on(first).0),
        };
        for index in tables::segments_of(system, view.callbacks, chain) {
            let theorem = Theorem {
                view,
                index,
                constrained,
            };
            finishes[index] =
                ready.and_then(|ready| ready.checked_add(theorem.response(&mut blockers)?));
            let next = system.successor(view.segments[index].last());
            let propagation = next.map_or(0, |it| system.propagation_to(system[it].executor).0);
            ready = finishes[index].and_then(|finish| finish.checked_add(propagation));
            bounds[chain.index()] = finishes[index].map(Nanos);
        }
    }
    if steps.exhausted() {
        Err(Unpublished::TooComplex)
    } else {
        Ok(())
    }
}

/// The paper knows none of the runtime's other charges.
fn charge_dispatch_only<S: Storage>(system: System<'_>, tables: &mut Tables<S>) {
    for (facts, callback) in tables.callbacks.iter_mut().zip(system.callbacks) {
        facts.cost = callback.wcet.0 + system.overheads.dispatch.0;
    }
    for run in tables.segments.iter_mut() {
        let costs = tables.callbacks[run.callbacks.range()]
            .iter()
            .map(|facts| facts.cost);
        (run.work, run.longest) = (costs.clone().sum(), costs.max().unwrap_or(0));
    }
}

fn deadline(system: System<'_>, run: &Segment) -> u64 {
    system[run.chain]
        .deadline
        .map_or(run.period, |deadline| deadline.0)
}

/// Theorems 1 to 6, for one run of a chain's callbacks on one executor.
struct Theorem<'a> {
    view: View<'a>,
    index: usize,
    /// Whether every chain has D ≤ T.
    constrained: bool,
}

impl Theorem<'_> {
    /// R = Δ + sbf⁻¹(eₙ − 1), for the least Δ at which the demand is below the supply.
    fn response(&self, blockers: &mut [Batch]) -> Option<u64> {
        let (view, run) = (&self.view, &self.view.segments[self.index]);
        let threads = view.system.threads_of(run.executor);
        let last = view.callbacks[run.last().index()].cost;
        let own = Rising::flat(run.work - last).times(threads.len() as u64);
        let rate = rounded_up_sum(threads.iter().map(|thread| share(thread, 1)));
        let window = view
            .steps
            .search(1, 20 * deadline(view.system, run), |window| {
                view.steps
                    .spend(threads.len() + view.segments_on(run.executor).len());
                let groups = Rising::flat(self.groups(window)).times(threads.len() as u64);
                let demand = (own.plus(self.interference(window)))
                    .plus(self.blocking(window, threads.len() as u64, blockers))
                    .plus(groups);
                let served = |thread| share(thread, window.saturating_sub(blackout(thread)));
                match rounded_up_sum(threads.iter().map(served)) {
                    supply if demand.value < supply => Probe::Passes,
                    supply => {
                        Probe::AtLeast(demand.lead_over(supply, rate).saturating_add(window + 1))
                    }
                }
            })?;
        let tail = threads
            .iter()
            .map(|thread| time_for(thread, last - 1))
            .max()?;
        u64::try_from(u128::from(window) + tail).ok()
    }

    /// s: `window`, and the longest that an instance of `run` can be held back before it.
    fn span(&self, run: &Segment, window: u64) -> u64 {
        window + deadline(self.view.system, run).saturating_sub(run.work)
    }

    /// N: how many instances of `run` fall in that span.
    fn instances(&self, run: &Segment, window: u64) -> u64 {
        Events::new(self.span(run, window), 0, run.period).count
    }

    /// Theorems 1 and 2 take W of each interferer. Theorems 3 and 4 take N·E, and further instances of
    /// this run too. Under `Ros2` everything is an interferer.
    fn interference(&self, window: u64) -> Rising {
        let run = &self.view.segments[self.index];
        let interferers = self
            .view
            .interferers(self.index)
            .map(|row| &self.view.segments[row]);
        if !self.constrained {
            let own = (self.instances(run, window) - 1).saturating_mul(run.work);
            let works = interferers.map(|interferer| {
                self.instances(interferer, window)
                    .saturating_mul(interferer.work)
            });
            return Rising::flat(works.fold(own, u64::saturating_add));
        }
        interferers.fold(Rising::ZERO, |sum, interferer| {
            let span = self.span(interferer, window);
            let (whole, rest) = (span / interferer.period, span % interferer.period);
            let work = whole
                .saturating_mul(interferer.work)
                .saturating_add(interferer.work.min(rest));
            sum.plus(Rising::ramp(work, 1, interferer.work.saturating_sub(rest)))
        })
    }

    /// Theorems 2 and 4: the m largest min(e − 1, Δ) among lower callbacks. Each lower run offers
    /// its longest once, or under Theorem 4 N times.
    fn blocking(&self, window: u64, threads: u64, room: &mut [Batch]) -> Rising {
        let mut largest = Largest::new(room, threads);
        for owner in self.view.lower(self.index) {
            let lower = &self.view.segments[owner];
            let count = if self.constrained {
                1
            } else {
                self.instances(lower, window)
            };
            largest.offer(Batch {
                size: lower.longest - 1,
                count,
                owner,
            });
        }
        largest.finish().iter().fold(Rising::ZERO, |sum, blocker| {
            let each = Rising::flat(blocker.size).min(Rising::line(window));
            sum.plus(each.times(blocker.count))
        })
    }

    /// Theorems 5 and 6: for each own callback, N·e of the other members of its group. Under
    /// `Priority`, only of those that outrank it.
    fn groups(&self, window: u64) -> u64 {
        let (view, run) = (&self.view, &self.view.segments[self.index]);
        let callbacks = view.system.callbacks;
        let any_order = view.system[run.executor].policy == Policy::Ros2;
        let mut total = 0u64;
        for own in run
            .callbacks
            .range()
            .filter(|&row| callbacks[row].group.is_some())
        {
            for row in view.interferers(self.index).chain([self.index]) {
                let other = &view.segments[row];
                view.steps.spend(other.callbacks.len);
                let counts = |&member: &usize| {
                    let ahead = other.chain != run.chain
                        || (!self.constrained && member != own && (any_order || member > own));
                    ahead && callbacks[member].group == callbacks[own].group
                };
                let members = other.callbacks.range().filter(counts);
                let work: u64 = members.map(|member| view.callbacks[member].cost).sum();
                total = total.saturating_add(work.saturating_mul(self.instances(other, window)));
            }
        }
        total
    }
}

/// The budget Q and the period P of the thread.
fn bandwidth(thread: &Thread) -> (u128, u128) {
    let of = |Reservation { budget, period }| (budget.0.into(), period.0.into());
    thread.reservation.map_or((1, 1), of)
}

/// The longest time without supply, 2(P − Q).
fn blackout(thread: &Thread) -> u64 {
    (thread.reservation).map_or(0, |it| 2 * (it.period.0 - it.budget.0))
}

/// `time`·Q/P, with 64 binary places.
fn share(thread: &Thread, time: u64) -> u128 {
    if thread.reservation.is_none() {
        return u128::from(time) << 64;
    }
    let (budget, period) = bandwidth(thread);
    let scaled = u128::from(time) * budget;
    ((scaled / period) << 64) + ((scaled % period) << 64) / period
}

/// A whole demand is below a sum exactly if it is below that sum rounded up.
fn rounded_up_sum(shares: impl Iterator<Item = u128>) -> u64 {
    shares.sum::<u128>().div_ceil(1 << 64) as u64
}

/// The linear sbf⁻¹, rounded up.
fn time_for(thread: &Thread, work: u64) -> u128 {
    let (budget, period) = bandwidth(thread);
    match work {
        0 => 0,
        _ => u128::from(blackout(thread)) + (u128::from(work) * period).div_ceil(budget),
    }
}
