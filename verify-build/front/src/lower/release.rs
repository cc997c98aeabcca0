//! Lowers what releases a chain: exactly one of `period`, `min_interval`, `after` and `join`.

use crate::diagnostic::{Diagnostic, Errors, shown};
use crate::spec::{At, Chain, Place, Reference};
use rta_core::model::{CallbackId, Join, Release};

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
    let inputs = Vec::from_iter(chain.inputs().map(|input| find(input, errors)));
    let release = match (chain.period, chain.min_interval, &chain.join) {
        (Some(period), ..) => Release::Periodic(period.value),
        (_, Some(interval), _) if chain.descriptor.is_some() => Release::Descriptor(interval.value),
        (_, Some(interval), _) => Release::Event(interval.value),
        (.., Some(inputs)) => Release::Join(join(chain, inputs.place, errors)?),
        (None, None, None) => Release::After,
    };
    Some((release, inputs.into_iter().collect::<Option<_>>()?))
}

fn join(chain: &Chain, place: Place, errors: &mut Errors) -> Option<Join> {
    for (time, field, meaning) in [
        (
            chain.tolerance,
            "tolerance",
            "how far the stamps of a pair may differ",
        ),
        (
            chain.timeout,
            "timeout",
            "how long a sample waits for its partner",
        ),
    ] {
        if time.is_none() {
            let example = place.dialect().field(field, "\"5ms\"");
            let error = Diagnostic::error(place, format!("a join needs a `{field}`"));
            errors.push(error.help(format!("say {meaning}, as in `{example}`")));
        }
    }
    Some(Join {
        tolerance: chain.tolerance?.value,
        timeout: Some(chain.timeout?.value),
    })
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
        ("descriptor", chain.descriptor, "min_interval", waits),
    ] {
        if let Some(place) = place.filter(|_| !present) {
            let message = format!("`{field}` needs a chain with `{needs}`");
            let help = format!("remove it, or release the chain by `{needs}`");
            errors.push(Diagnostic::error(place, message).help(help));
        }
    }
}
