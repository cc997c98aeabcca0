//! Whether the inputs of a join come close enough in time to be paired.
//!
//! A join that drops every sample never runs, and so never misses its deadline.

use super::DIGITS;
use crate::analysis::Analysis;
use crate::diagnostic::Diagnostic;
use crate::lower::Lowered;
use crate::model::Model;
use crate::spec::Place;
use rta_core::model::{CallbackId, ChainId, Join, Release, System, limits};
use rta_core::time::Nanos;

/// Whether samples with matching stamps meet before the time-out. The variants go from worst to best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Pairing {
    /// Not while the callbacks take their WCETs.
    Never,
    /// That depends on the schedule.
    Maybe,
    /// In every schedule that keeps the bounds.
    Always,
}

/// How far apart the two samples of a pair are sent.
struct Gap {
    /// While the callbacks take their WCETs.
    least: Nanos,
    /// However quick they are, if the two have bounds.
    most: Option<Nanos>,
}

/// Each input but the first of each join of the analysed `model`, as its chain and whether it pairs.
pub fn pairings(model: &Model, analysis: &Analysis) -> impl Iterator<Item = (ChainId, Pairing)> {
    joins(model).map(move |(chain, join, inputs)| {
        let timeout = model.system().timeout(chain);
        let pairing = match Gap::of(model.system(), analysis, chain, join, inputs) {
            gap if gap.least > timeout => Pairing::Never,
            gap if gap.most.is_some_and(|most| most <= timeout) => Pairing::Always,
            _ => Pairing::Maybe,
        };
        (chain, pairing)
    })
}

/// A warning for each input of a join that can [never](Pairing::Never) pair.
pub(super) fn warnings(lowered: &Lowered, analysis: &Analysis) -> impl Iterator<Item = Diagnostic> {
    joins(&lowered.model).filter_map(move |(chain, join, inputs)| {
        let gap = Gap::of(lowered.model.system(), analysis, chain, join, inputs);
        let patience = lowered.model.system().timeout(chain);
        if gap.least <= patience {
            return None;
        }
        let fails = match lowered.model.system().is_optional(chain, inputs[1]) {
            true => format!("gets `{}`", lowered.callback_name(inputs[1])),
            false => "runs".to_owned(),
        };
        let message = format!(
            "chain `{}` never {fails} while its inputs take their WCETs: every sample times out",
            lowered.chain_name(chain)
        );
        let note = format!(
            "`{}` and `{}` finish at least {} apart, and a sample waits {} for its partner",
            lowered.callback_name(inputs[0]),
            lowered.callback_name(inputs[1]),
            gap.least,
            patience
        );
        let declared = lowered.chain(chain);
        let timeout = Place::of(&declared.timeout).or(Place::of(&declared.join));
        let warning = Diagnostic::warning(timeout, message).note(note);
        let Some(most) = gap.most else {
            let help = "lengthen its `timeout`, by as much as the best-effort input may wait";
            return Some(warning.help(help));
        };
        let enough = most.max(gap.least).round_up(DIGITS);
        let field = timeout
            .dialect()
            .field("timeout", format!("\"{enough:#}\""));
        let warning = warning.help(format!(
            "write `{field}`, which is as long as either input can take"
        ));
        let mut lengthened = lowered.model.clone();
        lengthened.chains[chain.index()].release = Release::Join(Join {
            timeout: Some(enough),
            ..join
        });
        Some(match lengthened.first_miss() {
            None => warning,
            Some(late) => warning.note(format!(
                "{} may then miss its deadline, which the lost samples now hide",
                lowered.title(late)
            )),
        })
    })
}

/// A warning for each input that can send more samples while one waits than its join can hold. The
/// newest are then dropped as surplus, and no fault shows that.
pub(super) fn crowding(lowered: &Lowered) -> impl Iterator<Item = Diagnostic> {
    let system = lowered.model.system();
    joins(&lowered.model).filter_map(move |(chain, _, [_, partner])| {
        let stay = system.timeout(chain).saturating_add(system.linger(chain));
        let (samples, limit) = (system.arrivals_in(system[partner].chain, stay), limits::SLOTS);
        (samples > limit as u64).then(|| {
            let (declared, input) = (lowered.chain(chain), lowered.callback_name(partner));
            let message = format!(
                "chain `{}` may drop the newest samples of `{input}`, since it holds at most {limit}",
                lowered.chain_name(chain)
            );
            let place = Place::of(&declared.timeout).or(Place::of(&declared.join));
            Diagnostic::warning(place, message)
                .note(format!("each can stay for {stay}, in which {samples} can come"))
                .help("give the join a shorter `timeout`, or read that input as a queue")
        })
    })
}

/// The first input of each join, with each of its others in turn.
fn joins(model: &Model) -> impl Iterator<Item = (ChainId, Join, [CallbackId; 2])> {
    let system = model.system();
    system
        .edges()
        .filter_map(move |edge| match system[edge.to].release {
            Release::Join(join) if edge.input > 0 => {
                Some((edge.to, join, [system.source(edge.to)?, edge.from]))
            }
            _ => None,
        })
}

impl Gap {
    fn of(
        system: System<'_>,
        analysis: &Analysis,
        chain: ChainId,
        join: Join,
        inputs: [CallbackId; 2],
    ) -> Self {
        let [first, second] = inputs.map(|id| &system[id]);
        let is_one_instance = system.pairs_by_instance(chain, inputs[1], &system.monitor_timing());
        let skew = if is_one_instance {
            Nanos::ZERO
        } else {
            join.tolerance
        };
        let lead = |early: CallbackId, late: CallbackId| {
            let follows = is_one_instance && system.upstream(late).any(|id| id == early);
            let early = match follows {
                true => Some(earliest(system, early)),
                false => latest(system, analysis, early),
            };
            early.map_or(Nanos::ZERO, |early| {
                earliest(system, late).saturating_sub(early.saturating_add(skew))
            })
        };
        let in_turn = run_in_turn(system, inputs);
        let turn = first.wcet.min(second.wcet).saturating_mul(in_turn.into());
        let [one, other] = inputs.map(|id| latest(system, analysis, id));
        let transit =
            skew.saturating_add(system.propagation_to(system[system[chain].first()].executor));
        Self {
            least: turn
                .max(lead(inputs[0], inputs[1]))
                .max(lead(inputs[1], inputs[0])),
            most: (one.zip(other)).map(|(one, other)| one.max(other).saturating_add(transit)),
        }
    }
}

/// Whether all of one input runs between the ends of the two: on one thread, or on one core if
/// their chains are released together.
fn run_in_turn(system: System<'_>, inputs: [CallbackId; 2]) -> bool {
    let [one, other] = inputs.map(|id| &system[id]);
    let ([own], [others]) = (
        system.threads_of(one.executor),
        system.threads_of(other.executor),
    ) else {
        return false;
    };
    let releases = [one, other].map(|it| system[it.chain].release);
    let together = match releases {
        [Release::Periodic(_), Release::Periodic(_)] => true,
        [Release::After, Release::After] => system.source(one.chain) == system.source(other.chain),
        _ => false,
    };
    one.executor == other.executor || together && own.core.is_some() && own.core == others.core
}

/// When `callback` finishes if nothing waits, from the arrival at its root.
fn earliest(system: System<'_>, callback: CallbackId) -> Nanos {
    system
        .upstream(callback)
        .fold(Nanos::ZERO, |sum, id| sum.saturating_add(system[id].wcet))
}

/// When it has finished at the latest, if that is guaranteed.
fn latest(system: System<'_>, analysis: &Analysis, callback: CallbackId) -> Option<Nanos> {
    system[system[callback].chain].deadline?;
    let mut segments = analysis.segments.iter();
    let segment = segments.find(|it| it.callbacks.range().contains(&callback.index()))?;
    let following = &system.callbacks[callback.index() + 1..segment.callbacks.range().end];
    let wcets = following.iter().map(|it| it.wcet);
    Some(wcets.fold(segment.finish.time()?, Nanos::saturating_sub))
}
