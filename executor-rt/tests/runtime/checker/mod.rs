//! Judges the trace of a real run by the executor's rules.
//!
//! It reads only the events and the declared tables, and shares no code with the scheduler.

mod tests;

use rta_core::model::{CallbackId, Policy, Release, System};
use rta_core::time::Nanos;
use rta_core::trace::{Event, Kind};
use std::cmp::Reverse;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Broken {
    /// A callback started while a higher one was eligible.
    Priority,
    /// A callback started although a timer or a hand-over was waiting to be taken in.
    Overlooked,
    GroupHeldTwice,
    /// A callback that is `in_order` was given an instance after a later one.
    Order,
    /// An instance still waited for older ones when the trace ended.
    NeverLetIn,
    /// A worker was free, and a callback eligible, when a decision ended.
    IdleBesideWork,
    /// A start or an end that fits nothing before it, or work that never ended.
    Bookkeeping,
}

/// The first broken rule, with the position of the event that shows it. `bounds` has one entry for
/// each chain.
pub fn check(
    events: &[Event],
    model: &System<'_>,
    bounds: &[Nanos],
) -> Result<(), (Broken, usize)> {
    for (index, executor) in model.executors.iter().enumerate() {
        let mut replay = Replay {
            model,
            by_priority: executor.policy == Policy::Priority,
            workers: vec![Worker::Unseen; executor.threads.len],
            ready: Vec::new(),
            given: Vec::new(),
            ahead: Vec::new(),
            newest: vec![Nanos::ZERO; model.callbacks.len()],
            decider: None,
            starts: Vec::new(),
        };
        for (position, event) in events.iter().enumerate() {
            if model[event.callback].executor.index() == index {
                let earlier = &events[..position];
                let (due, sent) = (
                    due(earlier, model, bounds, event),
                    sent(earlier, model, event),
                );
                replay
                    .apply(event, due, sent)
                    .map_err(|rule| (rule, position))?;
            }
        }
        replay.end().map_err(|rule| (rule, events.len()))?;
    }
    Ok(())
}

/// When a timer fell due, unless the monitor may have made that release.
///
/// It makes all that are due once the oldest has waited beyond its bound, which happens on a busy
/// machine. They then come through the inbox, and a worker may decide before they have arrived.
fn due(earlier: &[Event], model: &System<'_>, bounds: &[Nanos], event: &Event) -> Option<Nanos> {
    let (id, due) = (model[event.callback].chain, event.arrival);
    let (Kind::Ready, Release::Periodic(period)) = (event.kind, model[id].release) else {
        return None;
    };
    let previous = due.saturating_sub(period);
    let mut since_previous = earlier.iter().rev().take_while(|it| it.at >= previous);
    let is_oldest = due < period
        || since_previous
            .any(|it| (it.callback, it.arrival) == (event.callback, previous) && it.at < due);
    let is_in_time = event.at.saturating_sub(due) <= bounds[id.index()];
    (event.callback == model[id].first() && is_oldest && is_in_time).then_some(due)
}

/// When the callback that sent a hand-over ended, if the trace shows that before `event`.
fn sent(earlier: &[Event], model: &System<'_>, event: &Event) -> Option<Nanos> {
    let senders = Vec::from_iter(model.senders(event.callback));
    let may_wait = model.restores_order(event.callback);
    let (Kind::Ready, &[sender], false) = (event.kind, &senders[..], may_wait) else {
        return None;
    };
    let instance = (Kind::Finished, sender, event.arrival);
    let mut since_arrival = earlier.iter().rev().take_while(|it| it.at >= event.arrival);
    let end = since_arrival.find(|it| (it.kind, it.callback, it.arrival) == instance);
    end.map(|end| end.at)
}

/// A callback, and the arrival of its instance.
type Job = (CallbackId, Nanos);

#[derive(Clone, Copy, PartialEq)]
enum Worker {
    /// Its thread may still be starting.
    Unseen,
    Free,
    Waking(Job),
    Running(Job),
}

/// One executor.
struct Replay<'a> {
    model: &'a System<'a>,
    by_priority: bool,
    workers: Vec<Worker>,
    ready: Vec<Job>,
    /// What the present decision has handed out so far, and to whom.
    given: Vec<(usize, Job)>,
    /// Those whose predecessor here has finished, and that wait for older instances.
    ahead: Vec<Job>,
    /// By callback, the arrival of the last instance that was handed out.
    newest: Vec<Nanos>,
    /// The worker that is making the present decision.
    decider: Option<usize>,
    /// When each decision that started something was made.
    starts: Vec<Nanos>,
}

impl Replay<'_> {
    fn apply(
        &mut self,
        event: &Event,
        due: Option<Nanos>,
        sent: Option<Nanos>,
    ) -> Result<(), Broken> {
        let (worker, job) = (usize::from(event.worker), (event.callback, event.arrival));
        if self.workers[worker] == Worker::Unseen {
            self.workers[worker] = Worker::Free;
        }
        if event.kind == Kind::Given {
            self.given.push((worker, job));
            return Ok(());
        }
        if self.decider.replace(worker).is_some_and(|it| it != worker) {
            self.require_no_idling()?;
        }
        match event.kind {
            Kind::Ready => self.take_in(job, due, sent),
            Kind::Started => self.start(worker, job, event.at),
            Kind::Finished | Kind::Ended => self.finish(worker, job, event.kind),
            Kind::Refused | Kind::Given => Ok(()),
        }
    }

    fn take_in(&mut self, job: Job, due: Option<Nanos>, sent: Option<Nanos>) -> Result<(), Broken> {
        self.ready.push(job);
        self.ahead.retain(|&held| held != job);
        let since = |time| {
            self.starts
                .iter()
                .rev()
                .take_while(|&&at| at > time)
                .count()
        };
        // One decision may have looked at the inbox just before the hand-over came.
        let overlooked =
            due.is_some_and(|at| since(at) > 0) || sent.is_some_and(|at| since(at) > 1);
        require(!overlooked, Broken::Overlooked)
    }

    /// The deciding worker's own start ends a decision.
    fn start(&mut self, worker: usize, job: Job, at: Nanos) -> Result<(), Broken> {
        let mut chosen = std::mem::take(&mut self.given);
        if self.workers[worker] != Worker::Waking(job) {
            chosen.push((worker, job));
        }
        chosen.sort_by_key(|&(_, job)| self.rank(job));
        for (taker, job) in chosen {
            self.hand_out(taker, job)?;
        }
        self.workers[worker] = Worker::Running(job);
        self.starts.push(at);
        self.decider = None;
        self.require_no_idling()
    }

    fn hand_out(&mut self, worker: usize, job: Job) -> Result<(), Broken> {
        let position = self.ready.iter().position(|&ready| ready == job);
        self.ready.swap_remove(position.ok_or(Broken::Bookkeeping)?);
        require(self.workers[worker] == Worker::Free, Broken::Bookkeeping)?;
        require(self.is_eligible(job), Broken::GroupHeldTwice)?;
        let before = std::mem::replace(&mut self.newest[job.0.index()], job.1);
        require(
            before <= job.1 || !self.model[job.0].in_order,
            Broken::Order,
        )?;
        let outranks = |&other: &Job| self.is_eligible(other) && self.rank(other) < self.rank(job);
        let inverted = self.by_priority && self.ready.iter().any(outranks);
        self.workers[worker] = Worker::Waking(job);
        require(!inverted, Broken::Priority)
    }

    fn finish(&mut self, worker: usize, job: Job, kind: Kind) -> Result<(), Broken> {
        let was = std::mem::replace(&mut self.workers[worker], Worker::Free);
        let (this, next) = (self.model[job.0], CallbackId(job.0.0 + 1));
        let follows = (self.model.callbacks.get(next.index()))
            .is_some_and(|it| (it.chain, it.executor) == (this.chain, this.executor));
        if kind == Kind::Finished && follows {
            let successor = (next, job.1);
            if !self.model.restores_order(next) {
                self.ready.push(successor);
            // Another worker may have taken it in before this one had the lock.
            } else if !self.ready.contains(&successor) && self.newest[next.index()] < job.1 {
                self.ahead.push(successor);
            }
        }
        require(was == Worker::Running(job), Broken::Bookkeeping)
    }

    fn end(&self) -> Result<(), Broken> {
        self.require_no_idling()?;
        require(self.ahead.is_empty(), Broken::NeverLetIn)?;
        let all_done = self.workers.iter().all(|it| it.job().is_none());
        require(all_done && self.given.is_empty(), Broken::Bookkeeping)
    }

    fn require_no_idling(&self) -> Result<(), Broken> {
        let is_free = self.workers.contains(&Worker::Free);
        let has_work = self.ready.iter().any(|&job| self.is_eligible(job));
        require(!(is_free && has_work), Broken::IdleBesideWork)
    }

    fn is_eligible(&self, (callback, _): Job) -> bool {
        let group = self.model[callback].group;
        let mut held = self.workers.iter().filter_map(|worker| worker.job());
        group.is_none() || held.all(|(other, _)| self.model[other].group != group)
    }

    /// The least runs first.
    fn rank(&self, (callback, arrival): Job) -> impl Ord + use<> {
        let id = self.model[callback].chain;
        let chain = &self.model[id];
        let of_chain = (chain.deadline.is_none(), Reverse(chain.priority), id);
        (of_chain, Reverse(callback), arrival)
    }
}

impl Worker {
    fn job(self) -> Option<Job> {
        match self {
            Self::Waking(job) | Self::Running(job) => Some(job),
            Self::Unseen | Self::Free => None,
        }
    }
}

fn require(holds: bool, rule: Broken) -> Result<(), Broken> {
    if holds { Ok(()) } else { Err(rule) }
}
