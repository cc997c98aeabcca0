//! How far each WCET may grow.

use super::search::furthest;
use crate::analysis::Analysis;
use crate::model::Model;
use rta_core::model::{CallbackId, limits};
use rta_core::time::Nanos;

/// About how many analyses it takes to find one callback's headroom.
const TRIALS: u64 = 10;
/// The steps that nobody notices, in an optimised build.
const QUICK: u64 = 10_000_000;
/// What preparing an analysis costs, in steps for each callback.
const PREPARING: u64 = 10;

/// Whether [`headroom`] for every callback takes no noticeable time.
pub fn headroom_is_quick(model: &Model, analysis: &Analysis) -> bool {
    let callbacks = model.callbacks.len() as u64;
    callbacks * TRIALS * (analysis.steps() + PREPARING * callbacks) <= QUICK
}

/// The largest WCET, to three digits, that `callback` may have while the others keep theirs and
/// every deadline holds. `analysis` is that of `model`, in which they all hold.
pub fn headroom(model: &Model, analysis: &Analysis, callback: CallbackId) -> Nanos {
    let declared = model.callbacks[callback.index()];
    let chain = declared.chain.index();
    let slack = match (
        model.chains[chain].deadline,
        analysis.chains[chain].bound.time(),
    ) {
        (Some(deadline), Some(bound)) => deadline.saturating_sub(bound),
        _ => limits::TIME,
    };
    let most = declared.wcet.saturating_add(slack).min(limits::TIME);
    let mut trial = model.clone();
    furthest(declared.wcet, most.saturating_add(Nanos(1)), |wcet| {
        trial.callbacks[callback.index()].wcet = wcet;
        trial.first_miss().is_none()
    })
}
