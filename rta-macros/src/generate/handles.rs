//! `Triggers`, `Feeds` and `Outlets`, through which other threads reach a running system.

use super::flow::{Flow, messages};
use super::glue;
use super::names::{echo, number, parameter_alias};
use proc_macro2::{Ident, TokenStream};
use quote::{quote, quote_spanned};
use rta_front::syntax::{Chain, Declaration, Function, Parameter, ReleaseKind, Role, name_of};
use std::collections::HashSet;

/// A chain whose release could not be understood counts too, since `main` may fire it.
fn has_trigger(chain: &Chain) -> bool {
    matches!(chain.release, None | Some(ReleaseKind::Trigger))
}

/// A `#[latest]` parameter that is set from outside.
struct Feed {
    field: Ident,

    /// Its position among all parameters.
    parameter: usize,
    /// Its position among the `#[latest]` parameters.
    read: usize,
}

fn feeds(function: &Function) -> impl Iterator<Item = Feed> {
    let parameters = function.parameters.iter().enumerate();
    let reads = parameters.filter(|(_, it)| matches!(it.role, Role::Latest(_) | Role::Feed(_)));
    reads.enumerate().filter_map(|(read, (parameter, it))| {
        let Role::Feed(field) = &it.role else {
            return None;
        };
        Some(Feed {
            field: echo(field),

            parameter,
            read,
        })
    })
}

/// Aliases, in the module of `chain`, for the types that the handles and `Init` must name.
pub fn aliases(chain: &Chain) -> TokenStream {
    let mut code = TokenStream::new();
    if has_trigger(chain) {
        let message = chain
            .callbacks
            .first()
            .and_then(|first| messages(first).next());
        let ty = message.map_or_else(|| quote!(()), |message| message.ty.tokens.clone());
        code.extend([quote!(pub(super) type __Event = #ty;)]);
    }
    if chain.has_outlet {
        let ty = chain.callbacks.last().map_or(quote!(()), glue::output);
        code.extend([quote!(pub(super) type __Result = #ty;)]);
    }
    for (position, callback) in chain.callbacks.iter().enumerate() {
        for (index, Parameter { role, ty }) in callback.function.parameters.iter().enumerate() {
            if let Role::Feed(_) | Role::Local(_) | Role::Descriptor(_) = role {
                let (alias, ty) = (parameter_alias(position, index), &ty.tokens);
                code.extend([quote!(pub(super) type #alias = #ty;)]);
            }
        }
    }
    code
}

pub fn definitions(declaration: &Declaration) -> TokenStream {
    let (mut triggers, mut inputs, mut outlets) = (Vec::new(), Vec::new(), Vec::new());
    // Two of one name have been refused already.
    let (mut chains, mut names) = (HashSet::new(), HashSet::new());
    for chain in declaration
        .chains
        .iter()
        .filter(|it| chains.insert(name_of(&it.module.name)))
    {
        let module = echo(&chain.module.name);
        if has_trigger(chain) {
            let doc = format!("Releases the chain `{module}`.");
            triggers.push(quote!(#[doc = #doc] pub #module: __rt::Trigger<self::#module::__Event>));
        }
        if chain.has_outlet {
            let doc = format!("The results of the chain `{module}`.");
            outlets.push(quote!(#[doc = #doc] pub #module: __rt::Outlet<self::#module::__Result>));
        }
        for (position, callback) in chain.callbacks.iter().enumerate() {
            for feed in feeds(&callback.function).filter(|it| names.insert(name_of(&it.field))) {
                let (field, alias) = (feed.field, parameter_alias(position, feed.parameter));
                let doc = format!(
                    "Sets a value that `{module}::{}` reads.",
                    callback.function.name
                );
                inputs.push(quote!(#[doc = #doc] pub #field: __rt::Feed<self::#module::#alias>));
            }
        }
    }
    let outlets = has_outlets(declaration).then(|| {
        quote! {
            /// One outlet for each chain that has one.
            #[derive(::core::clone::Clone, ::core::fmt::Debug)]
            pub struct Outlets { #(#outlets),* }
        }
    });
    quote! {
        #outlets

        /// One trigger for each chain that an event releases.
        #[derive(::core::clone::Clone, ::core::fmt::Debug)]
        pub struct Triggers { #(#triggers),* }

        /// One feed for each `#[latest]` parameter that is set from outside.
        #[derive(::core::clone::Clone, ::core::fmt::Debug)]
        pub struct Feeds { #(#inputs),* }
    }
}

/// Only then is there a type `Outlets`, since a module may use that name for its own.
fn has_outlets(declaration: &Declaration) -> bool {
    declaration.chains.iter().any(|chain| chain.has_outlet)
}

pub fn outlets_type(declaration: &Declaration) -> TokenStream {
    match has_outlets(declaration) {
        true => quote!(Outlets),
        false => quote!(()),
    }
}

/// An expression that has `__wiring` make all three.
pub fn wire(flow: &Flow) -> TokenStream {
    let chains = flow.declaration.chains.iter().enumerate();
    let triggers = chains
        .filter(|(_, chain)| has_trigger(chain))
        .map(|(index, chain)| {
            let (field, chain) = (echo(&chain.module.name), number(index));
            quote_spanned!(field.span()=> #field: __wiring.trigger(__rt::__private::model::ChainId(#chain)))
        });
    let inputs = flow.system.callback_ids().flat_map(|id| {
        feeds(&flow.callback(id).function).map(move |Feed { field, read, .. }| {
            let (reader, read) = (number(id.index()), number(read));
            quote_spanned!(field.span()=> #field: __wiring.feed(__rt::__private::model::CallbackId(#reader), #read))
        })
    });
    let chains = flow.declaration.chains.iter().enumerate();
    let outlets = chains.filter(|(_, it)| it.has_outlet).map(|(index, chain)| {
        let (field, chain) = (echo(&chain.module.name), number(index));
        quote_spanned!(field.span()=> #field: __wiring.outlet(__rt::__private::model::ChainId(#chain)))
    });
    let outlets = match has_outlets(flow.declaration) {
        true => quote!(Outlets { #(#outlets),* }),
        false => quote!(()),
    };
    quote!((Triggers { #(#triggers),* }, Feeds { #(#inputs),* }, #outlets))
}
