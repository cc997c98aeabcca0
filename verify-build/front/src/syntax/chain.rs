//! `#[chain]`.

use super::arguments::{Argument, Arguments, Grammar};
use super::attribute::{Attribute, Marker};
use super::declaration::{Chain, Module, Piece, Role, Source};
use super::function::{self, Signature};
use super::item::Item;
use super::parameter::Groups;
use super::reader::Reader;
use super::tokens::{flatten, stream};
use super::{callback, stray};
use crate::spec::{self, Place, Time};
use proc_macro2::{Ident, TokenStream};
use rta_core::model::{Reaction, Reactions};

const GRAMMAR: Grammar = Grammar {
    owner: "#[chain]",
    examples: &[
        r#"period = "10ms""#,
        r#"min_interval = "50ms""#,
        "after(steer::fuse)",
        "join(front::filter, rear::filter)",
        r#"tolerance = "5ms""#,
        r#"timeout = "20ms""#,
        r#"deadline = "8ms""#,
        r#"jitter = "1ms""#,
        "priority = 2",
        "on(Control)",
        "best_effort",
        "on_overrun = Count",
        "on_miss = Count",
        "on_refusal = Count",
        "on_panic = Disable",
    ],
    hints: &[
        ("executor", "write it like `on(Control)`"),
        ("wcet", "each `#[callback]` in the chain has its own"),
        (
            "descriptor",
            "give the first callback a parameter like `#[descriptor] socket: &mut UdpSocket`",
        ),
        ("rate", r#"write it like `period = "30Hz"`"#),
        ("frequency", r#"write it like `period = "30Hz"`"#),
    ],
};

const REACTIONS: [(&str, Reaction); 3] = [
    ("Count", Reaction::Count),
    ("Disable", Reaction::Disable),
    ("Stop", Reaction::Stop),
];

/// What a chain needs to know of the system around it.
pub(super) struct Surroundings<'a> {
    pub groups: &'a Groups,
    pub group_names: &'a [Ident],
    pub reactions: Reactions,
}

pub(super) fn read(
    reader: &mut Reader,
    marker: &Attribute,
    (module, contents): (Module, TokenStream),
    system: &Surroundings,
) -> (Chain, spec::Chain) {
    let list = marker.arguments(reader);
    let arguments = GRAMMAR.read(reader, list);
    let mut spec = timing(reader, &module.name, &arguments);
    let mut chain = Chain {
        module,
        source: source(&arguments),
        reactions: reactions(reader, &arguments, system.reactions),
        callbacks: Vec::new(),
    };
    let tokens = flatten(contents);
    let mut rest = &tokens[..];
    for attribute in Attribute::take_inner(&mut rest) {
        if attribute.is_cfg() {
            attribute.refuse_condition(reader);
        }
        chain
            .module
            .pieces
            .push(Piece::Item(stream(attribute.tokens)));
    }
    while let Some(item) = Item::take(&mut rest) {
        let tokens = match (item.attributes.marker(reader), item.name_if(&["fn"])) {
            (Some((Marker::Callback, marker)), Some(name)) => {
                let signature = function::read(reader, &item, name, system.groups);
                let callback = callback::read(reader, marker, &signature, system.group_names);
                spec.descriptor = spec
                    .descriptor
                    .or(descriptor(reader, &mut chain, &signature));
                check_messages(reader, &chain, &signature);
                let tokens = signature.item.clone();
                chain
                    .callbacks
                    .push(signature.into_callback(callback.may_end));
                spec.callbacks.push(callback);
                tokens
            }
            (Some((marker, attribute)), _) => stray::refuse(reader, &item, marker, attribute),
            (None, _) => stray::pass(reader, &item),
        };
        chain.module.pieces.push(Piece::Item(tokens));
    }
    (chain, spec)
}

fn timing(reader: &mut Reader, name: &Ident, arguments: &Arguments) -> spec::Chain {
    let after = arguments.read(reader, "after", |argument, reader| {
        let [source] = argument.references(reader, "one `chain::callback`")?.value;
        Some(source)
    });
    spec::Chain {
        name: reader.name(name),
        period: arguments.time(reader, "period", Time::Period),
        min_interval: arguments.time(reader, "min_interval", Time::Period),
        descriptor: None,
        after,
        join: arguments.read(reader, "join", |argument, reader| {
            argument.references(reader, "two inputs, each a `chain::callback`")
        }),
        tolerance: arguments.time(reader, "tolerance", Time::Cost),
        timeout: arguments.time(reader, "timeout", Time::Cost),
        deadline: arguments.time(reader, "deadline", Time::Limit),
        jitter: arguments.time(reader, "jitter", Time::Cost),
        priority: arguments.read(reader, "priority", Argument::integer),
        executor: arguments.read(reader, "on", Argument::placement),
        best_effort: arguments.read(reader, "best_effort", Argument::flag),
        callbacks: Vec::new(),
    }
}

fn source(arguments: &Arguments) -> Option<Source> {
    let sources = [
        ("period", Source::Timer),
        ("min_interval", Source::Trigger),
        ("after", Source::After),
        ("join", Source::Join),
    ];
    let mut given = (sources.into_iter()).filter(|(name, _)| arguments.get(name).is_some());
    let (_, source) = given.next()?;
    given.next().is_none().then_some(source)
}

/// The reactions among `arguments`, and for the others the `defaults`.
pub(super) fn reactions(
    reader: &mut Reader,
    arguments: &Arguments,
    defaults: Reactions,
) -> Reactions {
    let mut read = |name, choices, default| {
        let chosen = arguments.read(reader, name, |it, reader| it.choice(reader, choices));
        chosen.map_or(default, |chosen| chosen.value)
    };
    Reactions {
        overrun: read("on_overrun", &REACTIONS[..], defaults.overrun),
        miss: read("on_miss", &REACTIONS, defaults.miss),
        refusal: read("on_refusal", &REACTIONS, defaults.refusal),
        // After a panic, state may be half updated: running on is no choice.
        panic: read("on_panic", &REACTIONS[1..], defaults.panic),
    }
}

/// Lets a `#[descriptor]` of the next callback release `chain`, and gives its place.
fn descriptor(reader: &mut Reader, chain: &mut Chain, next: &Signature) -> Option<Place> {
    let mut found = None;
    for (_, place) in (next.roles()).filter(|(role, _)| matches!(role, Role::Descriptor(_))) {
        let (message, help) = match chain.source {
            _ if !chain.callbacks.is_empty() => (
                "a `#[descriptor]` releases its chain, so it belongs to the first callback",
                "to use a file without waiting for it, make it `#[local]`",
            ),
            None => continue,
            Some(Source::Trigger) => {
                chain.source = Some(Source::Descriptor);
                found = Some(place);
                continue;
            }
            Some(Source::Descriptor) => (
                "one `#[descriptor]` already releases this chain",
                "give the other a chain of its own, or make it `#[local]`",
            ),
            Some(Source::Timer | Source::After | Source::Join) => (
                "a `#[descriptor]` releases its chain, and this chain has another release",
                r#"give the chain only a `min_interval = ".."`, or make the parameter `#[local]`"#,
            ),
        };
        reader.refuse(place, message, help);
    }
    found
}

/// Refuses messages that nothing would send to the next callback of `chain`.
fn check_messages(reader: &mut Reader, chain: &Chain, next: &Signature) {
    let (sent, cause) = match chain.source {
        _ if !chain.callbacks.is_empty() => (1, "the callback before it sends one"),
        Some(Source::Timer) => (0, "a timer sends none"),
        Some(Source::Descriptor) => (0, "a descriptor sends none"),
        Some(Source::Trigger) => (1, "a trigger sends one"),
        Some(Source::After) => (1, "the callback that it follows sends one"),
        Some(Source::Join) => (2, "a join sends two"),
        None => return,
    };
    let messages = (next.roles()).filter(|(role, _)| matches!(role, Role::Message { .. }));
    let places: Vec<_> = messages.map(|(_, place)| place).collect();
    let name = &next.function.name;
    let taken = match places.len() {
        1 => "one message".to_owned(),
        count => format!("{count} messages"),
    };
    let message = format!("`{name}` takes {taken}, but {cause}");
    if let Some(surplus) = places.get(sent) {
        let help = "a parameter that is no message needs `#[local]`, `#[group]`, `#[latest]`, \
                    `#[arrival]` or `#[lifecycle]`";
        reader.refuse(*surplus, message, help);
    } else if let ([only], 2) = (&places[..], sent) {
        reader.refuse(*only, message, "take both, in the order of `join(..)`");
    }
}
