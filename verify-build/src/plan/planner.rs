//! Runs searches: one for a given number of cores, or several to find the fewest.

use super::fuel::Fuel;
use super::input::Input;
use super::insert::Fit;
use super::judge::Judge;
use super::problem::{Keep, Problem};
use super::search::Search;
use super::work::WHOLE;
use super::{MOST_CORES, Plan, obstacle, output, warnings};
use crate::diagnostic::Diagnostic;
use crate::explain::throttling;
use crate::lower::lower;
use crate::spec::Place;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Effort {
    /// Drafts and greedy layouts only.
    Quick,
    Full,
}

/// The fullest layout that was found for some number of cores.
pub struct Attempt<'a> {
    problem: Problem<'a>,
    fit: Fit,
    /// Whether the fuel ran out before the greedy layouts were done.
    cut_short: bool,
}

impl Attempt<'_> {
    pub fn is_complete(&self) -> bool {
        self.fit.layout.absent(&self.problem).is_empty()
    }
}

pub struct Planner<'a> {
    pub input: &'a Input<'a>,
    pub fuel: &'a Fuel<'a>,
    pub keep: Keep,
    /// Whether a long search would be in vain.
    pub hopeless: bool,
}

impl<'a> Planner<'a> {
    /// `None` if what has to be kept needs more cores.
    pub fn run(&self, cores: Option<usize>) -> Option<Attempt<'a>> {
        (self.least_cores() <= cores.unwrap_or(MOST_CORES)).then(|| match cores {
            Some(cores) => self.attempt(cores, Effort::Full),
            None => self.fewest(),
        })
    }

    fn allowance(&self) -> u64 {
        let declared = self.input.declared;
        Fuel::allowance(declared.chains.len(), declared.callbacks.len())
    }

    fn attempt(&self, cores: usize, effort: Effort) -> Attempt<'a> {
        let problem = Problem::new(self.input, cores, self.keep);
        let mut search = Search::new(Judge::new(&problem, self.fuel));
        // Rather be slow than give up on a costly system before each chain has had its turn.
        self.fuel.begin("placing", cores, 16 * self.allowance());
        let mut fit = search.start();
        let cut_short = self.fuel.left() == 0;
        if effort == Effort::Full && !self.hopeless && !search.is_complete(&fit) {
            self.fuel.begin("making room", cores, self.allowance());
            fit = search.complete(fit);
        }
        Attempt {
            problem,
            fit,
            cut_short,
        }
    }

    /// The fewest cores that could be enough.
    fn least_cores(&self) -> usize {
        let for_load = self.input.work.real_time_load().div_ceil(WHOLE) as usize;
        for_load.max(self.input.cores_taken(self.keep)).max(1)
    }

    /// Strides up from `least` cores until a quick search succeeds, or more would be of no use.
    fn enough_cores(&self, least: usize) -> Attempt<'a> {
        let declared = self.input.declared;
        let plenty = 2 * least + declared.threads.len() + declared.chains.len();
        let mut extra = 0;
        loop {
            let cores = (least + extra).min(MOST_CORES);
            let attempt = self.attempt(cores, Effort::Quick);
            if attempt.is_complete() || cores >= plenty.min(MOST_CORES) || self.hopeless {
                return attempt;
            }
            // Packing seldom wastes more than an eighth, and each try at a large system is dear.
            extra = (2 * extra).max(1 + least / 8);
        }
    }

    fn fewest(&self) -> Attempt<'a> {
        let mut too_few = self.least_cores() - 1;
        let mut best = self.enough_cores(too_few + 1);
        if !best.is_complete() {
            best = self.attempt(best.problem.cores, Effort::Full);
        }
        while best.is_complete() && too_few + 1 < best.problem.cores {
            let attempt = self.attempt(too_few.midpoint(best.problem.cores), Effort::Full);
            if attempt.is_complete() {
                best = attempt;
            } else {
                too_few = attempt.problem.cores;
            }
        }
        best
    }

    /// Polishes a complete layout, and checks its declaration as if a user had written it.
    pub fn finish(&self, attempt: Attempt) -> Result<Plan, Vec<Diagnostic>> {
        let Attempt { problem, fit, .. } = attempt;
        self.fuel
            .begin("improving", problem.cores, self.allowance());
        let layout = Search::new(Judge::new(&problem, self.fuel))
            .polish(fit)
            .layout;
        let system = lower(&output::declare(self.input, &problem, &layout))?;
        let analysis = system.model.analyse();
        if !analysis.schedulable() {
            let message = "the plan fits core by core, but is too large to check as a whole";
            let help = "plan the parts that share no core as separate systems";
            return Err(vec![Diagnostic::error(Place::Nowhere, message).help(help)]);
        }
        let mut warnings = throttling(&system);
        warnings.extend(warnings::warnings(self.input, &problem, &layout));
        Ok(Plan {
            system,
            analysis,
            cores: self.input.cores.first(problem.cores),
            warnings,
        })
    }

    /// Why `attempt` is incomplete. `limited` says that the user chose its number of cores.
    pub fn explain(&self, attempt: &Attempt, limited: bool) -> Diagnostic {
        let Attempt {
            problem,
            fit,
            cut_short,
        } = attempt;
        self.fuel
            .begin("explaining", problem.cores, self.allowance());
        let mut error =
            obstacle::no_place(self.input, &Judge::new(problem, self.fuel), &fit.layout);
        if *cut_short {
            error = error
                .note("the search reached its limit early, as this system is costly to analyse");
        }
        let more = limited.then(|| self.enough_cores(problem.cores + 1));
        let last = more.as_ref().unwrap_or(attempt);
        error = error.help(if last.is_complete() {
            let cores = self.input.cores.first(last.problem.cores);
            format!("it fits with `--cores {cores}`")
        } else if last.cut_short {
            "ask for more cores than seem needed, which makes a plan easier to find".to_owned()
        } else {
            "more cores did not help: shorten callbacks or groups, or lengthen deadlines".to_owned()
        });
        if self.input.pinned().next().is_some() {
            error = error.help("executors that have `cores` stay as they are; pass `--unpin` to let the planner change them");
        }
        error
    }
}
