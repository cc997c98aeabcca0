//! `Init`, and the code that moves it into the runtime.

use super::flow::Flow;
use super::names::{at, echo, list, nth, number, parameter_alias};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{quote, quote_spanned};
use rta_front::syntax::{Declaration, Function, Parameter, Role, Type, name_of};
use std::collections::HashSet;

/// The position, the field and the type of each parameter whose value comes from `Init`.
fn locals(function: &Function) -> impl Iterator<Item = (usize, Ident, &Type)> {
    let parameters = function.parameters.iter().enumerate();
    parameters.filter_map(|(index, Parameter { role, ty })| match role {
        Role::Local(field) | Role::Descriptor(field) => Some((index, echo(field), ty)),
        _ => None,
    })
}

pub fn definition(declaration: &Declaration) -> TokenStream {
    let mut fields = Vec::new();
    for group in &declaration.groups {
        let (field, ty) = (echo(&group.field), echo(&group.name));
        fields.push((field, quote!(#ty), format!("The group `{ty}`.")));
    }
    for chain in &declaration.chains {
        let module = echo(&chain.module.name);
        for (position, callback) in chain.callbacks.iter().enumerate() {
            for (index, field, _) in locals(&callback.function) {
                let alias = parameter_alias(position, index);
                let doc = format!("State that `{module}::{}` owns.", callback.function.name);
                fields.push((field, quote!(self::#module::#alias), doc));
            }
        }
    }
    for (_, field, ty) in declaration.hook.iter().flat_map(locals) {
        fields.push((
            field,
            ty.tokens.clone(),
            "State that the fault hook owns.".to_owned(),
        ));
    }
    // Two of one name have been refused already.
    let mut names = HashSet::new();
    fields.retain(|(name, ..)| names.insert(name_of(name)));
    let fields = fields
        .iter()
        .map(|(name, ty, doc)| quote!(#[doc = #doc] pub #name: #ty));
    quote! {
        /// The first value of each group and each local. The system drops them when it stops.
        pub struct Init { #(#fields),* }
    }
}

/// Statements that show each descriptor in `__init` to `__devices`.
pub fn devices(flow: &Flow) -> TokenStream {
    let mut code = TokenStream::new();
    for id in flow.system.callback_ids() {
        let chain = number(flow.system[id].chain.index());
        for Parameter { role, ty } in &flow.callback(id).function.parameters {
            if let Role::Descriptor(field) = role {
                let mut field = field.clone();
                field.set_span(at(ty.end));
                let device = quote_spanned!(at(ty.start)=> &__init.#field);
                code.extend([
                    quote!(__devices.add(__rt::__private::model::ChainId(#chain), #device);),
                ]);
            }
        }
    }
    code
}

/// Statements that hand each field of `__init` to `__wiring`.
pub fn wire(flow: &Flow) -> TokenStream {
    let mut code = TokenStream::new();
    let mut unused = Vec::from_iter(flow.declaration.groups.iter().map(Some));
    for id in flow.system.callback_ids() {
        let (function, callback) = (&flow.callback(id).function, number(id.index()));
        let callback = quote!(__rt::__private::model::CallbackId(#callback));
        for Parameter { role, .. } in &function.parameters {
            if let Role::Group(index) = *role
                && let Some(group) = unused[index].take()
            {
                let field = named(&group.field);
                code.extend([quote!(__wiring.group(#callback, #field);)]);
            }
        }
        if locals(function).next().is_some() {
            let locals = named_locals(function, Span::call_site());
            code.extend([quote!(__wiring.locals(#callback, #locals);)]);
        }
    }
    let unused = unused.into_iter().flatten().map(|it| named(&it.field));
    code.extend([quote!(#(__wiring.unused(#unused);)*)]);
    code.extend(flow.declaration.hook.as_ref().map(hook));
    code
}

/// The name of a field of `__init`, and a borrow of it.
fn named(field: &Ident) -> TokenStream {
    let (name, field) = (name_of(field), echo(field));
    quote!(#name, &mut __init.#field)
}

fn named_locals(function: &Function, span: Span) -> TokenStream {
    let fields = locals(function).map(|(_, field, _)| named(&field));
    list(fields.map(|field| quote!((#field))), span)
}

fn hook(function: &Function) -> TokenStream {
    let mut indices = 0..;
    let arguments = function.parameters.iter().map(|Parameter { role, ty }| {
        let span = at(ty.start);
        match role {
            Role::Message { borrowed: true, .. } => quote_spanned!(span=> &__fault),
            Role::Message {
                borrowed: false, ..
            } => quote_spanned!(span=> __fault),
            Role::Lifecycle => quote_spanned!(span=> __lifecycle),
            _ => {
                let index = indices.next().map(|index| nth(index, span));
                quote_spanned!(span=> &mut __locals.#index)
            }
        }
    });
    let name = echo(&function.name);
    let locals = named_locals(function, name.span());
    quote_spanned! {name.span()=>
        __wiring.hook(#locals, |__fault, __lifecycle, __locals| self::#name(#(#arguments),*));
    }
}
