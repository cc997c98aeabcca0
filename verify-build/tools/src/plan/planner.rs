//! Runs searches: one for a given number of cores, or several to find the fewest.

use super::drafts;
use super::fuel::Fuel;
use super::input::Input;
use super::insert::Fit;
use super::judge::{Judge, Taste};
use super::layout::Layout;
use super::problem::{Keep, Problem};
use super::search::Search;
use super::work::WHOLE;
use super::{MOST_CORES, Plan, obstacle, output, warnings};
use rta_front::diagnostic::Diagnostic;
use rta_front::explain::diagnose;
use rta_front::lower::lower;
use rta_front::spec::Place;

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

    /// Less is better.
    fn rank(&self) -> impl Ord + use<> {
        let score = self.fit.score.by(Taste::Thrifty);
        (!self.is_complete(), self.problem.cores, score)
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
        if self.least_cores() > cores.unwrap_or(MOST_CORES) {
            return None;
        }
        let simple = self.simple(cores);
        let searched = match (cores, &simple) {
            (Some(cores), Some(simple)) if simple.fit.score.throttled == 0 => {
                self.attempt(cores, Effort::Quick)
            }
            (Some(cores), _) => self.attempt(cores, Effort::Full),
            (None, _) => self.fewest(simple.as_ref().map(|it| it.problem.cores)),
        };
        [searched]
            .into_iter()
            .chain(simple)
            .min_by_key(Attempt::rank)
    }

    /// The best simple layout on the fewest cores that have one. It comes before any search, which
    /// may use up the fuel.
    fn simple(&self, limit: Option<usize>) -> Option<Attempt<'a>> {
        let least = self.least_cores();
        let most = self.plenty(least).min(limit.unwrap_or(MOST_CORES));
        self.fuel
            .begin("drafting", limit.unwrap_or(least), self.allowance());
        let mut counts = (least..=most).take_while(|_| self.fuel.left() > 0);
        counts.find_map(|cores| {
            let problem = Problem::new(self.input, limit.unwrap_or(cores), self.keep);
            let mut judge = Judge::new(&problem, self.fuel);
            let fits = drafts::simple(&problem, cores).into_iter();
            let fits = fits.filter_map(|layout| judge.fit(layout));
            let fit = fits.min_by_key(|fit| fit.score.by(Taste::Thrifty))?;
            Some(Attempt {
                problem,
                fit,
                cut_short: false,
            })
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

    /// So many more cores than the `least` that more would be of no use.
    fn plenty(&self, least: usize) -> usize {
        let declared = self.input.declared;
        (2 * least + declared.threads.len() + declared.chains.len()).min(MOST_CORES)
    }

    /// Strides up from `least` cores until a quick search succeeds, or it has tried the `most`.
    fn enough_cores(&self, least: usize, most: usize) -> Attempt<'a> {
        let mut extra = 0;
        loop {
            let cores = (least + extra).min(most);
            let attempt = self.attempt(cores, Effort::Quick);
            if attempt.is_complete() || cores == most || self.hopeless {
                return attempt;
            }
            // Packing seldom wastes more than an eighth, and each try at a large system is dear.
            extra = (2 * extra).max(1 + least / 8);
        }
    }

    /// `simple` cores are known to be enough.
    fn fewest(&self, simple: Option<usize>) -> Attempt<'a> {
        let least = self.least_cores();
        let mut best = self.enough_cores(least, simple.unwrap_or(self.plenty(least)));
        if !best.is_complete() && simple.is_none() {
            best = self.attempt(best.problem.cores, Effort::Full);
        }
        let (mut too_few, mut enough) = (least - 1, best.problem.cores);
        while (best.is_complete() || simple.is_some()) && too_few + 1 < enough {
            let attempt = self.attempt(too_few.midpoint(enough), Effort::Full);
            if attempt.is_complete() {
                enough = attempt.problem.cores;
                best = attempt;
            } else {
                too_few = attempt.problem.cores;
            }
        }
        best
    }

    /// Polishes a complete layout, and makes a plan of it.
    pub fn finish(&self, attempt: Attempt) -> Result<Plan, Vec<Diagnostic>> {
        let Attempt { problem, fit, .. } = attempt;
        self.fuel
            .begin("improving", problem.cores, self.allowance());
        let layout = Search::new(Judge::new(&problem, self.fuel))
            .polish(fit)
            .layout;
        conclude(self.input, &problem, &layout)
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
        let more = limited.then(|| {
            let (least, simple) = (problem.cores + 1, self.simple(None));
            let most = simple
                .as_ref()
                .map_or(self.plenty(least), |it| it.problem.cores);
            let searched = self.enough_cores(least, most);
            let all = [searched].into_iter().chain(simple);
            all.min_by_key(Attempt::rank).expect("one was searched for")
        });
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

/// Checks the declaration of a complete layout as if a user had written it.
pub fn conclude(
    input: &Input,
    problem: &Problem,
    layout: &Layout,
) -> Result<Plan, Vec<Diagnostic>> {
    let system = lower(&output::declare(input, problem, layout))?;
    let analysis = system.model.analyse();
    if !analysis.schedulable() {
        let message = "the plan fits core by core, but is too large to check as a whole";
        let help = "plan the parts that share no core as separate systems";
        return Err(vec![Diagnostic::error(Place::Nowhere, message).help(help)]);
    }
    let mut warnings = diagnose(&system, &analysis);
    warnings.extend(warnings::warnings(input, problem, layout));
    Ok(Plan {
        system,
        analysis,
        cores: input.cores.first(problem.cores),
        warnings,
    })
}
