//! `#[callback]` and `#[on_fault]`.

use super::arguments::{Argument, Grammar};
use super::attribute::Attribute;
use super::declaration::{Callback, Role};
use super::function::Signature;
use super::reader::Reader;
use super::tokens::name_of;
use crate::diagnostic::Diagnostic;
use crate::spec::{self, At, Name, Place, Time};
use proc_macro2::Ident;

const CALLBACK: Grammar = Grammar {
    owner: "#[callback]",
    examples: &[r#"wcet = "1ms""#, "on(Control)", "may_end"],
    hints: &[
        ("executor", "write it like `on(Control)`"),
        ("group", "add a parameter like `#[group] bus: &mut Bus`"),
        (
            "latest",
            "add a parameter like `#[latest(steer::fuse)] pose: Latest<Pose>`",
        ),
        ("priority", "that belongs in the `#[chain]` around it"),
        ("period", "that belongs in the `#[chain]` around it"),
        ("deadline", "that belongs in the `#[chain]` around it"),
    ],
};

const HOOK: Grammar = Grammar {
    owner: "#[on_fault]",
    examples: &[r#"wcet = "50us""#, r#"period = "5ms""#],
    hints: &[],
};

/// The timing of a callback. `groups` are those of the system.
pub(super) fn read(
    reader: &mut Reader,
    marker: &Attribute,
    signature: &Signature,
    groups: &[Ident],
) -> spec::Callback {
    let list = marker.arguments(reader);
    let arguments = CALLBACK.read(reader, list);
    let function = &signature.function;
    let may_end = arguments.read(reader, "may_end", Argument::flag);
    if let Some(place) = may_end.filter(|_| !signature.returns) {
        let message = format!(
            "`{}` returns nothing that could end the instance",
            function.name
        );
        reader.refuse(place, message, "return an `Option` or a `Result`");
    }
    let owns_state =
        |role: &Role| matches!(role, Role::Local(_) | Role::Descriptor(_) | Role::Feed(_));
    spec::Callback {
        name: reader.name(&function.name),
        wcet: arguments.time(reader, "wcet", Time::Cost),
        core_kind: None,
        group: group(reader, signature, groups),
        executor: arguments.read(reader, "on", Argument::placement),
        may_end: may_end.is_some(),
        exclusive: function
            .parameters
            .iter()
            .any(|each| owns_state(&each.role)),
        latest: signature.writers.clone(),
    }
}

fn group(reader: &mut Reader, signature: &Signature, groups: &[Ident]) -> Option<Name> {
    let mut borrowed = signature.roles().filter_map(|(role, place)| match role {
        Role::Group(index) => Some(At::new(name_of(&groups[*index]), place)),
        _ => None,
    });
    let first = borrowed.next()?;
    for second in borrowed {
        let (callback, group) = (&signature.function.name, &first.value);
        let error = if second.value == *group {
            Diagnostic::error(
                second.place,
                format!("`{callback}` borrows `{group}` twice"),
            )
            .help("remove one of the two parameters")
        } else {
            let message =
                format!("`{callback}` already borrows `{group}`, and one group is the most");
            Diagnostic::error(second.place, message).help(format!(
                "make one group of `{group}` and `{}`, or split the callback in two",
                second.value
            ))
        };
        reader.report(error);
    }
    Some(first)
}

/// The timing of the fault hook.
pub(super) fn read_hook(
    reader: &mut Reader,
    marker: &Attribute,
    signature: &Signature,
) -> Option<spec::Hook> {
    let list = marker.arguments(reader);
    let arguments = HOOK.read(reader, list);
    let place = reader.at(marker.span());
    arguments.require(reader, place, "wcet");
    arguments.require(reader, place, "period");
    check_hook(reader, signature);
    let wcet = arguments.time(reader, "wcet", Time::Cost);
    let period = arguments.time(reader, "period", Time::Period);
    Some(spec::Hook {
        wcet: wcet?,
        period: period?,
    })
}

fn check_hook(reader: &mut Reader, signature: &Signature) {
    const FORM: &str = "write it like `fn watch(fault: Fault, #[local] lamp: &mut Lamp)`";
    let mut has_fault = false;
    for (role, place) in signature.roles() {
        match role {
            Role::Local(_) | Role::Lifecycle => {}
            Role::Message { .. } if !has_fault => has_fault = true,
            _ => {
                let message = "the fault hook takes only the fault, `#[local]` state and the \
                               `#[lifecycle]`, because it runs above all executors";
                reader.refuse(place, message, FORM);
            }
        }
    }
    if let Some(output) = &signature.function.output {
        let place = reader.between(output.start, output.end);
        reader.refuse(place, "nothing receives what the fault hook returns", FORM);
    }
}

impl Signature {
    /// The role and the place of each parameter.
    pub fn roles(&self) -> impl Iterator<Item = (&Role, Place)> {
        let roles = self.function.parameters.iter().map(|each| &each.role);
        roles.zip(self.places.iter().copied())
    }

    pub fn into_callback(self, may_end: bool) -> Callback {
        Callback {
            function: self.function,
            may_end,
        }
    }
}
