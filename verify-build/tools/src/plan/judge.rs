//! Decides with the real analysis whether a layout fits, and how good it is.

use super::fuel::Fuel;
use super::insert::Fit;
use super::layout::Layout;
use super::parts::{Part, parts};
use super::problem::Problem;
use super::survey::Survey;
use super::work::{WHOLE, share};
use rta_core::model::{ChainId, System};
use rta_core::time::Nanos;
use rta_core::validate::first_fault;
use rta_front::analysis::Analysis;
use rta_front::explain::{Pairing, THROTTLE_PERCENT, pairings};
use rta_front::model::Model;
use std::collections::HashMap;

const THROTTLE: u64 = WHOLE / 100 * THROTTLE_PERCENT;
/// A chain whose bound is within this share of its deadline has slack enough.
const COMFORTABLE: u64 = WHOLE / 100 * 80;
/// A thread is worth this much slack, to chains that are short of it.
const THREAD: u64 = WHOLE / 10;
/// Adding to an executor that the user laid out is a last resort, and so are running best-effort
/// work at real-time priority and keeping a join from pairing its inputs.
const INTRUSION: u64 = 100 * THREAD;

// What the planner's own work costs, in steps of the analysis.
const PER_LAYOUT: u64 = 200;
const PER_ROW: u64 = 3;
const PER_PART: u64 = 300;
const PER_ROW_ANALYSED: u64 = 10;

/// How good a layout is. In each field, less is better.
#[derive(Clone, Copy, Debug, Default)]
pub struct Score {
    /// The load above the kernel's limit, over all cores.
    pub throttled: u64,
    /// Threads, and slack that is lacking.
    cost: u64,
    /// The largest share of its deadline that any chain may take.
    tightest: u64,
    /// The sum of the squares of those shares.
    tension: u64,
    /// The sum of the squares of the cores' loads.
    unevenness: u64,
}

/// A way to compare scores. A plan is chosen by the first; the others help to find one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Taste {
    /// Few threads, then the most slack.
    Thrifty,
    /// The most slack.
    Roomy,
    /// Full cores, which leaves room elsewhere.
    Dense,
}

impl Score {
    pub fn by(&self, taste: Taste) -> [u64; 5] {
        let Self {
            throttled,
            cost,
            tightest,
            tension,
            unevenness,
        } = *self;
        match taste {
            Taste::Thrifty => [throttled, cost, tightest, tension, unevenness],
            Taste::Roomy => [throttled, tension, cost, tightest, unevenness],
            Taste::Dense => [throttled, u64::MAX - unevenness, tension, cost, tightest],
        }
    }

    fn add(&mut self, other: Self) {
        self.throttled += other.throttled;
        self.cost += other.cost;
        self.tightest = self.tightest.max(other.tightest);
        self.tension += other.tension;
    }
}

/// The bound of a chain that misses its deadline, if it has one.
#[derive(Clone, Copy, Debug)]
pub struct Miss {
    pub chain: ChainId,
    pub bound: Option<Nanos>,
}

impl Miss {
    /// Its bound as a share of its deadline.
    pub fn lateness(&self, problem: &Problem) -> u64 {
        let deadline = problem.work.system()[self.chain]
            .deadline
            .unwrap_or(Nanos::NEVER);
        self.bound.map_or(u64::MAX, |bound| share(bound, deadline))
    }
}

pub struct Judge<'a> {
    pub problem: &'a Problem<'a>,
    fuel: &'a Fuel<'a>,
    /// By fingerprint. A collision costs no safety, as the finished plan is checked whole.
    known: HashMap<u64, Option<Score>>,
}

impl<'a> Judge<'a> {
    pub fn new(problem: &'a Problem, fuel: &'a Fuel<'a>) -> Self {
        Self {
            problem,
            fuel,
            known: HashMap::new(),
        }
    }

    /// Whether the present stage of the search has to end.
    pub fn is_spent(&self) -> bool {
        self.fuel.left() == 0
    }

    /// `layout` with its score, if it is valid and all that it places meets its deadline.
    pub fn fit(&mut self, mut layout: Layout) -> Option<Fit> {
        layout.prune();
        self.fuel
            .burn(PER_LAYOUT + PER_ROW * (self.problem.home.len() + self.problem.cores) as u64);
        let survey = Survey::new(self.problem, &layout);
        if layout.lanes.len() > self.problem.most_lanes()
            || survey.cores.iter().any(|core| core.due > WHOLE)
        {
            return None;
        }
        let levels = layout.levels(self.problem.cores)?;
        let mut score = score_platform(&layout, &survey);
        for part in parts(self.problem, &layout) {
            let fingerprint = part.fingerprint(self.problem, &layout);
            let known = self.known.get(&fingerprint).copied();
            let verdict =
                known.unwrap_or_else(|| self.score(&part, &self.model(&part, &layout, &levels)?));
            self.known.insert(fingerprint, verdict);
            score.add(verdict?);
        }
        Some(Fit { layout, score })
    }

    /// The chain that misses by most beside `newcomer`, if `layout` is valid and there is fuel to tell.
    pub fn worst_miss(&self, mut layout: Layout, newcomer: ChainId) -> Option<Miss> {
        layout.prune();
        let levels = layout.levels(self.problem.cores)?;
        let mut parts = parts(self.problem, &layout).into_iter();
        let part = parts.find(|part| part.chains.iter().any(|(chain, _)| *chain == newcomer))?;
        let analysis = self.model(&part, &layout, &levels)?.analyse();
        self.fuel.burn(analysis.steps());
        let late = part
            .chains
            .iter()
            .zip(analysis.chains)
            .filter(|(_, result)| !result.meets);
        let misses = late.map(|((chain, _), result)| Miss {
            chain: *chain,
            bound: result.bound.time(),
        });
        misses.max_by_key(|miss| miss.lateness(self.problem))
    }

    /// `part` as a system, if it is valid and there is fuel to analyse it.
    fn model(&self, part: &Part, layout: &Layout, levels: &[u8]) -> Option<Model> {
        let model = (!self.is_spent()).then(|| part.model(self.problem, layout, levels))?;
        self.fuel.burn(
            PER_PART
                + PER_ROW_ANALYSED * model.callbacks.len() as u64
                + (model.executors.len() * model.threads.len()) as u64,
        );
        first_fault(&model.system()).is_none().then_some(model)
    }

    fn score(&self, part: &Part, model: &Model) -> Option<Score> {
        let work = self.problem.work;
        let verdict = model.fit(self.fuel.left());
        self.fuel.burn(
            verdict
                .as_ref()
                .map_or_else(|miss| miss.steps, Analysis::steps),
        );
        let analysis = verdict.ok()?;
        let starved = pairings(model, &analysis).filter(|&(_, pairing)| pairing == Pairing::Never);
        let mut score = Score {
            throttled: throttled(&model.system()),
            cost: starved.count() as u64 * INTRUSION,
            ..Score::default()
        };
        for ((chain, placed), result) in part.chains.iter().zip(analysis.chains) {
            if let Some(deadline) = work.system()[*chain].deadline {
                let unplaced = work.time_of(placed.end..work.rows(*chain).end);
                let bound = Some(result.bound.time()?.saturating_add(unplaced))
                    .filter(|&bound| bound <= deadline)?;
                let taken = share(bound, work.due[chain.index()]).min(2 * WHOLE);
                score.add(Score {
                    cost: taken.saturating_sub(COMFORTABLE),
                    tightest: taken,
                    tension: taken * taken,
                    ..Score::default()
                });
            }
        }
        Some(score)
    }
}

/// The load above the kernel's limit, counted as the runtime counts it when it starts.
fn throttled(system: &System) -> u64 {
    let second = Nanos::secs(1);
    let mut cores = HashMap::<_, u64>::new();
    for executor in system.executor_ids().filter(|&id| system.has_deadlines(id)) {
        let busy = share(system.busy_within(executor, second), second);
        for thread in system
            .threads_of(executor)
            .iter()
            .filter(|thread| thread.reservation.is_none())
        {
            *cores.entry(thread.core).or_default() += busy;
        }
    }
    cores
        .values()
        .map(|busy| busy.saturating_sub(THROTTLE))
        .sum()
}

fn score_platform(layout: &Layout, survey: &Survey) -> Score {
    let mut score = Score::default();
    for (lane, tenants) in layout.lanes.iter().zip(&survey.lanes) {
        let misplaced = tenants.guests + tenants.leader.map_or(0, |_| tenants.best_effort);
        score.cost += lane.cores.len() as u64 * THREAD + misplaced * INTRUSION;
    }
    for core in &survey.cores {
        // Best-effort work that finds no time is as bad as slack that is lacking.
        score.cost += core.total.saturating_sub(core.real_time.max(WHOLE));
        score.unevenness += core.total.min(16 * WHOLE).pow(2);
    }
    score
}
