//! `#[executor_rt::system]`: its own arguments, and the items of its module.

use super::arguments::{Argument, Arguments, Grammar};
use super::attribute::{Attribute, Marker};
use super::chain::{self, Surroundings};
use super::declaration::{Declaration, Group, Piece};
use super::item::Item;
use super::parameter::Groups;
use super::reader::Reader;
use super::tokens::{flatten, is_punct, is_word, name_of, segments, stream};
use super::{callback, executor, fields, function, stray};
use crate::spec::{self, Dialect, Spec, Time};
use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::quote;
use rta_core::model::Reactions;

const GRAMMAR: Grammar = Grammar {
    owner: "#[system]",
    examples: &[
        r#"deployment = "boards/pi4.ron""#,
        "unverified",
        "crate = renamed_crate",
        r#"overheads(release = "200us", dispatch = "20us")"#,
        r#"propagation = "200us""#,
        "monitor_core = 0",
        "on_overrun = Count",
        "on_miss = Count",
        "on_refusal = Count",
        "on_panic = Disable",
    ],
    hints: &[],
};

const OVERHEADS: Grammar = Grammar {
    owner: "overheads(..)",
    examples: &[
        r#"release = "200us""#,
        r#"dispatch = "20us""#,
        r#"admission = "2us""#,
        r#"wake = "60us""#,
        r#"fire = "20us""#,
        r#"supervision = "40us""#,
        r#"tick = "4ms""#,
    ],
    hints: &[(
        "propagation",
        "that stands beside `overheads(..)`, not inside",
    )],
};

const GROUP_KEYWORDS: [&str; 3] = ["struct", "enum", "type"];

pub(super) fn read(
    reader: &mut Reader,
    spec: &mut Spec,
    attribute: Span,
    arguments: TokenStream,
    item: TokenStream,
) -> Option<Declaration> {
    let arguments = GRAMMAR.read(reader, Some(arguments));
    let tokens = flatten(item);
    let Some((module, contents)) = Item::take(&mut &tokens[..]).and_then(|it| it.as_module())
    else {
        let message = "`#[system]` stands on a module with its contents in braces";
        reader.refuse_at(attribute, message, "write it like `mod rover { .. }`");
        return None;
    };
    spec.dialect = Dialect::Rust;
    spec.place = reader.at(module.name.span());
    spec.overheads = overheads(reader, &arguments);
    spec.monitor.core = arguments.read(reader, "monitor_core", Argument::integer);
    let runtime = arguments.read(reader, "crate", runtime);
    let mut declaration = Declaration {
        module,
        runtime: runtime.unwrap_or_else(|| quote!(::executor_rt)),
        deployment: arguments.read(reader, "deployment", |it, reader| {
            it.string(reader, "a path")
        }),
        unverified: arguments.read(reader, "unverified", Argument::flag),
        executors: Vec::new(),
        placements: Vec::new(),
        groups: Vec::new(),
        chains: Vec::new(),
        hook: None,
    };
    spec.unverified = declaration.unverified.is_some();
    let reactions = chain::reactions(reader, &arguments, Reactions::DEFAULT);
    read_contents(
        reader,
        spec,
        &mut declaration,
        reactions,
        &flatten(contents),
    );
    declaration.placements = std::mem::take(&mut reader.placements);
    fields::disambiguate(reader, &mut declaration);
    Some(declaration)
}

fn overheads(reader: &mut Reader, arguments: &Arguments) -> spec::Overheads {
    let propagation = arguments.time(reader, "propagation", Time::Cost);
    let inner = arguments.read(reader, "overheads", |it, reader| {
        it.nested(reader, &OVERHEADS)
    });
    let mut cost = |name| inner.as_ref()?.time(reader, name, Time::Cost);
    spec::Overheads {
        release: cost("release"),
        dispatch: cost("dispatch"),
        admission: cost("admission"),
        wake: cost("wake"),
        fire: cost("fire"),
        supervision: cost("supervision"),
        tick: cost("tick"),
        propagation,
    }
}

/// The path in `crate = path`, which is written outside the module and used inside.
fn runtime(argument: &Argument, reader: &mut Reader) -> Option<TokenStream> {
    let path = argument.assigned().filter(|path| segments(path).is_some());
    let path = argument.expect(reader, "a path", path)?;
    let rest = stream(&path[1..]);
    Some(match &path[0] {
        first if is_word(first, "self") => quote!(super #rest),
        first if is_word(first, "super") => quote!(super::super #rest),
        _ => stream(path),
    })
}

fn read_contents(
    reader: &mut Reader,
    spec: &mut Spec,
    declaration: &mut Declaration,
    reactions: Reactions,
    mut rest: &[TokenTree],
) {
    let inner = Attribute::take_inner(&mut rest);
    let inner = inner.iter().map(|each| Piece::Item(stream(each.tokens)));
    declaration.module.pieces.extend(inner);
    let items: Vec<_> = std::iter::from_fn(|| Item::take(&mut rest)).collect();

    // A chain may stand before a group that it uses.
    let group_names: Vec<Ident> = items.iter().filter_map(group_name).cloned().collect();
    let groups: Groups = group_names.iter().map(name_of).zip(0..).collect();
    // A generic group is refused below, and its field of `Init` would be a second error.
    let plain = items.iter().filter(|item| generics(item).is_none());
    declaration
        .groups
        .extend(plain.filter_map(group_name).map(|name| Group {
            name: name.clone(),
            place: reader.at(name.span()),
            field: fields::of_group(name),
        }));
    let surroundings = Surroundings {
        groups: &groups,
        group_names: &group_names,
        reactions,
    };
    for item in &items {
        let piece = read_item(reader, spec, declaration, &surroundings, item);
        declaration.module.pieces.push(piece);
    }
}

fn generics<'a>(item: &Item<'a>) -> Option<&'a TokenTree> {
    item.after_name().first().filter(|it| is_punct(it, '<'))
}

fn group_name<'a>(item: &Item<'a>) -> Option<&'a Ident> {
    let marker = item.attributes.0.iter().find_map(|each| each.marker);
    (item.name_if(&GROUP_KEYWORDS)).filter(|_| marker == Some(Marker::Group))
}

fn read_item(
    reader: &mut Reader,
    spec: &mut Spec,
    declaration: &mut Declaration,
    surroundings: &Surroundings,
    item: &Item,
) -> Piece {
    let Some((marker, attribute)) = item.attributes.marker(reader) else {
        return Piece::Item(stray::pass(reader, item));
    };
    match marker {
        Marker::Executor if let Some(name) = item.name_if(&["struct"]) => {
            let (executor, timing) = executor::read(reader, item, name, attribute);
            declaration.executors.push(executor);
            spec.executors.push(timing);
            Piece::Item(item.unmarked())
        }
        Marker::Group if item.name_if(&GROUP_KEYWORDS).is_some() => {
            attribute.refuse_arguments(reader);
            if let Some(open) = generics(item) {
                let message = "a group cannot be generic: the system holds exactly one of it";
                reader.refuse_at(open.span(), message, "name the types");
            }
            Piece::Item(item.unmarked())
        }
        Marker::Chain if let Some(module) = item.as_module() => {
            let (chain, timing) = chain::read(reader, attribute, module, surroundings);
            declaration.chains.push(chain);
            spec.chains.push(timing);
            Piece::Chain(declaration.chains.len() - 1)
        }
        Marker::OnFault if let Some(name) = item.name_if(&["fn"]) => {
            let signature = function::read(reader, item, name, surroundings.groups);
            if let Some(first) = &declaration.hook {
                let message = format!("`{}` is already the fault hook", first.name);
                reader.refuse_at(attribute.span(), message, "call one from the other");
            } else {
                spec.monitor.hook = callback::read_hook(reader, attribute, &signature);
                declaration.hook = Some(signature.function);
            }
            Piece::Item(signature.item)
        }
        _ => Piece::Item(stray::refuse(reader, item, marker, attribute)),
    }
}
