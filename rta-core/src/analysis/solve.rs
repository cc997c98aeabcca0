//! The outer loop: bounds each segment from the others' bounds until none changes.

use super::Goal;
use super::choice::Choice;
use super::load::Load;
use super::results::{Bound, NoBound};
use super::scratch::Room;
use super::search::{FINEST_STRIDE, Steps};
use super::storage::Storage;
use super::supply::Supply;
use super::tables::{Segment, Tables, View, Windows};
use crate::model::{ChainId, ExecutorId, System, limits};
use crate::time::Nanos;

/// So many rises of one F are exact: enough to settle if each is half of the one before.
const EXACT_RISES: u32 = 24;

/// After that, the least rise doubles with each run of so many.
const RISES_PER_STRIDE: u32 = 4;

/// So many rises of an executor's intake lag are exact. Each further one doubles it.
const EXACT_LAG_RISES: u32 = 256;

/// The chain at which the loop gave up, and why.
type Stop = (ChainId, NoBound);

pub(super) struct Solver<'a, S: Storage> {
    system: System<'a>,
    tables: &'a mut Tables<S>,
    steps: &'a Steps,
    goal: Goal,
    /// Counts the changes to anything that a bound depends on, so that what is current is skipped.
    changes: u64,
}

impl<'a, S: Storage> Solver<'a, S> {
    pub fn new(
        system: System<'a>,
        tables: &'a mut Tables<S>,
        steps: &'a Steps,
        goal: Goal,
    ) -> Self {
        Self {
            system,
            tables,
            steps,
            goal,
            changes: 1,
        }
    }

    pub fn run(mut self, room: &mut Room<'_>) -> Result<(), Stop> {
        loop {
            let before = self.changes;
            self.system
                .executor_ids()
                .for_each(|executor| self.update_intake_lag(executor));
            for position in 0..self.tables.order.len() {
                self.update_chain(room, self.tables.order[position].1)?;
            }
            if self.changes == before {
                self.tables.spread_assumed_misses(self.system);
                return Ok(());
            }
        }
    }

    fn update_chain(&mut self, room: &mut Room<'_>, chain: ChainId) -> Result<(), Stop> {
        let mut rows = self.system[chain].callbacks.range();
        while !rows.is_empty() {
            let index = self.tables.callbacks[rows.start].segment;
            self.update_segment(room, index);
            let segment = &self.tables.segments[index];
            if self.steps.exhausted() {
                return Err((chain, NoBound::TooComplex));
            }
            if self.goal == Goal::Verdict && !segment.finish.meets(self.system[chain].deadline) {
                return Err((chain, NoBound::Overloaded(segment.executor)));
            }
            rows.start += segment.callbacks.len;
        }
        Ok(())
    }

    fn update_segment(&mut self, room: &mut Room<'_>, index: usize) {
        let view = self.tables.view(self.system, self.steps);
        let old = &view.segments[index];
        let facts = &view.executors[old.executor.index()];
        let ready = view.ready(old, &mut |_, _| ());
        let claimed = if old.best_effort {
            view.claimed(old)
        } else {
            0
        };
        let changed_at = if facts.coupled {
            self.changes
        } else {
            facts.changed_at.max(1)
        };
        self.steps.spend(1);
        if (ready, claimed) == (old.ready, old.claimed) && changed_at <= old.solved_at {
            return;
        }
        let deadline = self.system[old.chain].deadline;
        let limit = match (self.goal, deadline) {
            (Goal::Verdict, Some(deadline)) => deadline.0,
            _ => old.horizon,
        };
        let mut new = Segment {
            ready,
            claimed,
            solved_at: self.changes,
            ..*old
        };
        let mut windows = view.windows[index];
        if old.finish.time().is_some() {
            new.finish = view.finish(room, index, &new, &mut windows, limit);
        }
        new.raise_assumption();
        new.update_loads(deadline);
        let seen_by_others = |it: &Segment| {
            (
                it.seen,
                it.own,
                it.ready,
                it.claimed,
                it.finish.time().is_some(),
            )
        };
        if seen_by_others(&new) != seen_by_others(old) {
            self.mark_changed(new.executor);
        } else if new.finish != old.finish {
            // A join that this feeds may come earlier in the round.
            self.changes += 1;
        }
        (self.tables.segments[index], self.tables.windows[index]) = (new, windows);
    }

    /// A release waits for a round of admissions, one callback and the next such round.
    fn update_intake_lag(&mut self, executor: ExecutorId) {
        let view = self.tables.view(self.system, self.steps);
        let facts = &view.executors[executor.index()];
        if !facts.drops_releases {
            return;
        }
        let longest = view.segments_on(executor).iter().map(|it| it.longest).max();
        let supply = Supply::new(&view, executor, 4 * limits::TIME.0);
        let lag = longest.map_or(0, |longest| supply.slowest(longest));
        if lag > facts.intake_lag {
            // A longer lag lets more releases pile up, which can lengthen it by a little in every
            // round without end. Assuming too much is safe.
            let facts = &mut self.tables.executors[executor.index()];
            facts.lag_raises += 1;
            facts.intake_lag =
                lag.saturating_mul(1 + u64::from(facts.lag_raises > EXACT_LAG_RISES));
            self.mark_changed(executor);
        }
    }

    fn mark_changed(&mut self, executor: ExecutorId) {
        self.changes += 1;
        self.tables.executors[executor.index()].changed_at = self.changes;
    }
}

impl<S: Storage> Tables<S> {
    /// Passes each miss on to the executors that wait for its executor, or lie beneath it.
    fn spread_assumed_misses(&mut self, system: System<'_>) {
        let Self {
            segments,
            executors,
            workers,
            ..
        } = self;
        let mut spreading = false;
        for segment in segments.iter() {
            if !segment.finish.meets(system[segment.chain].deadline) {
                executors[segment.executor.index()]
                    .assumed_misses
                    .insert(segment.chain);
                spreading = true;
            }
        }
        while core::mem::take(&mut spreading) {
            let mut pass = |from: ExecutorId, to: ExecutorId| {
                let (theirs, ours) = (
                    executors[from.index()].assumed_misses,
                    &mut executors[to.index()].assumed_misses,
                );
                let before = *ours;
                ours.merge(theirs);
                spreading |= *ours != before;
            };
            for segment in segments.iter() {
                let senders = system.senders(segment.first());
                senders.for_each(|sender| pass(system[sender].executor, segment.executor));
            }
            for worker in workers.iter() {
                worker
                    .above
                    .iter()
                    .for_each(|upper| pass(upper, worker.executor));
            }
        }
    }
}

impl View<'_> {
    /// F of the segment in row `index`, unless it is beyond `limit`. `new` has its J.
    fn finish(
        &self,
        room: &mut Room<'_>,
        index: usize,
        new: &Segment,
        windows: &mut Windows,
        limit: u64,
    ) -> Bound {
        let (Bound::Within(Nanos(ready)), Some(Nanos(enough))) = (new.ready, new.finish.time())
        else {
            return new.ready;
        };
        // Other chains assume that a segment without a bound meets its deadline. Its own cannot.
        let interferers = self.interferers(index).map(|row| &self.segments[row]);
        let mut own = interferers
            .filter(|interferer| interferer.chain == new.chain && !interferer.best_effort);
        if let Some(interferer) = own.find(|interferer| interferer.finish.time().is_none()) {
            return interferer.finish;
        }
        let choice = Choice {
            view: self,
            room,
            windows,
            enough,
            limit,
        };
        match choice.solve(index, ready) {
            // A bound that could fall again might never settle.
            Some(solved) => Bound::Within(Nanos(solved.finish().max(enough))),
            None => Bound::Unbounded(NoBound::Overloaded(new.executor)),
        }
    }
}

impl Segment {
    /// Brings `assumed` up to F. Two segments can push each other up a ramp by a tick a round, so
    /// one that keeps rising is raised by ever more. Assuming too much is safe.
    fn raise_assumption(&mut self) {
        let Bound::Within(Nanos(finish)) = self.finish else {
            return;
        };
        if finish > self.assumed {
            let stride = (self.raises.checked_sub(EXACT_RISES)).map_or(0, |late| {
                finish >> FINEST_STRIDE.saturating_sub(late / RISES_PER_STRIDE)
            });
            // Going past a multiple of the period would cost a whole further instance.
            let widened = (self.assumed + stride).min(finish.next_multiple_of(self.period));
            self.assumed = finish.max(widened);
            self.raises += 1;
        }
    }

    /// Derives the loads from J and F.
    pub fn update_loads(&mut self, deadline: Option<Nanos>) {
        let Self {
            period,
            bunching,
            work,
            ..
        } = *self;
        let ready = self.ready.time().map_or(u64::MAX, |ready| ready.0);
        let finishing_by = |finish: u64| Load::new(period, bunching, work, ready, finish);
        let bounded = self.finish.time().is_some() && !self.estimated;
        let timed = bounded.then(|| finishing_by(self.assumed));
        self.seen = match (deadline, timed) {
            (None, _) => Load::best_effort(period, bunching, work, self.claimed, timed),
            (Some(deadline), Some(timed)) if self.assumed <= deadline.0 => timed,
            // One miss must not be reported as ten, so the others assume that it meets its deadline.
            (Some(deadline), _) => finishing_by(deadline.0.max(work)),
        };
        self.own = timed.filter(|_| !self.best_effort).unwrap_or(self.seen);
    }
}
