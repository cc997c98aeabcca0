//! Builds a layout greedily, then takes a few chains out and puts them back, again and again.
//!
//! Every layout on the way passes the analysis. While some chains have no place, the rounds favour
//! those that were left out longest; after that, they favour a better score.

use super::drafts::drafts;
use super::insert::{Fit, Inserter};
use super::judge::{Judge, Taste};
use super::layout::Layout;
use super::parts::running;
use super::problem::{Problem, ranks};
use crate::generate::Rng;
use rta_core::model::ChainId;
use std::cmp::Reverse;

const TASTES: [Taste; 3] = [Taste::Thrifty, Taste::Roomy, Taste::Dense];
/// The most chains that one round takes out.
const MOST_REMOVED: usize = 8;
/// Rounds without a better layout that end the search, for each chain.
const PATIENCE: usize = 40;

/// The order in which chains pick their places.
#[derive(Clone, Copy)]
enum Turn {
    Heaviest,
    MostUrgent,
    /// Periods that nearly divide each other come together, as such chains can fill a core.
    Harmonic,
    Random,
}

/// The greedy layouts, in the order to try them.
const GREEDY: [(Turn, Taste); 5] = [
    (Turn::Heaviest, Taste::Thrifty),
    (Turn::Harmonic, Taste::Dense),
    (Turn::Heaviest, Taste::Roomy),
    (Turn::Heaviest, Taste::Dense),
    (Turn::MostUrgent, Taste::Roomy),
];

pub struct Search<'a> {
    judge: Judge<'a>,
    problem: &'a Problem<'a>,
    rng: Rng,
}

impl<'a> Search<'a> {
    pub fn new(judge: Judge<'a>) -> Self {
        Self {
            problem: judge.problem,
            judge,
            rng: Rng::new(0),
        }
    }

    /// The best of the drafts and the greedy layouts, or else the one that leaves least out.
    pub fn start(&mut self) -> Fit {
        let problem = self.problem;
        let mut fits: Vec<_> = drafts(problem)
            .filter_map(|draft| self.judge.fit(draft))
            .collect();
        let empty = Fit {
            layout: Layout::empty(problem),
            score: Default::default(),
        };

        for (tried, (turn, taste)) in GREEDY.into_iter().enumerate() {
            let will_do = |fit: &Fit| self.is_complete(fit) && fit.score.throttled == 0;
            if tried == 0 || !fits.iter().any(will_do) {
                fits.push(self.refill(empty.clone(), turn, taste, false));
            }
        }
        let best = fits
            .into_iter()
            .min_by_key(|fit| (self.load_left_out(fit), fit.score.by(Taste::Thrifty)));
        best.unwrap_or(empty)
    }

    pub fn is_complete(&self, fit: &Fit) -> bool {
        fit.layout.absent(self.problem).is_empty()
    }

    fn load_left_out(&self, fit: &Fit) -> u64 {
        let work = self.problem.work;
        let absent = fit.layout.absent(self.problem).into_iter();
        absent.map(|chain| 1 + work.load_of(work.rows(chain))).sum()
    }

    /// Looks for places for the chains that `fit` leaves out.
    pub fn complete(&mut self, mut fit: Fit) -> Fit {
        let (problem, mut best) = (self.problem, fit.clone());
        let mut waited = vec![1_u64; self.problem.priorities.len()];
        for _ in 0..10 * PATIENCE * waited.len() {
            if self.is_complete(&best) || self.judge.is_spent() {
                break;
            }
            let grievance = |fit: &Fit| -> u64 {
                fit.layout
                    .absent(problem)
                    .iter()
                    .map(|chain| waited[chain.index()])
                    .sum()
            };
            if let Some(next) = self
                .round(&fit)
                .filter(|next| grievance(next) <= grievance(&fit))
            {
                fit = next;
            }
            for chain in fit.layout.absent(self.problem) {
                waited[chain.index()] += 1;
            }
            if self.load_left_out(&fit) < self.load_left_out(&best) {
                best = fit.clone();
            }
        }
        best
    }

    /// Improves the score of the complete layout `fit`.
    pub fn polish(&mut self, mut fit: Fit) -> Fit {
        let mut fruitless = 0;
        while fruitless < PATIENCE * self.problem.priorities.len() && !self.judge.is_spent() {
            fruitless += 1;
            let better = |next: &Fit| next.score.by(Taste::Thrifty) < fit.score.by(Taste::Thrifty);
            if let Some(next) = self
                .round(&fit)
                .filter(better)
                .filter(|next| self.is_complete(next))
            {
                (fit, fruitless) = (next, 0);
            }
        }
        fit
    }

    fn round(&mut self, fit: &Fit) -> Option<Fit> {
        let mut layout = fit.layout.clone();
        for chain in self.victims(&layout) {
            layout.remove(self.problem, chain);
        }
        if !self.problem.priorities_given && self.rng.one_in(4) {
            self.rerank(&mut layout);
        }
        let rest = self.judge.fit(layout)?;
        let turn = self.rng.pick(&[
            Turn::Heaviest,
            Turn::Heaviest,
            Turn::MostUrgent,
            Turn::Random,
        ]);
        let taste = self.rng.pick(&TASTES);
        Some(self.refill(rest, turn, taste, true))
    }

    /// A few chains: those of one lane, some of two cores, or any.
    fn victims(&mut self, layout: &Layout) -> Vec<ChainId> {
        let work = self.problem.work;
        let mut chains: Vec<_> = work
            .system()
            .chain_ids()
            .filter(|&chain| layout.is_placed(self.problem, chain))
            .collect();
        if layout.lanes.is_empty() {
            return chains;
        }
        let [one, other] = [(); 2].map(|()| self.rng.index(layout.lanes.len()));
        let lanes = |chain| {
            work.rows(chain)
                .filter_map(|callback| layout.lane_of(callback))
        };
        let core = |lane: usize| layout.lanes[lane].cores[0];
        let mut count = 1 + self.rng.index(MOST_REMOVED);
        match self.rng.index(3) {
            0 => {
                chains.retain(|&chain| lanes(chain).any(|lane| lane == one));
                count = 2 * MOST_REMOVED;
            }
            1 => chains.retain(|&chain| {
                lanes(chain).any(|lane| [core(one), core(other)].contains(&core(lane)))
            }),
            _ => count = count.div_ceil(2),
        }
        chains.sort_by_cached_key(|_| self.rng.bits());
        chains.truncate(count);
        if self.rng.one_in(2) {
            for &chain in &work.sources_first {
                if chains.len() < 2 * MOST_REMOVED
                    && work.sources(chain).any(|source| chains.contains(&source))
                {
                    chains.push(chain);
                }
            }
        }
        chains
    }

    /// Gives one chain that has no place another priority. The rest keep their order.
    fn rerank(&mut self, layout: &mut Layout) {
        let (work, absent) = (self.problem.work, layout.absent(self.problem));
        if absent.is_empty() {
            return;
        }
        let moved = self.rng.pick(&absent);
        let between = 2 * self.rng.index(layout.priorities.len() + 1) as i64 + 1;
        let priority = |chain: ChainId| {
            if chain == moved {
                between
            } else {
                2 * layout.priorities[chain.index()]
            }
        };
        layout.priorities = ranks(work.sources_first.clone(), |chain| {
            (!work.has_deadline(chain), Reverse(priority(chain)))
        });
    }

    /// Offers a place to each chain that has none.
    fn refill(&mut self, mut fit: Fit, turn: Turn, taste: Taste, whim: bool) -> Fit {
        let problem = self.problem;
        let queue = self.queue(&fit.layout, turn);
        let mut inserter = Inserter {
            judge: &mut self.judge,
            taste,
            whim: whim.then_some(&mut self.rng),
        };
        for chain in queue {
            if inserter.judge.is_spent() {
                break;
            }
            let running = running(problem, &fit.layout);
            if problem
                .work
                .sources(chain)
                .all(|source| !running[source.index()].is_empty())
                && let Some(next) = inserter.insert(&fit, chain)
            {
                fit = next;
            }
        }
        fit
    }

    /// The chains without a place: those that are kept first, best-effort ones last, and each after
    /// the chains that release it.
    fn queue(&mut self, layout: &Layout, turn: Turn) -> Vec<ChainId> {
        let (problem, work) = (self.problem, self.problem.work);
        let mut own_key = |chain| {
            let free = work
                .rows(chain)
                .any(|callback| problem.home[callback].is_none());
            let order = match turn {
                Turn::Heaviest => u64::MAX - work.load_of(work.rows(chain)),
                Turn::MostUrgent => work.window(chain).0,
                Turn::Harmonic => {
                    let period = work.system().period(chain).0;
                    period << period.leading_zeros()
                }
                Turn::Random => self.rng.bits(),
            };
            (free, !work.has_deadline(chain), order)
        };
        let mut keys: Vec<_> = work.system().chain_ids().map(&mut own_key).collect();
        for &chain in work.sources_first.iter().rev() {
            for source in work.sources(chain) {
                keys[source.index()] = keys[source.index()].min(keys[chain.index()]);
            }
        }
        let mut queue = work.sources_first.clone();
        queue.retain(|&chain| !layout.is_placed(problem, chain));
        queue.sort_by_key(|chain| keys[chain.index()]);
        queue
    }
}
