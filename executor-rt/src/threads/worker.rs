//! The loop of one worker.

use super::meter::Meter;
use super::{Depth, Orders};
use crate::engine::{Decision, Desk, Engine, Pool, Post, Sleepers, Task, Wait};
use crate::glue::Outcome;
use crate::linux::counter::QuickClock;
use crate::sync::Ticket;
use rta_core::model::ExecutorId;
use rta_core::time::Nanos;
use std::sync::MutexGuard;
use std::sync::atomic::Ordering::Release;

/// A task that has run, how it ended, and its execution time.
type Finished = (Task, Outcome, Nanos);

pub(super) struct Worker<'o> {
    orders: &'o Orders,
    engine: &'static Engine,
    pool: &'static Pool,
    post: &'static Post,
    number: u8,
    /// A worker that is alone in its executor keeps the lock for good.
    own_desk: Option<MutexGuard<'static, Desk>>,
    to_wake: Sleepers,
    meter: Meter,
    clock: QuickClock,
    /// Whether it may go on with a chain without a decision.
    hops: bool,
    /// Whether each run and each decision is timed exactly, at a few microseconds a hop.
    measures: bool,
    /// How long the last decision took, if it `measures`.
    last_decision: Nanos,
    /// The last reading of the clock.
    now: Nanos,
}

impl<'o> Worker<'o> {
    pub(super) fn new(orders: &'o Orders, executor: ExecutorId, number: u8) -> Self {
        let (engine, pool) = (orders.engine, orders.engine.pool(executor));
        let mut clock = orders.clock;
        Self {
            // The events of a pool are put in order by its lock.
            hops: pool.posts.len() == 1 || !pool.lock().is_traced(),
            orders,
            engine,
            pool,
            post: &pool.posts[usize::from(number)],
            number,
            own_desk: (pool.posts.len() == 1).then(|| pool.lock()),
            to_wake: Sleepers::new(),
            meter: Meter::read(),
            measures: !engine.blueprint.verified,
            last_decision: Nanos::ZERO,
            now: clock.exact(),
            clock,
        }
    }

    /// Returns when the system is over.
    pub(super) fn work(mut self) {
        let mut finished = None;
        loop {
            // Taken before the decision, so that a job given just after it ends the sleep.
            let ticket = self.post.parker.ticket();
            match self.decide(finished.take()) {
                Decision::Run(task) => finished = Some(self.run(task)),
                Decision::Sleep(_) if self.engine.is_over() => return,
                Decision::Sleep(alarm) => self.sleep(ticket, alarm),
            }
        }
    }

    fn sleep(&mut self, ticket: Ticket, alarm: Nanos) {
        self.meter = Meter::read();
        let has_news = || self.engine.has_news(self.pool);
        let slept = self.post.parker.sleep(ticket, alarm, has_news);
        self.now = self.clock.exact();
        let lateness = self.now.saturating_sub(alarm.max(self.meter.at()));
        self.pool.longest_wake_up.note(lateness);
        if self.measures {
            let cost = self
                .meter
                .renew_for_use()
                .saturating_add(self.last_decision);
            self.engine.longest.wake.note(cost);
            self.now = self.meter.at();
        } else {
            self.meter.woke(slept, self.now);
        }
    }

    /// The executor's one critical section, and then the wake-ups that it calls for.
    #[inline]
    fn decide(&mut self, finished: Option<Finished>) -> Decision {
        let began = self.now;
        let mut shared_desk = None;
        let desk = match &mut self.own_desk {
            Some(desk) => desk,
            None => {
                let (desk, wait) = self.pool.lock_noting_wait();
                // The wait is neither the next callback's doing, nor a reason to miss a timer.
                match wait {
                    Wait::None => {}
                    Wait::Spun => self.now = self.clock.exact(),
                    Wait::Long => self.now = self.meter.renew(),
                }
                shared_desk.insert(desk)
            }
        };
        if let Some((task, outcome, took)) = finished {
            desk.finish(self.engine, self.number, task, outcome, took, self.now);
        }
        let (decision, admissions) =
            desk.decide(self.engine, self.number, self.now, &mut self.to_wake);
        drop(shared_desk);
        if admissions > 0 || self.measures || !self.to_wake.is_empty() {
            self.after_long_decision(began);
        }
        decision
    }

    /// Wakes the workers that were given a job, and keeps the time taken off the next callback.
    fn after_long_decision(&mut self, began: Nanos) {
        while let Some(sleeper) = self.to_wake.pop() {
            self.pool.posts[usize::from(sleeper)].parker.wake();
        }
        self.now = self.clock.exact();
        if self.measures {
            self.last_decision = self.meter.own_time(began, self.now);
            self.pool.longest_dispatch.note(self.last_decision);
            self.now = self.meter.at();
        }
    }

    /// Runs `task`, and then its successors for as long as nothing calls for a decision.
    #[inline(never)]
    fn run(&mut self, mut task: Task) -> Finished {
        let (engine, pool, post) = (self.engine, self.pool, self.post);
        let mut started = self.now;
        loop {
            if self.meter.is_stale(started) {
                started = self.meter.renew();
            }
            let (callback, stage) = (task.job.callback, engine.stage(task.job.callback));
            post.callback.store(callback.0, Release);
            post.processor_time
                .store(self.meter.processor_time_at(started).0, Release);
            post.started.store(started.0, Release);
            // SAFETY: the desk gave out the task, or would have.
            let outcome = unsafe { engine.call(&task, started) };
            // SAFETY: that is the outcome of its call.
            let outcome = unsafe { engine.send(&task, outcome) };
            post.started.store(u64::MAX, Release);

            if outcome == Outcome::Sent && stage.fast_path.is_some() && self.hops {
                let now = self.clock.not_early();
                if pool.hop(stage, &mut task, now.saturating_sub(started), now) {
                    if let Some(desk) = &mut self.own_desk {
                        desk.trace_hop(self.number, callback, &task, now);
                    }
                    started = now;
                    continue;
                }
            }
            return self.account(task, outcome, started);
        }
    }

    /// Holds a run against its WCET, and its instance against its bound.
    #[inline(never)]
    fn account(&mut self, task: Task, outcome: Outcome, started: Nanos) -> Finished {
        let (engine, post, callback) = (self.engine, self.post, task.job.callback);
        let (stage, ended) = (engine.stage(callback), self.clock.exact());
        self.now = ended;
        let mut took = ended.saturating_sub(started);
        if took > stage.allowance || self.measures {
            took = self.meter.own_time(started, ended);
            // Printing a panic is slow, and the panic is the fault to tell.
            if took > stage.allowance && outcome != Outcome::Panicked {
                engine.overran(post, callback, started);
            }
            self.now = self.meter.at();
        }
        engine.conclude(&task, outcome, ended, || {
            for worker in 0..self.orders.probes.len() {
                self.orders.examine(worker, Depth::State);
            }
            self.now = self.meter.renew();
        });
        if stage.rearms {
            self.orders.descriptors.rearm(engine, stage.chain);
            self.now = self.clock.exact();
        }
        (task, outcome, took)
    }
}
