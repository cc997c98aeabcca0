//! The table that the runtime works from.

use super::flow::Flow;
use super::model::{self, Constant};
use super::names::{echo, number};
use proc_macro2::TokenStream;
use quote::quote;
use rta_core::model::{ChainId, CoreKind};
use rta_front::syntax::{Declaration, name_of};
use std::path::Path;

pub fn definition(flow: &Flow) -> TokenStream {
    let declaration = flow.declaration;
    let name = name_of(&declaration.module.name);
    let verified = declaration.unverified.is_none();
    let deployment = deployment(declaration);
    let overheads = flow.verified.lowered.spec.overheads.given().into_iter();
    // A measuring run never sets `propagation`.
    let given = overheads
        .map(|(name, _)| name)
        .filter(|name| *name != "propagation");
    let (imports, model) = (model::imports(), flow.system.tokens());
    let executors = &flow.verified.lowered.model.names.executors;
    let kinds = flow
        .verified
        .lowered
        .measured_on()
        .into_iter()
        .map(|kind| match kind {
            Some(CoreKind(number)) => quote!(Some(self::__rt::__private::model::CoreKind(#number))),
            None => quote!(None),
        });
    let chains = flow.system.chain_ids().map(|id| chain(flow, id));
    let steps = declaration.chains.iter().flat_map(|chain| {
        let module = echo(&chain.module.name);
        (0..chain.callbacks.len())
            .map(number)
            .map(move |step| quote!(self::#module::__STEPS[#step]))
    });
    let steps = steps
        .zip(&flow.verified.stacks)
        .map(|(step, stack)| match stack {
            Some(bytes) => quote!(#step.with_stack(#bytes)),
            None => step,
        });
    let mentions = mentions(declaration);
    quote! {
        const __BLUEPRINT: &__rt::__private::Blueprint = {
            use ::core::option::Option::{None, Some};
            use self::__rt::__private::{Blueprint, ChainInfo, ExecutorInfo};
            use self::__rt::__private::time::Nanos;
            #imports
            &Blueprint {
                name: #name,
                verified: #verified,
                deployment: #deployment,
                given_overheads: &[#(#given),*],
                model: #model,
                executors: &[#(ExecutorInfo { name: #executors, measured_on: #kinds }),*],
                chains: &[#(#chains),*],
                steps: &[#(#steps),*],
            }
        };
        const _: () = {
            // Otherwise each callback is called dead code until the program starts the system.
            let _ = System::new;
            #mentions
        };
    }
}

fn chain(flow: &Flow, id: ChainId) -> TokenStream {
    let chain = flow.chain(id);
    let (name, bound) = (
        name_of(&chain.module.name),
        flow.verified.bound(id).tokens(),
    );
    let reactions = chain.reactions.tokens();
    quote!(ChainInfo { name: #name, bound: #bound, reactions: #reactions })
}

/// Uses each executor's struct, so that it is no dead code, and an editor can follow `on(X)`.
fn mentions(declaration: &Declaration) -> TokenStream {
    let declared = declaration.executors.iter().map(|executor| &executor.name);
    let is_declared = |name: &&_| declared.clone().any(|it| name_of(it) == name_of(name));
    let names = declared
        .clone()
        .chain(declaration.placements.iter().filter(is_declared));
    names
        .map(echo)
        .map(|name| quote!(let _ = self::#name;))
        .collect()
}

/// Including the file also tells Cargo to check again when it changes.
fn deployment(declaration: &Declaration) -> TokenStream {
    let Some(path) = declaration.deployment.as_ref().map(|path| &path.value) else {
        return quote!(None);
    };
    let file = if Path::new(path).is_absolute() {
        quote!(#path)
    } else {
        quote!(::core::concat!(::core::env!("CARGO_MANIFEST_DIR"), "/", #path))
    };
    quote!(Some(self::__rt::__private::DeploymentFile { path: #path, bytes: ::core::include_bytes!(#file) }))
}
