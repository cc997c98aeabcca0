//! The error for a deadline that cannot be guaranteed.

use super::DIGITS;
use super::advice::Adviser;
use super::causes::{place, worded};
use super::corrections::Corrections;
use super::load::Loads;
use super::trials::allowance;
use crate::analysis::Analysis;
use crate::diagnostic::{Diagnostic, MOST_SHOWN, listed};
use crate::lower::Lowered;
use rta_core::analysis::{Bound, NoBound};
use rta_core::model::ChainId;
use rta_core::time::Nanos;
use std::collections::BTreeMap;

/// The causes that an error names.
const CAUSES: usize = 3;

pub(super) fn errors(lowered: &Lowered, analysis: &Analysis) -> Vec<Diagnostic> {
    if analysis
        .chains
        .iter()
        .any(|chain| chain.bound == Bound::Unbounded(NoBound::TooComplex))
    {
        let error = Diagnostic::error(lowered.spec.place, "the analysis gave up, so no deadline is guaranteed")
            .note("the system has too many callbacks that affect one another, or is loaded too close to its capacity")
            .help("lighten it, or spread its chains over executors that share no cores");
        return vec![error];
    }
    let corrections = Corrections::new(lowered, analysis);
    let misses = misses(lowered, analysis);
    let loads = Loads::of(&lowered.model);
    let mut steps = allowance(analysis);
    let mut errors = Vec::new();
    for (index, (&chain, followers)) in misses.iter().enumerate() {
        let mut error = headline(lowered, analysis, chain);
        if index < MOST_SHOWN {
            let parts = analysis.breakdown(&lowered.model, chain);
            error = loads.note_overload(lowered, chain, error);
            for cause in worded(lowered, chain, &parts, CAUSES) {
                error = error.note_at(cause.place, format!("{} {}", cause.about(), cause.text));
            }
            if !followers.is_empty() {
                let names = listed(
                    followers.iter().map(|&id| &lowered.chain(id).name.value),
                    "and",
                );
                error = error.note(format!("what follows it may be late too: {names}"));
            }
            let bound = analysis.chains[chain.index()].bound.time();
            error = corrections.explain(chain, bound, &parts, error);
            // People mend the first errors first, so those get most of the effort.
            let share = steps / (misses.len() - index).min(3) as u64;
            let mut adviser = Adviser::new(lowered, analysis, chain, &parts, share);
            error = adviser.advise(followers, error);
            steps = steps - share + adviser.steps_left();
        }
        errors.push(error);
    }
    errors
}

/// Each chain that misses, with those that follow it and miss too, perhaps only for that reason.
fn misses(lowered: &Lowered, analysis: &Analysis) -> BTreeMap<ChainId, Vec<ChainId>> {
    let system = lowered.model.system();
    let misses = |chain: &ChainId| !analysis.chains[chain.index()].meets;
    let mut grouped = BTreeMap::<_, Vec<_>>::new();
    for chain in system.chain_ids().filter(misses) {
        let upstream = |&chain: &ChainId| Some(system[system[chain].release.source()?].chain);
        let first = std::iter::successors(Some(chain), upstream)
            .filter(misses)
            .last()
            .unwrap_or(chain);
        grouped
            .entry(first)
            .or_default()
            .extend((first != chain).then_some(chain));
    }
    grouped
}

fn headline(lowered: &Lowered, analysis: &Analysis, chain: ChainId) -> Diagnostic {
    let (name, declared) = (lowered.chain_name(chain), lowered.chain(chain));
    let deadline = lowered.model.chains[chain.index()].deadline;
    let due = deadline.unwrap_or_default();
    let message = match analysis.chains[chain.index()].bound.time() {
        Some(bound) => format!(
            "chain `{name}` can take {}, but its deadline is {due}",
            shown_bound(bound, deadline)
        ),
        None => format!("chain `{name}` has no bound, but its deadline is {due}"),
    };
    let period = place(&declared.period).or(place(&declared.min_interval));
    let error = Diagnostic::error(
        place(&declared.deadline).or(period).or(declared.name.place),
        message,
    );
    let root = lowered.model.system().root(chain);
    match (declared.deadline, root == chain) {
        (Some(_), true) => error,
        (None, true) => {
            error.note("it declares no `deadline`, so it is due before its next release")
        }
        (_, false) => error.note(format!(
            "both count from the arrival of `{}`",
            lowered.chain_name(root)
        )),
    }
}

/// `bound` rounded up, but with the digits that it takes to see how it compares with `deadline`.
pub fn shown_bound(bound: Nanos, deadline: Option<Nanos>) -> Nanos {
    let gap = deadline.map_or(u64::MAX, |deadline| deadline.0.abs_diff(bound.0));
    let mut figures = (DIGITS..20).map(|digits| bound.round_up(digits));
    figures
        .find(|figure| figure.0 - bound.0 <= gap / 10)
        .unwrap_or(bound)
}
