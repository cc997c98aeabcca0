//! Warns of callbacks with state that may see their chain's instances out of order.

use crate::diagnostic::Diagnostic;
use crate::lower::Lowered;
use crate::spec::Place;
use rta_core::model::{CallbackId, ChainId, Inputs, Join, MonitorTiming, Release, System};

/// A place where one instance can overtake another.
#[derive(Clone, Copy)]
enum Overtaking {
    /// Two instances can run this callback at once.
    Pool(CallbackId),
    /// A sample can wait in this join while a later one is paired.
    Join(ChainId),
}

/// One warning for each such callback, but for those behind another in its chain. Keeping the first
/// in order may be enough.
pub(super) fn warnings(lowered: &Lowered) -> impl Iterator<Item = Diagnostic> {
    let system = lowered.model.system();
    let mut search = Search {
        system,
        monitor: system.monitor_timing(),
        found: vec![None; system.chains.len()],
    };
    system.chain_ids().filter_map(move |chain| {
        let mut overtaking = search.at_start(chain);
        for id in system.callbacks_of(chain) {
            let declared = lowered.callback(id);
            let has_state = declared.exclusive || declared.group.is_some() || queues(lowered, id);
            let is_settled = declared.in_order.or(declared.any_order).is_some();
            if let Some(overtaking) = overtaking.filter(|_| has_state && !is_settled) {
                return Some(warning(lowered, id, overtaking));
            }
            overtaking = past(system, id, overtaking);
        }
        None
    })
}

/// Whether the results of `callback` wait in a queue or an outlet, in the order that it runs.
fn queues(lowered: &Lowered, callback: CallbackId) -> bool {
    let model = &lowered.model;
    let mut writers = model.queues.iter().map(|it| model.latest[it.edge].writer);
    model.system()[callback].has_outlet || writers.any(|it| it == callback)
}

/// Where the results of `callback` can get out of order, given where its instances can `before` it.
fn past(
    system: System<'_>,
    callback: CallbackId,
    before: Option<Overtaking>,
) -> Option<Overtaking> {
    match system.overlaps_itself(callback) {
        true => Some(Overtaking::Pool(callback)),
        false => before.filter(|_| !system[callback].in_order),
    }
}

struct Search<'a> {
    system: System<'a>,
    monitor: MonitorTiming,
    /// By chain, once it is known.
    found: Vec<Option<Option<Overtaking>>>,
}

impl Search<'_> {
    /// Where the instances of `chain` can get out of order before its first callback.
    fn at_start(&mut self, chain: ChainId) -> Option<Overtaking> {
        if let Some(found) = self.found[chain.index()] {
            return found;
        }
        let system = self.system;
        let mut inputs = system.inputs_of(chain).iter();
        let found = match system[chain].release {
            // With one slot, a sample that waits keeps later ones out.
            Release::Join(_) if system.slots(chain) == 1 => self.at_end(*inputs.next()?),
            Release::Join(join) if self.pairs_can_cross(chain, join) => {
                Some(Overtaking::Join(chain))
            }
            _ => inputs.find_map(|&input| self.at_end(input)),
        };
        *self.found[chain.index()].insert(found)
    }

    fn at_end(&mut self, callback: CallbackId) -> Option<Overtaking> {
        let system = self.system;
        let chain = system[callback].chain;
        let passed = system.callbacks_of(chain).take_while(|&it| it <= callback);
        passed.fold(self.at_start(chain), |before, id| past(system, id, before))
    }

    /// Whether an earlier sample can be paired after a later one, though each input is in order.
    fn pairs_can_cross(&self, chain: ChainId, join: Join) -> bool {
        let system = &self.system;
        let gap = |chain| {
            let delay = system.stamp_delay(system.root(chain), &self.monitor);
            system.least_gap(chain).saturating_sub(delay).0
        };
        let crosses = |&it: &CallbackId| {
            !system.pairs_by_instance(chain, it, &self.monitor)
                && 2 * join.tolerance.0 >= gap(chain) + gap(system[it].chain)
        };
        // A sample that goes without an optional partner does so only at its time-out.
        join.optional != Inputs::NONE || system.partners(chain).iter().any(crosses)
    }
}

fn warning(lowered: &Lowered, callback: CallbackId, overtaking: Overtaking) -> Diagnostic {
    let name = lowered.callback_name(callback);
    let (place, cause) = match overtaking {
        Overtaking::Pool(id) => (
            lowered.callback(id).name.place,
            format!(
                "two instances can run `{}` at once, and the later may finish first",
                lowered.callback_name(id)
            ),
        ),
        Overtaking::Join(chain) => (
            Place::of(&lowered.chain(chain).join),
            format!(
                "a sample can wait in the join of `{}` while a later one goes on",
                lowered.chain_name(chain)
            ),
        ),
    };
    let message = match queues(lowered, callback) {
        true => format!("`{name}` may fill its queue or outlet out of order"),
        false => format!("`{name}` has state, and may see its instances out of order"),
    };
    let [in_order, any_order] = ["in_order", "any_order"].map(|it| lowered.spec.dialect.flag(it));
    Diagnostic::warning(lowered.callback(callback).name.place, message)
        .note_at(place, cause)
        .help(format!(
            "give it `{in_order}`, so that each waits for the older ones, which can raise the bound"
        ))
        .help(format!(
            "or `{any_order}`, if the order does not matter to it"
        ))
}
