//! The decisions of one executor: `sched`, fed from the inbox and tied to workers.

use super::Engine;
use super::intake::Intake;
use super::recorder::Recorder;
use crate::glue::Outcome;
use rta_core::model::{CallbackId, ExecutorId, limits};
use rta_core::sched::{FastPath, Job, Sched};
use rta_core::time::Nanos;
use rta_core::trace::{Event, Kind};
use std::sync::atomic::Ordering::Relaxed;

/// Workers of one executor, by number.
pub(crate) type Sleepers = heapless::Vec<u8, { limits::THREADS }>;

/// A job that a worker has been given, and so the right to its slot and its group.
#[derive(Debug)]
pub(crate) struct Task {
    pub(crate) job: Job,
}

/// What a worker does next.
#[derive(Debug)]
pub(crate) enum Decision {
    Run(Task),
    /// Until this time, or until it is woken.
    Sleep(Nanos),
}

#[derive(Debug, Default)]
pub(super) enum Seat {
    #[default]
    Busy,
    /// With the time at which it wakes by itself.
    Idle(Nanos),
    /// A job that is never taken back, or a later arrival could steal its wake-up again and again.
    Given(Task),
}

/// What an executor's lock guards.
pub(crate) struct Desk {
    executor: ExecutorId,
    sched: Sched<'static>,
    seats: &'static mut [Seat],
    /// The workers whose seat is `Idle`.
    idle: Sleepers,
    /// The time of the last decision.
    decided: Nanos,
    recorder: Option<Recorder>,
}

impl Desk {
    pub(super) fn new(
        executor: ExecutorId,
        sched: Sched<'static>,
        seats: &'static mut [Seat],
    ) -> Self {
        Self {
            executor,
            sched,
            seats,
            idle: Sleepers::new(),
            decided: Nanos::ZERO,
            recorder: None,
        }
    }

    pub(super) fn open(&mut self, first_release: Nanos, recorder: Option<Recorder>) {
        self.sched.start_timers(first_release);
        self.recorder = recorder;
    }

    pub(crate) fn take_recorder(&mut self) -> Option<Recorder> {
        self.recorder.take()
    }

    pub(super) fn fast_path(&self, callback: CallbackId) -> Option<FastPath> {
        self.sched.fast_path(callback)
    }

    pub(crate) fn is_traced(&self) -> bool {
        self.recorder.is_some()
    }

    /// Records that the worker went from the callback `from` straight on to `task`.
    #[inline]
    pub(crate) fn trace_hop(&mut self, worker: u8, from: CallbackId, task: &Task, now: Nanos) {
        if let Some(recorder) = &mut self.recorder {
            self.decided = self.decided.max(now);
            let (at, arrival) = (self.decided, task.job.arrival);
            recorder.record(Event {
                at,
                arrival,
                callback: from,
                worker,
                kind: Kind::Finished,
            });
            recorder.task(Kind::Started, task, worker, at);
        }
    }

    /// When the idle `worker` next has reason to decide.
    pub(crate) fn next_due_for(&self, worker: u8) -> Nanos {
        match self.seats[usize::from(worker)] {
            Seat::Given(_) => self.decided,
            Seat::Busy | Seat::Idle(_) => self.sched.next_due(),
        }
    }

    /// Takes back a task that ran for `took`. [`Self::decide`] follows under the same lock.
    #[inline]
    pub(crate) fn finish(
        &mut self,
        engine: &Engine,
        worker: u8,
        task: Task,
        outcome: Outcome,
        took: Nanos,
        now: Nanos,
    ) {
        self.sched.finish(task.job, outcome == Outcome::Sent);
        if outcome != Outcome::Abandoned {
            engine.stage(task.job.callback).tally.record(took);
        }
        if let Some(recorder) = &mut self.recorder {
            let kind = if outcome == Outcome::Sent {
                Kind::Finished
            } else {
                Kind::Ended
            };
            recorder.task(kind, &task, worker, now.max(self.decided));
        }
    }

    /// Takes in what has arrived, and gives every free worker the highest eligible callback.
    ///
    /// The caller wakes `to_wake` once it has left the lock. The number is that of the
    /// admissions, which took time that the next callback should not be blamed for.
    #[inline]
    pub(crate) fn decide(
        &mut self,
        engine: &Engine,
        worker: u8,
        now: Nanos,
        to_wake: &mut Sleepers,
    ) -> (Decision, u32) {
        // The clock was read before the lock was taken, perhaps before the last holder read it.
        let mut now = now.max(self.decided);
        let mut admissions = 0;
        if engine.pool(self.executor).has_mail() || self.sched.next_due() <= now {
            (now, admissions) = self.take_in(engine, worker, now);
        }
        self.decided = now;
        let own = match std::mem::take(&mut self.seats[usize::from(worker)]) {
            Seat::Given(task) => Some(task),
            Seat::Idle(_) => {
                self.idle.retain(|&other| other != worker);
                None
            }
            Seat::Busy => None,
        };
        let decision = match self.assign(own, now, to_wake) {
            Some(task) => {
                if let Some(recorder) = &mut self.recorder {
                    recorder.task(Kind::Started, &task, worker, now);
                }
                if !self.idle.is_empty() {
                    self.keep_timer_watched(to_wake);
                }
                Decision::Run(task)
            }
            None => self.rest(engine, worker, now),
        };
        engine
            .pool(self.executor)
            .news
            .0
            .bulletin
            .publish(self.sched.snapshot());
        (decision, admissions)
    }

    /// Gives the time of the decision, which no mail is newer than, and the number of admissions.
    fn take_in(&mut self, engine: &Engine, worker: u8, now: Nanos) -> (Nanos, u32) {
        let pool = engine.pool(self.executor);
        let mail = pool.has_mail().then(|| {
            pool.news.0.bulletin.withdraw();
            pool.news.0.inbox.take(engine.links)
        });
        let now = if mail.is_some() {
            engine.now().max(now)
        } else {
            now
        };
        let woken =
            !self.idle.is_empty() || matches!(self.seats[usize::from(worker)], Seat::Given(_));
        let mut intake = Intake::new(engine, self.recorder.as_mut(), worker, now);
        for index in mail.into_iter().flatten() {
            intake.deliver(&mut self.sched, index as usize, woken);
        }
        self.sched.expire(now, &mut intake);
        (now, intake.admissions)
    }

    /// Serves the idle workers, and gives the caller's task: `own`, if it was given one asleep.
    #[inline]
    fn assign(&mut self, own: Option<Task>, now: Nanos, to_wake: &mut Sleepers) -> Option<Task> {
        if self.idle.is_empty() {
            return own.or_else(|| self.sched.pick().map(|job| Task { job }));
        }
        let idle = self.idle.len();
        let mut give = |job| {
            let task = Task { job };
            let sleeper = self
                .idle
                .pop()
                .expect("there are no more jobs than idle workers");
            if let Some(recorder) = &mut self.recorder {
                recorder.task(Kind::Given, &task, sleeper, now);
            }
            let seat = std::mem::replace(&mut self.seats[usize::from(sleeper)], Seat::Given(task));
            if matches!(seat, Seat::Idle(alarm) if alarm > now) {
                add(to_wake, sleeper);
            }
        };
        if own.is_none() {
            return self.sched.assign(idle, give).map(|job| Task { job });
        }
        (0..idle)
            .map_while(|_| self.sched.pick())
            .for_each(&mut give);
        own
    }

    /// An idle worker set its alarm when it went to sleep, and a timer may since have come forward.
    fn keep_timer_watched(&mut self, to_wake: &mut Sleepers) {
        let due = self.sched.next_due();
        let watches = |&other: &u8| matches!(self.seats[usize::from(other)], Seat::Idle(alarm) if alarm <= due);
        if let Some(&sleeper) = self.idle.last().filter(|_| !self.idle.iter().any(watches)) {
            self.seats[usize::from(sleeper)] = Seat::Idle(Nanos::ZERO);
            add(to_wake, sleeper);
        }
    }

    fn rest(&mut self, engine: &Engine, worker: u8, now: Nanos) -> Decision {
        let (pool, alarm) = (engine.pool(self.executor), self.sched.next_due());
        self.seats[usize::from(worker)] = Seat::Idle(alarm);
        add(&mut self.idle, worker);
        pool.refreshes.store(self.sched.refreshes(), Relaxed);
        if self.idle.len() == self.seats.len() && pool.disturbed.load(Relaxed) {
            pool.disturbed.store(false, Relaxed);
            engine.settled(now);
        }
        Decision::Sleep(alarm)
    }
}

fn add(workers: &mut Sleepers, worker: u8) {
    workers.push(worker).expect("a worker is listed once");
}
