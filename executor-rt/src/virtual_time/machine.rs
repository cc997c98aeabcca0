//! An ideal machine that drives the engine in place of real threads.

use crate::Stuck;
use crate::descriptors::Descriptors;
use crate::engine::{Clock, Decision, Engine, Sleepers, Task};
use crate::glue::{FaultHook, Outcome, Step};
use crate::monitor::Monitor;
use rta_core::model::{ExecutorId, Thread};
use rta_core::time::Nanos;
use std::cmp::Reverse;
use std::sync::atomic::Ordering::Relaxed;

/// Messages up to this size fit the stack of any test.
const SMALL_MESSAGE: usize = 16 << 10;

pub(super) struct Machine {
    pub(super) engine: &'static Engine,
    /// By callback.
    pub(super) execution_times: Vec<Nanos>,
    /// Those that preempt stand before those that they preempt.
    workers: Vec<Worker>,
    descriptors: Descriptors,
    monitor: Monitor,
}

struct Worker {
    executor: ExecutorId,
    number: u8,
    thread: Thread,
    run: Option<Run>,
    /// Whether it has its processor until the next event.
    supplied: bool,
    /// What is left of its reservation, and when that is filled again.
    budget: Nanos,
    refill: Nanos,
}

struct Run {
    task: Task,
    outcome: Outcome,
    started: Nanos,
    length: Nanos,
    used: Nanos,
}

impl Machine {
    pub(super) fn new(
        engine: &'static Engine,
        descriptors: Descriptors,
        hook: Option<FaultHook>,
    ) -> Self {
        let model = &engine.blueprint.model;
        let mut executors = Vec::from_iter(model.executor_ids());
        executors
            .sort_by_cached_key(|&id| Reverse((model.has_deadlines(id), model[id].os_priority)));
        let workers_of = |executor| {
            (0..=u8::MAX)
                .zip(model.threads_of(executor))
                .map(move |(number, &thread)| Worker {
                    executor,
                    number,
                    thread,
                    run: None,
                    supplied: false,
                    budget: Nanos::NEVER,
                    refill: thread.reservation.map_or(Nanos::NEVER, |_| engine.origin()),
                })
        };
        let mut monitor = Monitor::new(engine, &descriptors, hook);
        monitor.begin();
        Self {
            engine,
            execution_times: model
                .callbacks
                .iter()
                .map(|callback| callback.wcet)
                .collect(),
            workers: executors.into_iter().flat_map(workers_of).collect(),
            monitor,
            descriptors,
        }
    }

    pub(super) fn advance(&mut self, time: Nanos) {
        let end = self.engine.now().saturating_add(time);
        self.run_until(end);
        self.stall(end.saturating_sub(self.engine.now()));
    }

    pub(super) fn stall(&mut self, time: Nanos) {
        if let Clock::Virtual(now) = &self.engine.clock {
            now.store(self.engine.now().saturating_add(time).0, Relaxed);
        }
    }

    /// If that times out, gives the callbacks that have not ended.
    pub(super) fn stop_within(mut self, timeout: Nanos) -> Option<Vec<Stuck>> {
        let engine = self.engine;
        engine.ask_to_stop();
        self.run_until(engine.now().saturating_add(timeout));
        if engine.is_over() {
            return None;
        }
        for worker in &self.workers {
            if let Some(run) = &worker.run {
                let post = &engine.pool(worker.executor).posts[usize::from(worker.number)];
                post.callback.store(run.task.job.callback.0, Relaxed);
                post.started.store(run.started.0, Relaxed);
            }
        }
        let halt = engine.halt();
        halt.drop_unborrowed();
        Some(halt.stuck())
    }

    /// Runs until `end`, or until the system is over.
    fn run_until(&mut self, end: Nanos) {
        self.on_worker_stack(|machine| {
            while machine.engine.now() < end && !machine.engine.is_over() {
                machine.step(end);
            }
        });
        // The hook has heard of the fault that stopped the system by the time a test looks.
        if self.engine.is_over() {
            self.monitor.finish();
        }
    }

    fn on_worker_stack(&mut self, work: impl FnOnce(&mut Self) + Send) {
        let blueprint = self.engine.blueprint;
        let modest = |step: &Step| step.stack.is_none() && step.largest_message() <= SMALL_MESSAGE;
        if blueprint.steps.iter().all(modest) {
            return work(self);
        }
        let stack = blueprint
            .model
            .executor_ids()
            .map(|id| blueprint.stack_bytes(id))
            .max();
        std::thread::scope(|scope| {
            let builder = std::thread::Builder::new().stack_size(stack.unwrap_or_default());
            builder
                .spawn_scoped(scope, || work(self))
                .expect("a thread with room for the messages");
        });
    }

    /// Starts what can start now, and runs to the next event, but not beyond `end`.
    fn step(&mut self, end: Nanos) {
        let (engine, now) = (self.engine, self.engine.now());
        if self.monitor.watcher.has_descriptors() {
            self.monitor.watcher.arm(&self.descriptors, None);
            self.monitor.watcher.wait(Nanos::ZERO);
            self.monitor.serve(&self.descriptors);
        }
        let mut next = end.min(self.monitor.alarm());
        for index in 0..self.workers.len() {
            self.supply(index, now);
        }
        if engine.is_over() {
            return;
        }
        for worker in &self.workers {
            next = next.min(worker.next_event(engine, now));
        }
        let passed = next.saturating_sub(now);
        self.stall(passed);
        for index in 0..self.workers.len() {
            self.progress(index, passed);
        }
        // `progress` has counted each overrun, at the instant that it became one.
        let round = self.monitor.round(|| {});
        // Otherwise a stop would step through all of a callback that is set to take for ever.
        if engine.is_stopping() && round.is_some_and(|round| !round.watching) && end == Nanos::NEVER
        {
            self.monitor.pause();
        }
    }

    /// Decides whether a worker has its processor, and if so gives it work.
    fn supply(&mut self, index: usize, now: Nanos) {
        let (higher, rest) = self.workers.split_at_mut(index);
        let worker = &mut rest[0];
        while let Some(reservation) = worker.thread.reservation.filter(|_| worker.refill <= now) {
            worker.budget = reservation.budget;
            worker.refill = worker.refill.saturating_add(reservation.period);
        }
        let preempts =
            |other: &Worker| other.run.is_some() && other.thread.core == worker.thread.core;
        let preempted = worker.thread.core.is_some() && higher.iter().any(preempts);
        worker.supplied = worker.budget > Nanos::ZERO && !preempted;
        if !worker.supplied || worker.run.is_some() {
            return;
        }
        // Every free worker is asked at every event, so none needs waking.
        let pool = self.engine.pool(worker.executor);
        let (decision, _) =
            pool.lock()
                .decide(self.engine, worker.number, now, &mut Sleepers::new());
        if let Decision::Run(task) = decision {
            // SAFETY: the desk has just given out the task.
            let outcome = unsafe { self.engine.call(&task, now) };
            let length = match outcome {
                Outcome::Abandoned => Nanos::ZERO,
                _ => self.execution_times[task.job.callback.index()],
            };
            worker.run = Some(Run {
                task,
                outcome,
                started: now,
                length,
                used: Nanos::ZERO,
            });
        }
    }

    fn progress(&mut self, index: usize, passed: Nanos) {
        let (engine, worker) = (self.engine, &mut self.workers[index]);
        let Some(run) = worker.run.as_mut().filter(|_| worker.supplied) else {
            return;
        };
        run.used = run.used.saturating_add(passed);
        if worker.thread.reservation.is_some() {
            worker.budget = worker.budget.saturating_sub(passed);
        }
        let (pool, callback) = (engine.pool(worker.executor), run.task.job.callback);
        let stage = engine.stage(callback);
        if run.used > stage.allowance {
            engine.overran(
                &pool.posts[usize::from(worker.number)],
                callback,
                run.started,
            );
        }
        if let Some(Run {
            task,
            outcome,
            used,
            ..
        }) = worker.run.take_if(|run| run.used >= run.length)
        {
            // SAFETY: that is the outcome of its call.
            let outcome = unsafe { engine.send(&task, outcome) };
            engine.conclude(&task, outcome, engine.now(), || {});
            if stage.rearms {
                self.descriptors.rearm(engine, stage.chain);
            }
            // All that end at this instant do so before anything starts.
            pool.lock()
                .finish(engine, worker.number, task, outcome, used, engine.now());
        }
    }
}

impl Worker {
    fn next_event(&self, engine: &Engine, now: Nanos) -> Nanos {
        let pool = engine.pool(self.executor);
        let own = match &self.run {
            _ if !self.supplied => Nanos::NEVER,
            // A callback of a later worker may have fired a trigger.
            None if pool.has_mail() => now,
            None => pool.lock().next_due_for(self.number),
            Some(run) => {
                let overrun = engine
                    .stage(run.task.job.callback)
                    .allowance
                    .saturating_add(Nanos(1));
                let milestone = if run.used < overrun {
                    run.length.min(overrun)
                } else {
                    run.length
                };
                now.saturating_add(milestone.saturating_sub(run.used).min(self.budget))
            }
        };
        own.min(self.refill)
    }
}

impl Drop for Machine {
    fn drop(&mut self) {
        if self.engine.is_halted() {
            return;
        }
        self.engine.ask_to_stop();
        self.run_until(Nanos::NEVER);
        // SAFETY: only this machine runs callbacks and the hook.
        unsafe { self.engine.drop_state() };
    }
}
