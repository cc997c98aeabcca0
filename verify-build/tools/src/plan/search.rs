//! Builds a layout greedily, and improves it by large-neighbourhood search: each round takes a few
//! chains out and puts them back.
//!
//! Every layout on the way passes the analysis. While some chains have no place, the rounds favour
//! those that were left out longest. After that, they favour a better score.

use super::drafts::drafts;
use super::evaluate::{Evaluator, Fit, Objective};
use super::insert::Inserter;
use super::layout::Layout;
use super::parts::inputs_run;
use super::problem::{Problem, ranks};
use crate::generate::Rng;
use rta_core::model::ChainId;
use std::cmp::Reverse;

const OBJECTIVES: [Objective; 3] = [
    Objective::FewestThreads,
    Objective::MostSlack,
    Objective::FullestCores,
];
/// The most chains that one round takes out.
const MOST_REMOVED: usize = 8;
/// Rounds without a better layout that end the search, for each chain.
const PATIENCE: usize = 40;

/// The order in which chains pick their places.
#[derive(Clone, Copy)]
enum Order {
    Heaviest,
    MostUrgent,
    /// Periods that nearly divide each other come together, as such chains can fill a core.
    Harmonic,
    Random,
}

/// What a round draws its order from.
const ORDERS: [Order; 4] = [
    Order::Heaviest,
    Order::Heaviest,
    Order::MostUrgent,
    Order::Random,
];

/// The greedy layouts, in the order to try them.
const GREEDY: [(Order, Objective); 5] = [
    (Order::Heaviest, Objective::FewestThreads),
    (Order::Harmonic, Objective::FullestCores),
    (Order::Heaviest, Objective::MostSlack),
    (Order::Heaviest, Objective::FullestCores),
    (Order::MostUrgent, Objective::MostSlack),
];

pub struct Search<'a> {
    evaluator: Evaluator<'a>,
    problem: &'a Problem<'a>,
    rng: Rng,
}

impl<'a> Search<'a> {
    pub fn new(evaluator: Evaluator<'a>) -> Self {
        Self {
            problem: evaluator.problem,
            evaluator,
            rng: Rng::new(0),
        }
    }

    /// The best of the drafts and the greedy layouts, or else the one that leaves least out.
    pub fn start(&mut self) -> Fit {
        let problem = self.problem;
        let mut fits = Vec::from_iter(drafts(problem).filter_map(|it| self.evaluator.fit(it)));
        let empty = Fit {
            layout: Layout::empty(problem),
            score: Default::default(),
        };

        for (tried, (order, objective)) in GREEDY.into_iter().enumerate() {
            let will_do = |fit: &Fit| fit.layout.is_complete(problem) && fit.score.throttled == 0;
            if tried == 0 || !fits.iter().any(will_do) {
                fits.push(self.refill(empty.clone(), order, objective, false));
            }
        }
        let best = fits.into_iter().min_by_key(|fit| {
            (
                self.load_left_out(fit),
                fit.score.by(Objective::FewestThreads),
            )
        });
        best.unwrap_or(empty)
    }

    fn load_left_out(&self, fit: &Fit) -> u64 {
        let work = self.problem.work;
        let unplaced = fit.layout.unplaced(self.problem).into_iter();
        unplaced.map(|chain| 1 + work.load_of(chain)).sum()
    }

    /// Looks for places for the chains that `fit` leaves out.
    pub fn complete(&mut self, mut fit: Fit) -> Fit {
        let (problem, mut best) = (self.problem, fit.clone());
        let mut waited = vec![1_u64; self.problem.priorities.len()];
        for _ in 0..10 * PATIENCE * waited.len() {
            if best.layout.is_complete(problem) || self.evaluator.is_spent() {
                break;
            }
            let rounds_waited = |fit: &Fit| -> u64 {
                let unplaced = fit.layout.unplaced(problem);
                unplaced.iter().map(|chain| waited[chain.index()]).sum()
            };
            if let Some(next) = self.round(&fit)
                && rounds_waited(&next) <= rounds_waited(&fit)
            {
                fit = next;
            }
            for chain in fit.layout.unplaced(self.problem) {
                waited[chain.index()] += 1;
            }
            if self.load_left_out(&fit) < self.load_left_out(&best) {
                best = fit.clone();
            }
        }
        best
    }

    /// Improves the score of the complete layout `fit`.
    pub fn improve(&mut self, mut fit: Fit) -> Fit {
        let mut fruitless = 0;
        while fruitless < PATIENCE * self.problem.priorities.len() && !self.evaluator.is_spent() {
            fruitless += 1;
            if let Some(next) = self.round(&fit)
                && next.score.by(Objective::FewestThreads) < fit.score.by(Objective::FewestThreads)
                && next.layout.is_complete(self.problem)
            {
                (fit, fruitless) = (next, 0);
            }
        }
        fit
    }

    /// Takes some chains out of `fit`, and offers places in a random order by a random objective.
    fn round(&mut self, fit: &Fit) -> Option<Fit> {
        let mut layout = fit.layout.clone();
        for chain in self.chains_to_remove(&layout) {
            layout.remove(self.problem, chain);
        }
        if !self.problem.priorities_given && self.rng.one_in(4) {
            self.rerank(&mut layout);
        }
        let rest = self.evaluator.fit(layout)?;
        let order = self.rng.pick(&ORDERS);
        let objective = self.rng.pick(&OBJECTIVES);
        Some(self.refill(rest, order, objective, true))
    }

    /// A few chains: those of one executor, some of two cores, or any.
    fn chains_to_remove(&mut self, layout: &Layout) -> Vec<ChainId> {
        let work = self.problem.work;
        let mut chains: Vec<_> = work.system().chain_ids().collect();
        chains.retain(|&chain| layout.is_placed(self.problem, chain));
        if layout.executors.is_empty() {
            return chains;
        }
        let [one, other] = [(); 2].map(|()| self.rng.index(layout.executors.len()));
        let executors = |chain| work.rows(chain).filter_map(|row| layout.executor_of(row));
        let core = |executor: usize| layout.executors[executor].cores[0];
        let mut count = 1 + self.rng.index(MOST_REMOVED);
        match self.rng.index(3) {
            0 => {
                chains.retain(|&chain| executors(chain).any(|executor| executor == one));
                count = 2 * MOST_REMOVED;
            }
            1 => chains.retain(|&chain| {
                executors(chain).any(|executor| [core(one), core(other)].contains(&core(executor)))
            }),
            _ => count = count.div_ceil(2),
        }
        chains.sort_by_cached_key(|_| self.rng.bits());
        chains.truncate(count);
        // Half of the time, their followers go with them.
        if self.rng.one_in(2) {
            for &chain in &work.in_order {
                if chains.len() < 2 * MOST_REMOVED
                    && work.feeders(chain).any(|feeder| chains.contains(&feeder))
                {
                    chains.push(chain);
                }
            }
        }
        chains
    }

    /// Gives one chain that has no place another priority. The rest keep their order.
    fn rerank(&mut self, layout: &mut Layout) {
        let (work, unplaced) = (self.problem.work, layout.unplaced(self.problem));
        if unplaced.is_empty() {
            return;
        }
        let moved = self.rng.pick(&unplaced);
        let between = 2 * self.rng.index(layout.priorities.len() + 1) as i64 + 1;
        let priority = |chain: ChainId| match chain == moved {
            true => between,
            false => 2 * layout.priorities[chain.index()],
        };
        layout.priorities = ranks(work.in_order.clone(), |chain| {
            (!work.has_deadline(chain), Reverse(priority(chain)))
        });
    }

    /// Offers a place to each chain that has none.
    fn refill(&mut self, mut fit: Fit, order: Order, objective: Objective, noise: bool) -> Fit {
        let problem = self.problem;
        let queue = self.queue(&fit.layout, order);
        let mut inserter = Inserter {
            evaluator: &mut self.evaluator,
            objective,
            noise: noise.then_some(&mut self.rng),
        };
        for chain in queue {
            if inserter.evaluator.is_spent() {
                break;
            }
            if inputs_run(problem, &fit.layout)(chain)
                && let Some(next) = inserter.insert(&fit, chain)
            {
                fit = next;
            }
        }
        fit
    }

    /// The chains without a place: those that are kept first, best-effort ones last, and each after
    /// the chains that release it.
    fn queue(&mut self, layout: &Layout, order: Order) -> Vec<ChainId> {
        let (problem, work) = (self.problem, self.problem.work);
        let mut own_key = |chain| {
            let free = problem.kept_on[work.rows(chain)].contains(&None);
            let key = match order {
                Order::Heaviest => u64::MAX - work.load_of(chain),
                Order::MostUrgent => work.window(chain).0,
                Order::Harmonic => {
                    let period = work.system().period(chain).0;
                    period << period.leading_zeros()
                }
                Order::Random => self.rng.bits(),
            };
            (free, !work.has_deadline(chain), key)
        };
        let mut keys: Vec<_> = work.system().chain_ids().map(&mut own_key).collect();
        for &chain in work.in_order.iter().rev() {
            for feeder in work.feeders(chain) {
                keys[feeder.index()] = keys[feeder.index()].min(keys[chain.index()]);
            }
        }
        let mut queue = work.in_order.clone();
        queue.retain(|&chain| !layout.is_placed(problem, chain));
        queue.sort_by_key(|chain| keys[chain.index()]);
        queue
    }
}
