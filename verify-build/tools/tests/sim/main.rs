//! The simulator, its search and its traces.

mod data_flow;
mod features;
mod paths;
mod published;
mod trace;
mod vectors;

use rta_front::model::Model;
use rta_tools::sim::{self, Attack, Effort};

fn attack(model: &Model) -> Attack {
    sim::attack(model, Effort::QUICK, 1)
}

/// The worst response of each chain, in nanoseconds.
fn worst(model: &Model) -> Vec<u64> {
    let responses = attack(model).chains.into_iter().map(|chain| chain.response);
    responses.map(|response| response.unwrap().0).collect()
}
