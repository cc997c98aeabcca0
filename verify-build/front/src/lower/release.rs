//! Lowers what releases a chain: exactly one of `period`, `min_interval`, `after` and `join`.

use crate::diagnostic::{Diagnostic, Errors, listed, shown};
use crate::spec::{At, Chain, Place, Reference, Spec};
use rta_core::model::{CallbackId, ChainId, Inputs, Join, Release, System, limits};

/// The release of `chain` and its inputs, unless they are in error.
pub(super) fn lower(
    chain: &Chain,
    find: impl Fn(&At<Reference>, &mut Errors) -> Option<CallbackId>,
    errors: &mut Errors,
) -> Option<(Release, Vec<CallbackId>)> {
    exactly_one(chain)
        .map_err(|error| errors.push(error))
        .ok()?;
    strays(chain, errors);
    if let Some(extra) = chain.inputs().nth(limits::INPUTS) {
        let message = format!("a join has at most {} inputs", limits::INPUTS);
        let help = "join some of them in a chain of their own, and make that one input";
        errors.push(Diagnostic::error(extra.place, message).help(help));
        return None;
    }
    let inputs = Vec::from_iter(chain.inputs().map(|input| find(input, errors)));
    let release = match (chain.period, chain.min_interval, &chain.join) {
        (Some(period), ..) => Release::Periodic(period.value),
        (_, Some(interval), _) if chain.descriptor.is_some() => Release::Descriptor(interval.value),
        (_, Some(interval), _) => Release::Event(interval.value),
        (.., Some(_)) => Release::Join(Join {
            tolerance: chain.tolerance.unwrap_or_default().value,
            timeout: chain.timeout.map(|timeout| timeout.value),
            optional: optional(chain, errors),
        }),
        (None, None, None) => Release::After,
    };
    Some((release, inputs.into_iter().collect::<Option<_>>()?))
}

/// An `every` or a `burst`. One that the model cannot hold becomes 0, which is refused later.
pub(super) fn count(field: Option<At<i64>>) -> u32 {
    field.map_or(1, |given| given.value.try_into().unwrap_or(0))
}

/// The positions of the inputs that `chain` names in `optional`.
fn optional(chain: &Chain, errors: &mut Errors) -> Inputs {
    let position = |name: &At<Reference>| {
        let position = chain.inputs().position(|input| input.value == name.value);
        if position.is_none() {
            let error = Diagnostic::error(name.place, "this is no input of the chain's `join`");
            errors.push(error.help("add it to `join`, or take it out of `optional`"));
        }
        position
    };
    chain.optional.iter().filter_map(position).collect()
}

/// As `System::root`, but there is none for a cycle of followers, which is refused later.
pub(super) fn root(system: System<'_>, chain: ChainId) -> Option<ChainId> {
    let is_endless = system.lineage(chain).nth(system.chains.len()).is_some();
    (!is_endless).then(|| system.root(chain))
}

/// Stamps from two roots are hardly ever equal, so a join of those has no default `tolerance`.
pub(super) fn require_tolerances(system: System<'_>, spec: &Spec, errors: &mut Errors) {
    for (id, chain) in system.chain_ids().zip(&spec.chains) {
        let mut others =
            (system.partners(id).iter()).filter_map(|&it| root(system, system[it].chain));
        if let (Some(join), None) = (&chain.join, chain.tolerance)
            && let Some(first) = root(system, id)
            && let Some(second) = others.find(|&other| other != first)
        {
            let roots = [first, second].map(|root| &spec.chains[root.index()].name.value);
            let error = Diagnostic::error(join.place, "a join needs a `tolerance`").note(format!(
                "its inputs have different roots, {}",
                listed(roots, "and")
            ));
            let example = join.place.dialect().field("tolerance", "\"5ms\"");
            errors.push(error.help(format!(
                "say how far the stamps of a pair may differ, as in `{example}`"
            )));
        }
    }
}

fn place<T>(field: &Option<At<T>>) -> Option<Place> {
    field.as_ref().map(|given| given.place)
}

fn exactly_one(chain: &Chain) -> Result<(), Diagnostic> {
    let fields = [
        ("period", place(&chain.period)),
        ("min_interval", place(&chain.min_interval)),
        ("after", place(&chain.after)),
        ("join", place(&chain.join)),
    ];
    let mut given = fields
        .into_iter()
        .filter_map(|(field, place)| Some((field, place?)));
    let name = shown(&chain.name.value);
    match (given.next(), given.next()) {
        (Some(_), None) => Ok(()),
        (Some((first, _)), Some((second, place))) => {
            let message = format!("chain `{name}` has both `{first}` and `{second}`");
            Err(Diagnostic::error(place, message).help("keep the one that releases it"))
        }
        (None, _) => {
            let period = chain.name.place.dialect().field("period", "\"10ms\"");
            let message = format!("nothing releases chain `{name}`");
            Err(Diagnostic::error(chain.name.place, message).help(format!(
                "add `{period}` for a timer, `min_interval` for an event, or `after` or `join` to follow callbacks"
            )))
        }
    }
}

/// Reports the fields that mean nothing with the chain's kind of release.
fn strays(chain: &Chain, errors: &mut Errors) {
    let (joins, waits) = (chain.join.is_some(), chain.min_interval.is_some());
    for (field, place, needs, present) in [
        ("tolerance", place(&chain.tolerance), "join", joins),
        ("timeout", place(&chain.timeout), "join", joins),
        (
            "optional",
            chain.optional.first().map(|it| it.place),
            "join",
            joins,
        ),
        ("every", place(&chain.every), "after", chain.after.is_some()),
        ("burst", place(&chain.burst), "min_interval", waits),
        ("min_delay", place(&chain.min_delay), "min_interval", waits),
        ("descriptor", chain.descriptor, "min_interval", waits),
    ] {
        if let Some(place) = place.filter(|_| !present) {
            errors.push(stray(field, place, needs));
        }
    }
}

/// The refusal of a `field` that means nothing unless the chain is released by what it `needs`.
pub(super) fn stray(field: &str, place: Place, needs: &str) -> Diagnostic {
    let message = format!("`{field}` needs a chain with `{needs}`");
    Diagnostic::error(place, message).help(format!("remove it, or release the chain by `{needs}`"))
}
