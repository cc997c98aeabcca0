//! For each callback, a type that calls it, and its row of the blueprint.

use super::flow::{Flow, messages};
use super::names::{at, echo, list, nth, number, output_alias};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use rta_core::model::{CallbackId, ChainId};
use rta_front::syntax::{Callback, Parameter, Role, Type, name_of};

/// The items that go in the module of `chain`.
pub fn of_chain(flow: &Flow, chain: ChainId) -> TokenStream {
    let ids = flow.system.callbacks_of(chain);
    let outputs = ids
        .clone()
        .filter(|&id| flow.links(id).takers > 0)
        .map(|id| {
            let callback = flow.callback(id);
            let (alias, ty) = (
                output_alias(id, callback.function.name.span()),
                output(callback),
            );
            quote!(pub(super) type #alias = #ty;)
        });
    let invokers = ids.clone().map(|id| invoker(flow, id));
    let rows = ids.map(|id| row(flow, id));
    quote! {
        use super::__rt::__private as __glue;
        #(#outputs)*
        pub(super) const __STEPS: &[__glue::Step] = {
            #(#invokers)*
            &[#(#rows),*]
        };
    }
}

fn invoker_name(id: CallbackId) -> Ident {
    format_ident!("__Invoke{}", id.0)
}

/// The type of the message that `callback` sends.
fn output(callback: &Callback) -> TokenStream {
    match &callback.function.output {
        None => quote!(()),
        Some(Type { tokens, .. }) if !callback.may_end => tokens.clone(),
        Some(Type { tokens, start, end }) => {
            let open = quote_spanned!(at(*start)=> <);
            quote_spanned!(at(*end)=> #open #tokens as __glue::MayEnd>::Message)
        }
    }
}

/// The type that `sender` sends, named from another callback and located at `taken`.
fn sent(flow: &Flow, sender: CallbackId, taken: &Type) -> TokenStream {
    let mut chain = echo(&flow.chain(flow.system[sender].chain).module.name);
    chain.set_span(at(taken.start));
    let alias = output_alias(sender, taken.end);
    quote_spanned!(at(taken.start)=> super::#chain::#alias)
}

fn invoker(flow: &Flow, id: CallbackId) -> TokenStream {
    let callback = flow.callback(id);
    let function = &callback.function;
    let mut inputs = messages(callback)
        .enumerate()
        .map(|(index, Parameter { ty, .. })| {
            let sender = flow.links(id).senders.get(index);
            sender.map_or_else(|| ty.tokens.clone(), |&sender| sent(flow, sender, ty))
        });
    let [input, partner] = [(); 2].map(|()| inputs.next().unwrap_or_else(|| quote!(())));
    let group = function.parameters.iter().find_map(|parameter| {
        let Role::Group(index) = parameter.role else {
            return None;
        };
        let mut name = flow.declaration.groups[index].name.clone();
        name.set_span(at(parameter.ty.end));
        Some(quote_spanned!(at(parameter.ty.start)=> super::#name))
    });
    let group = group.unwrap_or_else(|| quote!(()));
    let (name, locals, output) = (invoker_name(id), locals(callback), output(callback));
    let (callee, arguments) = (echo(&function.name), arguments(flow, id));
    let result = quote_spanned!(callee.span()=> self::#callee(#(#arguments),*));
    let send = if callback.may_end {
        quote!(offer)
    } else {
        quote!(send)
    };
    // Whatever rustc still objects to is about this callback.
    quote_spanned! {callee.span()=>
        struct #name;
        impl __glue::Invoke for #name {
            type Input = #input;
            type Partner = #partner;
            type Group = #group;
            type Locals = #locals;
            type Output = #output;
            #[inline]
            fn invoke(__call: __glue::Call<'_, Self>) {
                __call.output.#send(#result);
            }
        }
    }
}

fn locals(callback: &Callback) -> TokenStream {
    let owned = |it: &&Parameter| matches!(it.role, Role::Local(_) | Role::Descriptor(_));
    let locals: Vec<_> = callback.function.parameters.iter().filter(owned).collect();
    let span = match locals[..] {
        [only] => only.ty.start,
        _ => callback.function.name.span(),
    };
    list(locals.iter().map(|local| local.ty.tokens.clone()), at(span))
}

fn arguments(flow: &Flow, id: CallbackId) -> Vec<TokenStream> {
    let mut inputs = [("input", "Input"), ("partner", "Partner")]
        .into_iter()
        .cycle();
    let mut writers = flow.links(id).writers.iter();
    let (mut locals, mut reads) = (0.., (0..).map(number));
    let argument = |Parameter { role, ty: taken }: &Parameter| {
        let (span, ty) = (at(taken.start), &taken.tokens);
        match role {
            Role::Message { borrowed } => {
                let (field, sent) = inputs.next().unwrap_or_default();
                let (field, sent) = (Ident::new(field, span), Ident::new(sent, span));
                if *borrowed {
                    quote_spanned!(span=> <#ty as __glue::Borrows<Self::#sent>>::borrow(&__call.#field))
                } else {
                    quote_spanned!(span=> <#ty as __glue::Takes<Self::#sent>>::take(__call.#field))
                }
            }
            Role::Group(_) => quote_spanned!(span=> __call.group),
            Role::Local(_) | Role::Descriptor(_) => {
                let index = locals.next().map(|index| nth(index, span));
                quote_spanned!(span=> &mut __call.locals.#index)
            }
            Role::Latest(_) => {
                let (sent, index) = (
                    writers.next().map(|&it| sent(flow, it, taken)),
                    reads.next(),
                );
                quote_spanned!(span=> <#ty as __glue::Takes<#sent>>::read(&__call.reads, #index))
            }
            Role::Feed(_) => {
                let index = reads.next();
                quote_spanned!(span=> __call.reads.get::<#ty>(#index))
            }
            Role::Arrival => quote_spanned!(span=> __call.arrival),
            Role::Lifecycle => quote_spanned!(span=> __call.lifecycle),
        }
    };
    flow.callback(id)
        .function
        .parameters
        .iter()
        .map(argument)
        .collect()
}

fn row(flow: &Flow, id: CallbackId) -> TokenStream {
    let (callback, links) = (flow.callback(id), flow.links(id));
    let (invoker, name) = (invoker_name(id), name_of(&callback.function.name));
    let mut row = quote!(__glue::Step::of::<#invoker>(#name));
    if links.takers > 1 {
        let output = output(callback);
        row.extend([quote!(.cloning::<#output>())]);
    }
    let mut writers = links.writers.iter();
    let read = |Parameter { role, ty }: &Parameter| match role {
        Role::Latest(_) => {
            let writer = *writers.next()?;
            let (ty, writer) = (sent(flow, writer, ty), Literal::u16_unsuffixed(writer.0));
            let writer = quote!(::core::option::Option::Some(__glue::model::CallbackId(#writer)));
            Some(quote!(__glue::Read::of::<#ty>(#writer)))
        }
        Role::Feed(_) => {
            let (span, ty) = (at(ty.start), &ty.tokens);
            Some(quote_spanned!(span=> __glue::Read::of::<#ty>(::core::option::Option::None)))
        }
        _ => None,
    };
    let reads: Vec<_> = callback
        .function
        .parameters
        .iter()
        .filter_map(read)
        .collect();
    if !reads.is_empty() {
        row.extend([quote!(.reading(const { &[#(#reads),*] }))]);
    }
    if flow.verified.lowered.callback(id).wcet.is_none() {
        row.extend([quote!(.without_wcet())]);
    }
    row
}
