//! The loop of a worker, cut into steps so that time can pass between them.

use super::choices::Question;
use super::machine::{Machine, NEVER};
use super::system::{SCRIPT, Script};
use crate::engine::{Decision, Engine, Pool, Sleepers, Task};
use crate::glue::Outcome;
use crate::sync::Ticket;
use rta_core::model::{ExecutorId, Release};
use rta_core::time::Nanos;

pub(super) struct Worker {
    pub(super) executor: ExecutorId,
    pool: &'static Pool,
    number: u8,
    next: Step,
    ticket: Ticket,
    to_wake: Sleepers,
    /// What is left of the `wake` overhead of its last wake-up.
    falling_asleep: u64,
    /// What is left of the `dispatch` overhead of its present callback.
    returning: u64,
}

/// What a worker does once it has had the processor time that it needs.
enum Step {
    /// It needs the lock, and until then it spins.
    Decide(Option<Finished>),
    /// As `Decide`, unless the fast path is open.
    Hop(Finished),
    /// It holds the lock while it pays for admissions.
    Unlock(Decision),
    /// It wakes one of the workers that it has given a callback.
    Wake(Decision),
    Call(Task),
    Send(Finished),
    Conclude(Finished),
    Sleep(Nanos),
    /// It sleeps until this alarm, which is [`Nanos::NEVER`] once that has rung.
    Rise(Nanos),
}

struct Finished {
    task: Task,
    outcome: Outcome,
    took: Nanos,
    /// The true arrival.
    arrival: u64,
}

impl Worker {
    pub(super) fn all(engine: &'static Engine) -> Vec<Self> {
        let of_executor = |executor| {
            let pool = engine.pool(executor);
            (0..=u8::MAX)
                .zip(pool.posts)
                .map(move |(number, post)| Self {
                    executor,
                    pool,
                    number,
                    next: Step::Decide(None),
                    ticket: post.parker.ticket(),
                    to_wake: Sleepers::new(),
                    falling_asleep: 0,
                    returning: 0,
                })
        };
        Vec::from_iter(engine.blueprint.model.executor_ids().flat_map(of_executor))
    }

    pub(super) fn alarm(&self) -> u64 {
        match self.next {
            Step::Rise(alarm) => alarm.0,
            _ => NEVER,
        }
    }

    fn parker(&self) -> &'static crate::sync::Parker {
        &self.pool.posts[usize::from(self.number)].parker
    }
}

impl Machine<'_> {
    /// Starts to wake each sleeper that the runtime has just woken. It runs within `latency`.
    pub(super) fn notice_wake_ups(&mut self, latency: u64) {
        for row in 0..self.workers.len() {
            let worker = &mut self.workers[row];
            let ticket = worker.parker().ticket();
            if self.threads[row].wakes_at.is_some() && ticket != worker.ticket {
                worker.ticket = ticket;
                self.wake_sleeper(row, latency);
            }
        }
    }

    fn wake_sleeper(&mut self, row: usize, latency: u64) {
        let executor = self.workers[row].executor;
        // An ordinary thread is owed nothing, so it may be kept waiting for long.
        let neglect = (self.end - self.start) / 4 * u64::from(!self.model.has_deadlines(executor));
        self.wake_within(row, latency + neglect);
    }

    /// Rings the alarm of a sleeper, and ends its sleep, when each is due.
    pub(super) fn wake_worker(&mut self, row: usize) {
        if self.workers[row].alarm() <= self.now {
            self.workers[row].next = Step::Rise(Nanos::NEVER);
            self.wake_sleeper(row, self.model.overheads.release.0);
        }
        self.threads[row].wakes_at.take_if(|at| *at <= self.now);
    }

    /// Takes the worker's next step, unless that is a decision. Says whether it did.
    pub(super) fn complete(&mut self, row: usize) -> bool {
        let Some(worker) = self.workers.get_mut(row) else {
            return false;
        };
        if matches!(worker.next, Step::Decide(_) | Step::Hop(_))
            || self.threads[row].wakes_at.is_some()
        {
            return false;
        }
        self.workers[row].next = match std::mem::replace(&mut worker.next, Step::Decide(None)) {
            Step::Unlock(decision) => self.go_on(row, decision),
            Step::Wake(decision) => {
                let sleeper = worker.to_wake.pop().map(usize::from);
                sleeper.inspect(|&it| worker.pool.posts[it].parker.wake());
                self.notice_wake_ups(self.model.overheads.release.0);
                self.go_on(row, decision)
            }
            Step::Call(task) => self.call(row, task),
            Step::Send(finished) => self.send(row, finished),
            Step::Conclude(finished) => self.conclude(row, finished),
            Step::Sleep(alarm) => self.sleep(row, alarm),
            Step::Rise(_) => {
                worker.parker().end_sleep();
                Step::Decide(None)
            }
            decision @ (Step::Decide(_) | Step::Hop(_)) => decision,
        };
        true
    }

    fn is_locked(&self, executor: ExecutorId) -> bool {
        let holds = |it: &Worker| it.executor == executor && matches!(it.next, Step::Unlock(_));
        self.workers.iter().any(holds)
    }

    /// Makes the worker's decision, unless it must spin on the lock. Says whether it got further.
    pub(super) fn decide(&mut self, row: usize) -> bool {
        let (engine, now) = (self.engine, Nanos(self.now));
        let is_locked = self.is_locked(self.workers[row].executor);
        let worker = &mut self.workers[row];
        let finished = match std::mem::replace(&mut worker.next, Step::Decide(None)) {
            Step::Hop(mut it) => {
                let stage = engine.stage(it.task.job.callback);
                self.workers[row].next = match worker.pool.hop(stage, &mut it.task, it.took, now) {
                    true => self.go_on(row, Decision::Run(it.task)),
                    false => Step::Decide(Some(it)),
                };
                return true;
            }
            Step::Decide(finished) if !is_locked => finished,
            waiting => {
                worker.next = waiting;
                return false;
            }
        };
        worker.ticket = worker.parker().ticket();
        let mut desk = worker.pool.lock();
        if let Some(it) = finished {
            desk.finish(engine, worker.number, it.task, it.outcome, it.took, now);
        }
        let (decision, admissions) = desk.decide(engine, worker.number, now, &mut worker.to_wake);
        worker.next = Step::Unlock(decision);
        let admitting = self
            .model
            .overheads
            .admission
            .saturating_mul(admissions.into());
        self.threads[row].work = self.spend(row, admitting);
        true
    }

    /// What follows a decision, outside the lock.
    fn go_on(&mut self, row: usize, decision: Decision) -> Step {
        let dispatch = self.model.overheads.dispatch;
        if !self.workers[row].to_wake.is_empty() {
            self.threads[row].work = self.spend(row, dispatch);
            return Step::Wake(decision);
        }
        match decision {
            Decision::Run(task) => {
                (self.threads[row].work, self.workers[row].returning) =
                    self.split(row, dispatch, NEVER);
                Step::Call(task)
            }
            Decision::Sleep(alarm) => {
                self.threads[row].work = std::mem::take(&mut self.workers[row].falling_asleep);
                Step::Sleep(alarm)
            }
        }
    }

    fn sleep(&mut self, row: usize, alarm: Nanos) -> Step {
        let worker = &self.workers[row];
        let has_news = || self.engine.has_news(worker.pool) && !self.engine.is_over();
        let sleeps = worker.parker().begin_sleep(has_news);
        if sleeps && worker.parker().ticket() == worker.ticket && alarm.0 > self.now {
            // Falling asleep and waking up both lie within the latency of whatever comes next.
            let costs = &self.model.overheads;
            let parts = self.split(row, costs.wake, costs.release.min(costs.propagation).0);
            (self.threads[row].work, self.workers[row].falling_asleep) = parts;
            self.threads[row].wakes_at = Some(NEVER);
        }
        Step::Rise(alarm)
    }

    fn call(&mut self, row: usize, task: Task) -> Step {
        let (id, callback) = (task.job.callback, &self.model[task.job.callback]);
        let chain = &self.model[callback.chain];
        let arrival = match chain.release {
            Release::Descriptor(_) if id == chain.first() => self.read_event(callback.chain),
            Release::Periodic(period) if id == chain.first() => {
                let due = task.job.arrival.0;
                assert_eq!((due - self.start) % period.0, 0, "a timer is on its grid");
                due
            }
            _ => 0,
        };
        let ending = (self.choices).next(
            Question::Ending,
            id.index(),
            2 * u64::from(callback.may_end),
        );
        SCRIPT.set(Script {
            arrival,
            ends: ending == 1,
            fails: ending == 2,
        });
        // SAFETY: the desk or the fast path has just given out the task.
        let outcome = unsafe { self.engine.call(&task, Nanos(self.now)) };
        let took = 1 + (self.choices).next(Question::Execution, id.index(), callback.wcet.0 - 1);
        // The allowance has a `dispatch` for the callback, and one for each executor that it wakes.
        let allowed = self
            .engine
            .stage(id)
            .allowance
            .saturating_sub(callback.wcet);
        let waking = allowed.saturating_sub(self.model.overheads.dispatch);
        let took = took + self.spend(row, waking) * u64::from(outcome == Outcome::Sent);
        self.threads[row].work = took;
        Step::Send(Finished {
            task,
            outcome,
            took: Nanos(took),
            arrival: SCRIPT.get().arrival,
        })
    }

    fn send(&mut self, row: usize, mut it: Finished) -> Step {
        // SAFETY: that is the outcome of its call.
        it.outcome = unsafe { self.engine.send(&it.task, it.outcome) };
        self.notice_wake_ups(self.model.overheads.propagation.0);
        let rearms = self.engine.stage(it.task.job.callback).rearms;
        let rearming = self.model.overheads.dispatch.saturating_mul(rearms.into());
        self.threads[row].work = self.workers[row].returning + self.spend(row, rearming);
        Step::Conclude(it)
    }

    fn conclude(&mut self, row: usize, it: Finished) -> Step {
        let (engine, id, now) = (self.engine, it.task.job.callback, Nanos(self.now));
        let stage = engine.stage(id);
        if it.outcome != Outcome::Sent || self.model.successor(id).is_none() {
            self.note_response(stage.chain, it.arrival);
        }
        // Looking at the other workers has no bound. It must not happen while the bounds hold.
        let mut looked = false;
        engine.conclude(&it.task, it.outcome, now, || looked = true);
        self.threads[row].work = (self.end - self.start) * u64::from(looked);
        if stage.rearms {
            self.world.descriptors.rearm(engine, stage.chain);
            self.monitor.may_have_news = true;
        }
        let can_hop = it.outcome == Outcome::Sent && stage.fast_path.is_some();
        if self.choices.next(Question::FastPath, row, can_hop.into()) == 1 {
            return Step::Hop(it);
        }
        let worker = &self.workers[row];
        if self.is_locked(worker.executor) {
            return Step::Decide(Some(it));
        }
        // All that end at this instant do so before anything starts, as in the model.
        (worker.pool.lock()).finish(engine, worker.number, it.task, it.outcome, it.took, now);
        Step::Decide(None)
    }
}
