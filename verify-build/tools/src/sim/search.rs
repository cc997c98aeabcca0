//! Climbs towards the worst schedule of each goal in turn, from many starting points.
//!
//! Every run counts for every goal, whichever it was aimed at.

use super::moves::{Mover, Scene};
use super::openings;
use super::plant::Plant;
use super::run::{Goal, MOST_STEPS, Peak, Simulator};
use super::scenario::Scenario;
use crate::generate::Rng;
use rta_core::model::ChainId;
use std::sync::Arc;

/// How many changes in a row may gain nothing before a climb ends.
const PATIENCE: u32 = 150;
/// The least number of climbs that a goal's share of the effort is split into.
const CLIMBS: u64 = 6;

/// The worst of one goal so far, and how to see it again.
#[derive(Clone, Debug)]
pub(super) struct Record {
    pub peak: Peak,
    pub scenario: Arc<Scenario>,
    pub most_steps: u64,
}

pub(super) struct Search<'a> {
    plant: &'a Plant<'a>,
    simulator: Simulator<'a>,
    rng: Rng,
    goals: Vec<Goal>,
    /// By goal.
    records: Vec<Option<Record>>,
    /// By chain.
    refused: Vec<bool>,
    effort: u64,
    spent: u64,
    /// The steps that any run may take: twice those of the first.
    least_run: u64,
    schedules: u64,
    climbs: usize,
}

impl<'a> Search<'a> {
    /// Starts with the critical instant, whatever the effort, so that every chain is seen to run.
    pub fn new(plant: &'a Plant<'a>, effort: u64, seed: u64) -> Self {
        let goals = Goal::all(&plant.system);
        let mut search = Self {
            plant,
            simulator: Simulator::new(plant),
            rng: Rng::new(seed),
            records: vec![None; goals.len()],
            goals,
            refused: vec![false; plant.chains.len()],
            effort,
            spent: 0,
            least_run: 0,
            schedules: 0,
            climbs: 0,
        };
        search.play(&Scenario::critical_instant(plant), MOST_STEPS);
        search.least_run = 2 * search.spent;
        // A chain that starves makes that run as long as it may be, and must not end the search.
        if search.spent > effort / 2 {
            (search.spent, search.least_run) = (effort / 2, effort / 8);
        }
        search
    }

    /// Makes one climb, unless the effort is spent.
    pub fn advance(&mut self) -> bool {
        if self.spent >= self.effort || self.goals.is_empty() {
            return false;
        }
        let (round, goal) = (
            self.climbs / self.goals.len(),
            self.climbs % self.goals.len(),
        );
        let goal = self.goals[goal];
        self.climbs += 1;
        let plant = self.plant;
        let start = match self.record(goal) {
            // Every third round goes on from the best so far. The others start afresh.
            Some(record) if round % 3 == 2 => {
                let mut best = Scenario::clone(&record.scenario);
                openings::wait_for(plant, &mut best, goal, record.peak.arrival);
                best
            }
            _ if round == 0 => openings::longest_blockers(plant, goal),
            _ => openings::random(plant, goal, &mut self.rng),
        };
        // The first round only tries its opening, so that a large system gets through all goals.
        let patience = if round == 0 { 0 } else { PATIENCE };
        self.climb(goal, start, patience);
        true
    }

    /// Varies a scenario until `patience` changes in a row have gained nothing.
    fn climb(&mut self, goal: Goal, mut current: Scenario, patience: u32) {
        let (plant, index) = (self.plant, goal.index(&self.plant.system));
        let share = self.effort / self.goals.len() as u64;
        let stop = self.effort.min(self.spent + share / CLIMBS);
        let most_steps = (share / 2).max(self.least_run).min(MOST_STEPS);
        self.play(&current, most_steps);
        let Some(mut peak) = self.simulator.outcome().peaks[index] else {
            return;
        };
        let mut scene = Scene::default();
        scene.capture(plant, self.simulator.outcome(), goal, peak);
        let mut failures = 0;
        while failures < patience && self.spent < stop {
            let mut candidate = current.clone();
            Mover {
                plant,
                scene: &scene,
                scenario: &mut candidate,
                rng: &mut self.rng,
            }
            .vary();
            self.play(&candidate, most_steps);
            failures += 1;
            let outcome = self.simulator.outcome();
            // Equal results are taken too: most gains need several changes.
            if let Some(found) = outcome.peaks[index].filter(|p| p.time() >= peak.time()) {
                failures *= u32::from(found.time() == peak.time());
                (current, peak) = (candidate, found);
                openings::wait_for(plant, &mut current, goal, peak.arrival);
                scene.capture(plant, outcome, goal, peak);
            }
        }
    }

    fn play(&mut self, scenario: &Scenario, most_steps: u64) {
        let outcome = self.simulator.run(scenario, most_steps);
        self.spent += outcome.steps;
        self.schedules += 1;
        let mut shared = None;
        for (record, &peak) in self.records.iter_mut().zip(&outcome.peaks) {
            let Some(peak) = peak else { continue };
            let merit = |peak: &Peak| (peak.time(), !peak.unfinished);
            if record
                .as_ref()
                .is_none_or(|old| merit(&peak) > merit(&old.peak))
            {
                let scenario = shared.get_or_insert_with(|| Arc::new(scenario.clone()));
                *record = Some(Record {
                    peak,
                    scenario: Arc::clone(scenario),
                    most_steps,
                });
            }
        }
        for (ever, &now) in self.refused.iter_mut().zip(&outcome.refused) {
            *ever |= now;
        }
    }

    pub fn record(&self, goal: Goal) -> Option<&Record> {
        self.records[goal.index(&self.plant.system)].as_ref()
    }

    pub fn has_missed(&self, chain: ChainId) -> bool {
        let response = self.record(Goal::Response(chain)).map(|r| r.peak.time());
        let deadline = self.plant.system[chain].deadline;
        deadline.is_some() && response > deadline
    }

    pub fn has_refused(&self, chain: ChainId) -> bool {
        self.refused[chain.index()]
    }

    pub fn schedules(&self) -> u64 {
        self.schedules
    }

    pub fn percent_spent(&self) -> u64 {
        (self.spent / self.effort.div_ceil(100).max(1)).min(100)
    }
}
