//! The analysis against known answers.

mod features;
mod overheads;
mod paper;
mod ros2_manual;
mod solving;
mod vectors;

use rta_core::analysis::Term;
use rta_core::model::ChainId;
use rta_front::model::Model;

/// The safe bound of each chain, which must have one.
fn bounds(model: &Model) -> Vec<u64> {
    assert_eq!(rta_core::validate::first_fault(&model.system()), None);
    let chains = model.analyse().chains.into_iter();
    chains
        .map(|chain| chain.bound.time().expect("a bound").0)
        .collect()
}

/// What `term` contributes to the bound of the chain in row `chain`.
fn part(model: &Model, chain: usize, term: Term) -> u64 {
    let parts = model.analyse().breakdown(model, ChainId::at(chain));
    let found = parts.iter().find(|part| part.term == term);
    found.map_or(0, |part| part.time.0)
}
