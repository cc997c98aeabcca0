//! What the errors say of paths that may miss their deadlines.

use super::advice::{Adviser, Suspect};
use super::causes::{largest, note_causes, worded};
use super::displacement::Displacement;
use super::path::{chains_behind, path_causes};
use crate::analysis::{Analysis, Part};
use crate::diagnostic::Diagnostic;
use crate::lower::Lowered;
use crate::model::Timed;
use rta_core::analysis::Term;
use rta_core::model::{ChainId, PathId};
use std::cmp::Reverse;
use std::collections::BTreeSet;

/// How many parts of a path's bound an error names.
const PARTS: usize = 5;
/// How many causes within the chains it names.
const CAUSES: usize = 3;
/// How many chains are looked into. Each costs a breakdown of its bound.
const SUSPECTS: usize = 8;

/// The paths that may miss. One that depends on a late chain may do so only for that reason, and
/// is mentioned in that chain's error.
pub(super) struct LatePaths<'a> {
    lowered: &'a Lowered,
    /// Each with the chains that it depends on.
    paths: Vec<(PathId, BTreeSet<ChainId>)>,
}

impl<'a> LatePaths<'a> {
    pub fn new(lowered: &'a Lowered, analysis: &Analysis) -> Self {
        let system = lowered.model.system();
        let late = system
            .path_ids()
            .filter(|id| !analysis.paths[id.index()].meets);
        let paths = late.map(|id| (id, chains_behind(system, id))).collect();
        Self { lowered, paths }
    }

    /// Those that depend on none of the `late` chains.
    pub fn apart_from(&self, late: &BTreeSet<ChainId>) -> Vec<Timed> {
        let apart = self.paths.iter().filter(|(_, own)| own.is_disjoint(late));
        apart.map(|&(id, _)| Timed::Path(id)).collect()
    }

    /// Names in `error` those that depend on any of `chains`, and gives them too.
    pub fn note(&self, chains: &[ChainId], mut error: Diagnostic) -> (Diagnostic, Vec<Timed>) {
        let depends = |own: &BTreeSet<_>| chains.iter().any(|chain| own.contains(chain));
        let paths = self.paths.iter().filter(|(_, own)| depends(own));
        let paths = Vec::from_iter(paths.map(|&(id, _)| id));
        if let [first, rest @ ..] = &paths[..] {
            let noun = if rest.is_empty() { "path" } else { "paths" };
            let note = format!("{noun} {} may be late too", self.lowered.path_names(&paths));
            error = error.note_at(self.lowered.path(*first).deadline.place, note);
        }
        (error, paths.into_iter().map(Timed::Path).collect())
    }
}

/// Adds causes and remedies to the `error` of `path`.
pub(super) fn explain(
    lowered: &Lowered,
    analysis: &Analysis,
    path: PathId,
    adviser: &mut Adviser<'_>,
    error: Diagnostic,
) -> Diagnostic {
    if let Some(displacement) = Displacement::find(lowered, analysis, path) {
        return displacement.explain(adviser.trials(), error);
    }
    let suspects = slowest_chains(lowered, analysis, path);
    let error = note_path_causes(lowered, analysis, path, &suspects, error);
    adviser.advise(&suspects, &[], error)
}

/// The chains that add most to `path`, each without the time before its source has finished.
fn slowest_chains(lowered: &Lowered, analysis: &Analysis, path: PathId) -> Vec<Suspect> {
    let mut chains = Vec::from_iter(chains_behind(lowered.model.system(), path));
    chains.sort_by_key(|&chain| Reverse(analysis.bound(Timed::Chain(chain))));
    chains.truncate(SUSPECTS);
    let mut suspects = Vec::from_iter(
        chains
            .into_iter()
            .map(|it| Suspect::new(lowered, analysis, it)),
    );
    for suspect in &mut suspects {
        (suspect.parts).retain(|part| !matches!(part.term, Term::Predecessor(_)));
    }
    suspects.sort_by_key(|it| Reverse(Part::sum(&it.parts)));
    suspects
}

/// Says where the time of `path` goes: along its route, and then inside the `suspects`.
fn note_path_causes(
    lowered: &Lowered,
    analysis: &Analysis,
    path: PathId,
    suspects: &[Suspect],
    error: Diagnostic,
) -> Diagnostic {
    let mut error = note_causes(largest(path_causes(lowered, analysis, path), PARTS), error);
    let inside = suspects.iter().flat_map(|it| {
        let causes = worded(lowered, it.chain, &it.parts, CAUSES).into_iter();
        causes.take(CAUSES).map(|cause| (it.chain, cause))
    });
    let mut inside = Vec::from_iter(inside);
    inside.sort_by_key(|(_, cause)| Reverse(cause.time));
    for (chain, cause) in inside.into_iter().take(CAUSES) {
        let (name, time) = (lowered.chain_name(chain), cause.about());
        let note = format!("on the way, chain `{name}` can spend {time} {}", cause.text);
        error = error.note_at(cause.place, note);
    }
    error
}
