//! The results of the analysis, as constants in each chain's module.

use crate::verify::Verified;
use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;
use rta_core::model::ChainId;
use rta_core::time::Nanos;
use rta_front::syntax::{Chain, Role, name_of};

const BOUND: &str = "The longest time from an arrival until the last callback of this chain ends";

/// One constant that a chain may have.
struct Constant {
    name: String,
    meaning: String,
    /// Absent if there is no bound.
    value: Option<Nanos>,
}

/// `BOUND`, and the constants of each `#[latest(..)]` parameter.
pub fn of_chain(
    chain: &Chain,
    id: ChainId,
    verified: Option<&Verified>,
    unverified: bool,
) -> TokenStream {
    let mut constants = freshness(chain, id, verified);
    if verified.is_none_or(|it| it.lowered.model.system()[id].deadline.is_some()) {
        constants.push(Constant {
            name: "BOUND".to_owned(),
            meaning: BOUND.to_owned(),
            value: verified.and_then(|verified| verified.bound(id)),
        });
    }
    let define = |Constant {
                      name,
                      meaning,
                      value,
                  }| {
        let (shown, value) = match value {
            Some(time @ Nanos(nanos)) => (time.to_string(), quote!(from_nanos(#nanos))),
            // The build fails anyway. This value trips no assertion that a bound is small.
            None if verified.is_none() => ("not known".to_owned(), quote!(ZERO)),
            None if unverified => (
                "not known, as the system is unverified".to_owned(),
                quote!(MAX),
            ),
            None => return None,
        };
        let (name, doc) = (
            Ident::new(&name, Span::call_site()),
            format!("{meaning}: {shown}."),
        );
        Some(quote! {
            #[doc = #doc]
            pub const #name: ::core::time::Duration = ::core::time::Duration::#value;
        })
    };
    constants.into_iter().filter_map(define).collect()
}

/// `POSE_AGE` and `POSE_REACTION` for each parameter like `#[latest(..)] pose`.
fn freshness(chain: &Chain, id: ChainId, verified: Option<&Verified>) -> Vec<Constant> {
    let mut edges = verified.into_iter().flat_map(|verified| {
        let system = verified.lowered.model.system();
        let own = system
            .latest
            .iter()
            .filter(move |edge| system[edge.reader].chain == id);
        own.map(|edge| verified.freshness(*edge))
    });
    let mut readers = Vec::new();
    for function in chain.callbacks.iter().map(|callback| &callback.function) {
        for parameter in &function.parameters {
            if let Role::Latest(name) = &parameter.role {
                let bounds = edges.next().unwrap_or_default();
                readers.extend(
                    name.as_ref()
                        .map(|name| (&function.name, name, stem(name), bounds)),
                );
            }
        }
    }
    let constants = readers.iter().flat_map(|(callback, parameter, short, (age, reaction))| {
        let clashes = readers.iter().filter(|(_, _, other, _)| other == short).count() > 1;
        let stem = if clashes { format!("{}_{short}", stem(callback)) } else { short.clone() };
        let age = Constant {
            name: format!("{stem}_AGE"),
            meaning: format!("The greatest age of `{parameter}` when `{callback}` reads it"),
            value: *age,
        };
        let reaction = Constant {
            name: format!("{stem}_REACTION"),
            meaning: format!("The longest time from a change at the source of `{parameter}` until this chain has acted on it"),
            value: *reaction,
        };
        [age, reaction]
    });
    constants.collect()
}

/// `name` in capitals, without the underscore that marks it as unused.
fn stem(name: &Ident) -> String {
    let name = name_of(name);
    let used = name
        .strip_prefix('_')
        .filter(|rest| rest.starts_with(char::is_alphabetic));
    used.unwrap_or(&name).to_uppercase()
}
