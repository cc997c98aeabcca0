//! `#[executor]`.

use super::arguments::{Argument, Grammar};
use super::attribute::Attribute;
use super::declaration::Executor;
use super::item::Item;
use super::reader::Reader;
use super::tokens::{as_group, is_punct};
use crate::spec::{self, At, Time};
use proc_macro2::{Delimiter, Ident, TokenTree};
use rta_core::model::Policy;
use std::ops::RangeInclusive;

const GRAMMAR: Grammar = Grammar {
    owner: "#[executor]",
    examples: &[
        "cores(2, 3)",
        "threads = 2",
        "policy = Ros2",
        "os_priority = 70",
        r#"reservations((budget = "40ms", period = "50ms"))"#,
        r#"stack = "64MiB""#,
    ],
    hints: &[(
        "priority",
        "an executor has an `os_priority`, and a chain has a `priority`",
    )],
};

const RESERVATION: Grammar = Grammar {
    owner: "reservations(..)",
    examples: &[r#"budget = "40ms""#, r#"period = "50ms""#],
    hints: &[],
};

const POLICIES: [(&str, Policy); 2] = [("Priority", Policy::Priority), ("Ros2", Policy::Ros2)];
const SIZE_UNITS: [(&str, usize); 3] = [("KiB", 1 << 10), ("MiB", 1 << 20), ("GiB", 1 << 30)];
const STACK_SIZES: RangeInclusive<usize> = 64 << 10..=1 << 30;

pub(super) fn read(
    reader: &mut Reader,
    item: &Item,
    name: &Ident,
    marker: &Attribute,
) -> (Executor, spec::Executor) {
    if !matches!(item.after_name(), [end] if is_punct(end, ';')) {
        reader.refuse_at(
            name.span(),
            "an executor is only a name, and holds no data",
            format!("write `struct {name};`, and keep state in a `#[group]` or a `#[local]`"),
        );
    }
    let list = marker.arguments(reader);
    let arguments = GRAMMAR.read(reader, list);
    let spec = spec::Executor {
        name: reader.name(name),
        threads: arguments.read(reader, "threads", Argument::integer),
        cores: arguments.read(reader, "cores", Argument::integers),
        policy: arguments.read(reader, "policy", |it, reader| it.choice(reader, &POLICIES)),
        reservations: arguments.read(reader, "reservations", reservations),
        os_priority: arguments.read(reader, "os_priority", Argument::integer),
    };
    let executor = Executor {
        name: name.clone(),
        stack: arguments.read(reader, "stack", stack),
    };
    (executor, spec)
}

fn reservations(argument: &Argument, reader: &mut Reader) -> Option<At<Vec<spec::Reservation>>> {
    let lists = argument.each(reader, |_, part: &[TokenTree]| match part {
        [only] => as_group(only, Delimiter::Parenthesis).cloned(),
        _ => None,
    });
    let what = "each reservation in parentheses of its own";
    let lists = argument.expect(reader, what, lists)?;
    let read = lists.value.iter().filter_map(|list| {
        let place = reader.at(list.span());
        let arguments = RESERVATION.read(reader, Some(list.stream()));
        arguments.require(reader, place, "budget");
        arguments.require(reader, place, "period");
        let budget = arguments.time(reader, "budget", Time::Limit);
        let period = arguments.time(reader, "period", Time::Cost);
        Some(spec::Reservation {
            budget: budget?,
            period: period?,
        })
    });
    Some(At::new(read.collect(), lists.place))
}

fn stack(argument: &Argument, reader: &mut Reader) -> Option<usize> {
    let text = argument.string(reader, "a size")?;
    let bytes = SIZE_UNITS.iter().find_map(|(unit, bytes)| {
        let count: usize = text.value.strip_suffix(unit)?.trim().parse().ok()?;
        count.checked_mul(*bytes)
    });
    let bytes = bytes.filter(|bytes| STACK_SIZES.contains(bytes));
    let what = "a whole number of KiB, MiB or GiB, from 64 KiB to 1 GiB";
    argument.expect(reader, what, bytes)
}
