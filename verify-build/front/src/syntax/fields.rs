//! Names the fields of `Init` and `Feeds`.

use super::declaration::{Declaration, Function, Group, Role};
use super::reader::Reader;
use super::tokens::{ident_for, name_of};
use crate::diagnostic::Diagnostic;
use proc_macro2::{Ident, Span};
use std::collections::HashMap;

/// The field of `Init` for the group `name`: `CanBus` and `CANBus` give `can_bus`.
pub(super) fn of_group(name: &Ident) -> Ident {
    let letters: Vec<char> = name_of(name).chars().collect();
    let mut snake = String::new();
    for (index, letter) in letters.iter().enumerate() {
        let before = index.checked_sub(1).map(|index| letters[index]);
        let starts_word = letter.is_uppercase()
            && before.is_some_and(|before| {
                let ends_acronym = letters
                    .get(index + 1)
                    .is_some_and(|next| next.is_lowercase());
                before != '_' && (!before.is_uppercase() || ends_acronym)
            });
        if starts_word {
            snake.push('_');
        }
        snake.extend(letter.to_lowercase());
    }
    ident_for(&snake, name.span())
}

/// A field that is named after a parameter.
struct Field<'a> {
    /// `Init` or `Feeds`.
    owner: &'static str,
    name: &'a mut Ident,
    /// What goes before the name if that is not unique.
    prefix: String,
}

/// Lengthens the names that clash, and refuses those that still do.
pub(super) fn disambiguate(reader: &mut Reader, declaration: &mut Declaration) {
    let mut fields = Vec::new();
    for chain in &mut declaration.chains {
        let prefix = format!("{}_", name_of(&chain.module.name));
        for callback in &mut chain.callbacks {
            fields.extend(fields_of(&mut callback.function, &prefix));
        }
    }
    fields.extend(
        declaration
            .hook
            .iter_mut()
            .flat_map(|hook| fields_of(hook, "")),
    );

    let mut uses = HashMap::<_, usize>::new();
    for (owner, name) in names(&declaration.groups, &fields) {
        *uses.entry((owner, name_of(name))).or_default() += 1;
    }
    for field in &mut fields {
        let name = name_of(field.name);
        if uses[&(field.owner, name.clone())] > 1 {
            *field.name = ident_for(&format!("{}{name}", field.prefix), field.name.span());
        }
    }

    let mut taken = HashMap::<_, Span>::new();
    for (owner, name) in names(&declaration.groups, &fields) {
        if let Some(first) = taken.insert((owner, name_of(name)), name.span()) {
            let (first, second) = (reader.at(first), reader.at(name.span()));
            let message = format!("`{owner}` would have two fields named `{}`", name_of(name));
            reader.report(
                Diagnostic::error(second, message).help_at(first, "rename this or the other"),
            );
        }
    }
}

/// The owner and the name of every field.
fn names<'a>(
    groups: &'a [Group],
    fields: &'a [Field],
) -> impl Iterator<Item = (&'static str, &'a Ident)> {
    let groups = groups.iter().map(|group| ("Init", &group.field));
    groups.chain(fields.iter().map(|field| (field.owner, &*field.name)))
}

fn fields_of<'a>(
    function: &'a mut Function,
    prefix: &str,
) -> impl Iterator<Item = Field<'a>> + use<'a> {
    let prefix = format!("{prefix}{}_", name_of(&function.name));
    function.parameters.iter_mut().filter_map(move |parameter| {
        let (owner, name) = match &mut parameter.role {
            Role::Local(name) | Role::Descriptor(name) => ("Init", name),
            Role::Feed(name) => ("Feeds", name),
            Role::Message { .. }
            | Role::Group(_)
            | Role::Latest(_)
            | Role::Arrival
            | Role::Lifecycle => return None,
        };
        let prefix = prefix.clone();
        Some(Field {
            owner,
            name,
            prefix,
        })
    })
}
