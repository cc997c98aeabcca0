//! Plays one scenario, from one instant at which something happens to the next.
//!
//! At each instant completions come first, then releases, then decisions. Executors decide from
//! the highest down, so that each knows which of its cores are taken.

mod answers;
mod instances;
mod latest;
mod outcome;
mod room;
mod supply;
mod workers;

pub(super) use answers::Choice;
pub(super) use outcome::{Goal, Outcome, Peak};

use super::plant::{Plant, Rank};
use super::scenario::{Clock, PIVOT, Scenario};
use answers::Answers;
use instances::Flow;
use latest::LatestValue;
use room::Tables;
use rta_core::model::{CallbackId, ChainId, ExecutorId};
use rta_core::sched::Sched;
use rta_core::time::Nanos;
use rta_core::trace::{Event, Kind};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use supply::Monitor;
use workers::{Pool, Worker};

/// The most steps of any run. It limits the memory of a run, and the size of its trace.
pub(super) const MOST_STEPS: u64 = 1 << 20;

const NEVER: u64 = u64::MAX;
/// A run is cut short here, far from overflow.
const END_OF_TIME: u64 = PIVOT * 8;

/// Plays scenarios of one system, and keeps its memory between them.
pub(super) struct Simulator<'a> {
    plant: &'a Plant<'a>,
    tables: Vec<Tables>,
    outcome: Outcome,
}

/// In the order in which they are handled within an instant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Happening {
    /// A thread's work ends, unless it was interrupted since.
    Done(u32),
    /// A thread that was given a callback wakes up.
    Awake(u32),
    /// A thread's budget begins or ends.
    Budget(u32),
    /// The monitor leaves its core.
    MonitorDone,
    /// The monitor wakes for the hook.
    Hook,
    /// A root chain is released.
    Release(ChainId),
    /// `fire` or the monitor has handed over an event, which has this slot.
    Served(ChainId, u16),
    /// An instance, or a join's second sample, reaches a callback's executor.
    HandOver {
        to: CallbackId,
        second: bool,
        slot: u16,
    },
    /// An executor may have something to decide.
    Look(ExecutorId),
}

struct Run<'a> {
    plant: &'a Plant<'a>,
    scenario: &'a Scenario,
    answers: Answers<'a>,
    outcome: &'a mut Outcome,
    now: u64,
    agenda: BinaryHeap<Reverse<(u64, Happening)>>,
    /// The executors that something has happened to at this instant.
    stirred: BinaryHeap<Reverse<Rank>>,
    scheds: Vec<Sched<'a>>,
    pools: Vec<Pool>,
    workers: Vec<Worker>,
    monitor: Monitor,
    flows: Vec<Flow>,
    latest: Vec<LatestValue>,
    /// The awaited instances under way, and the roots that have more of them to release.
    awaited: usize,
    /// Nothing arrives after this, so that even an overloaded system comes to rest.
    last_arrival: u64,
    scratch: workers::Scratch,
}

impl<'a> Simulator<'a> {
    pub fn new(plant: &'a Plant<'a>) -> Self {
        let executors = plant.system.executor_ids();
        Self {
            plant,
            tables: executors.map(|id| Tables::new(&plant.system, id)).collect(),
            outcome: Outcome::default(),
        }
    }

    /// Plays `scenario` until the instances that it waits for have ended, or for `most_steps`.
    pub fn run(&mut self, scenario: &Scenario, most_steps: u64) -> &Outcome {
        let (plant, system) = (self.plant, &self.plant.system);
        self.outcome.reset(system);
        let choices = std::mem::take(&mut self.outcome.choices);
        let tables = system.executor_ids().zip(&mut self.tables);
        let mut run = Run {
            plant,
            scenario,
            answers: Answers::new(system, scenario, choices),
            outcome: &mut self.outcome,
            now: 0,
            agenda: BinaryHeap::new(),
            stirred: BinaryHeap::new(),
            scheds: tables.map(|(id, room)| room.sched(system, id)).collect(),
            pools: vec![Pool::default(); system.executors.len()],
            workers: vec![Worker::default(); system.threads.len()],
            monitor: Monitor::default(),
            flows: vec![Flow::default(); system.chains.len()],
            latest: vec![LatestValue::default(); system.latest.len()],
            awaited: 0,
            last_arrival: 0,
            scratch: workers::Scratch::default(),
        };
        run.start_arrivals();
        run.start_supply();
        run.play(most_steps);
        run.outcome.end = run.now;
        run.outcome.refreshes = run.scheds.iter().map(Sched::refreshes).collect();
        self.outcome.choices = run.answers.choices;
        self.outcome.steps += set_up_steps(plant);
        &self.outcome
    }

    /// That of the last run.
    pub fn outcome(&self) -> &Outcome {
        &self.outcome
    }
}

/// What it costs to get ready for a run.
fn set_up_steps(plant: &Plant<'_>) -> u64 {
    let system = &plant.system;
    let layout = system.callbacks.len() * (32 + system.executors.len()) / 32;
    (8 + layout + system.threads.len() + system.latest.len()) as u64
}

impl Run<'_> {
    fn play(&mut self, most_steps: u64) {
        let end = match self.scenario.cut_at_span {
            true => PIVOT + self.scenario.span,
            false => END_OF_TIME,
        };
        while self.awaited > 0 || self.scenario.cut_at_span {
            let Some(&Reverse((next, _))) = self.agenda.peek() else {
                return;
            };
            if next >= end || self.outcome.steps >= most_steps {
                self.now = next.min(end);
                return self.note_unfinished();
            }
            self.now = next;
            while let Some(&Reverse((at, happening))) = self.agenda.peek()
                && at == next
            {
                self.agenda.pop();
                self.handle(happening);
            }
            while let Some(Reverse((.., executor))) = self.stirred.pop() {
                self.settle(executor);
            }
        }
    }

    fn handle(&mut self, happening: Happening) {
        self.outcome.steps += 1;
        match happening {
            Happening::Done(thread) => self.finish_work(thread as usize),
            Happening::Awake(thread) => self.wake_up(thread as usize),
            Happening::Budget(thread) => self.toggle_budget(thread as usize),
            Happening::MonitorDone => self.end_monitor_work(),
            Happening::Hook => self.call_hook(),
            Happening::Release(chain) => self.release(chain),
            Happening::Served(chain, slot) => self.announce(chain, slot),
            Happening::HandOver { to, second, slot } => self.receive(to, second, slot),
            Happening::Look(executor) => self.stir(executor),
        }
    }

    fn schedule(&mut self, at: u64, happening: Happening) {
        self.agenda.push(Reverse((at, happening)));
    }

    /// Makes sure that `executor` is settled before time moves on.
    fn stir(&mut self, executor: ExecutorId) {
        if !std::mem::replace(&mut self.pools[executor.index()].stirred, true) {
            let rank = self.plant.ranks[executor.index()];
            self.stirred.push(Reverse(rank));
        }
    }

    /// Charges for a loop over `rows` rows of some table, which is far quicker than an event.
    fn charge_scan(&mut self, rows: usize) {
        self.outcome.steps += rows as u64 / 8;
    }

    fn log(&mut self, kind: Kind, callback: CallbackId, arrival: u64, worker: usize) {
        self.outcome.events.push(Event {
            at: Nanos(self.now),
            arrival: Nanos(arrival),
            callback,
            worker: worker as u8,
            kind,
        });
    }

    fn first_arrival(&self, root: ChainId) -> u64 {
        self.scenario.origin(Clock::Arrivals(root))
    }
}
