//! Finds one chain a place, whole if it can and in pieces if it must.

use super::judge::{Judge, Score, Taste};
use super::layout::{Layout, Site};
use super::sites::Sites;
use crate::generate::Rng;
use rta_core::model::ChainId;
use std::ops::Range;

/// How many cores with a place are compared. More cost time, and find much the same.
const BREADTH: usize = 4;

/// A layout in which everything that has a place meets its deadline.
#[derive(Clone, Debug)]
pub struct Fit {
    pub layout: Layout,
    pub score: Score,
}

/// Inserts chains into layouts.
pub struct Inserter<'a, 'p> {
    pub judge: &'a mut Judge<'p>,
    pub taste: Taste,
    /// With it, some places are overlooked at random, so that a second try differs from the first.
    pub whim: Option<&'a mut Rng>,
}

impl Inserter<'_, '_> {
    /// `base` with `chain` in the best place found, if there is any.
    pub fn insert(&mut self, base: &Fit, chain: ChainId) -> Option<Fit> {
        let problem = self.judge.problem;
        let rows = problem.work.rows(chain);
        let mut start = rows.start;
        let mut fit = base.clone();
        for same_policy in problem.policy[rows].chunk_by(PartialEq::eq) {
            fit = self.insert_run(&fit, start..start + same_policy.len())?;
            start += same_policy.len();
        }
        Some(fit)
    }

    fn insert_run(&mut self, base: &Fit, run: Range<usize>) -> Option<Fit> {
        let whole = self.whole(base, run.clone());
        let throttles = |fit: &Fit| fit.score.throttled > base.score.throttled;
        if whole.as_ref().is_some_and(|fit| !throttles(fit)) && !self.sometimes(8) {
            return whole;
        }
        let pools = Sites::new(self.judge.problem, &base.layout, run.clone()).pools();
        let pooled = self.best_of(&base.layout, run.clone(), pools);
        let split = self.split(base, run.clone(), base.score.throttled);
        let best = self.best([whole, pooled, split]);
        best.or_else(|| self.split(base, run, u64::MAX))
    }

    fn sometimes(&mut self, one_in: u64) -> bool {
        self.whim.as_mut().is_some_and(|rng| rng.one_in(one_in))
    }

    fn best(&self, fits: impl IntoIterator<Item = Option<Fit>>) -> Option<Fit> {
        fits.into_iter()
            .flatten()
            .min_by_key(|fit| fit.score.by(self.taste))
    }

    /// All of `run` on one lane, apart from the callbacks that are bound elsewhere.
    fn whole(&mut self, base: &Fit, run: Range<usize>) -> Option<Fit> {
        let problem = self.judge.problem;
        let is_bound = |callback| base.layout.bound_to(problem, callback).is_some();
        let mut best = None;
        if run.clone().all(is_bound) {
            best = self.attempt(&base.layout, run.clone(), &Site::Join(0), false);
        }
        if run.clone().all(|callback| problem.home[callback].is_some()) {
            return best;
        }
        let sites = Sites::new(problem, &base.layout, run.clone());
        let mut cores = sites.cores();
        cores.retain(|&core| sites.has_room(core));
        if self.taste == Taste::Dense {
            cores.reverse();
        }
        let mut compared = 0;
        for core in cores {
            let here = self.best_of(&base.layout, run.clone(), sites.on(core));
            let unthrottled = |fit: &Fit| fit.score.throttled <= base.score.throttled;
            compared += usize::from(here.as_ref().is_some_and(unthrottled));
            best = self.best([best, here]);
            if compared == BREADTH || compared == 1 && self.taste == Taste::Dense {
                break;
            }
        }
        best
    }

    fn best_of(&mut self, base: &Layout, run: Range<usize>, sites: Vec<Site>) -> Option<Fit> {
        let problem = self.judge.problem;
        let group_can_move = |callback: usize| {
            problem.home[callback].is_none() && base.bound_to(problem, callback).is_some()
        };
        let can_pull = problem.pulls_groups && run.clone().any(group_can_move);
        let mut best = None;
        for site in sites {
            if !self.sometimes(10) {
                let leaving = self.attempt(base, run.clone(), &site, false);
                let pulling = can_pull.then(|| self.attempt(base, run.clone(), &site, true));
                best = self.best([best, leaving, pulling.flatten()]);
            }
        }
        best
    }

    fn attempt(
        &mut self,
        base: &Layout,
        run: Range<usize>,
        site: &Site,
        pull_groups: bool,
    ) -> Option<Fit> {
        if self.judge.is_spent() {
            return None;
        }
        let mut layout = base.clone();
        let lane = layout.open(site);
        if pull_groups {
            layout.pull_groups(self.judge.problem, run.clone(), lane);
        }
        layout.put(self.judge.problem, run, lane);
        self.judge.fit(layout)
    }

    /// Cuts pieces off the front of `run` until the rest fits whole. Each piece preempts the others
    /// on its core, as the chain has no time to wait on every one of them.
    fn split(&mut self, base: &Fit, mut run: Range<usize>, most_throttled: u64) -> Option<Fit> {
        if !self
            .judge
            .problem
            .work
            .has_deadline(self.judge.problem.work.chain_of(run.start))
        {
            return None;
        }
        let mut fit = base.clone();
        loop {
            (run.start, fit) = self.first_piece(&fit.layout, run.clone(), most_throttled)?;
            let rest = self.whole(&fit, run.clone());
            if let Some(done) = rest.filter(|rest| rest.score.throttled <= most_throttled) {
                return Some(done);
            }
        }
    }

    /// The longest proper prefix of `run` that some core takes, and where it ends.
    fn first_piece(
        &mut self,
        base: &Layout,
        run: Range<usize>,
        most_throttled: u64,
    ) -> Option<(usize, Fit)> {
        let sites = Sites::new(self.judge.problem, base, run.clone());
        let mut longest: Option<(usize, Fit)> = None;
        for site in sites
            .cores()
            .into_iter()
            .filter_map(|core| sites.above_all(core))
            .take(2 * BREADTH)
        {
            if self.sometimes(6) {
                continue;
            }
            let mut fits = longest.as_ref().map_or(run.start, |(end, _)| *end);
            let mut too_long = run.end;
            while fits + 1 < too_long {
                let end = fits.midpoint(too_long);
                match self.attempt(base, run.start..end, &site, false) {
                    Some(fit) if fit.score.throttled <= most_throttled => {
                        (fits, longest) = (end, Some((end, fit)))
                    }
                    _ => too_long = end,
                }
            }
        }
        longest
    }
}
