//! The arguments of an attribute: `name`, `name = value` and `name(..)`.

use super::reader::Reader;
use super::tokens::{as_group, flatten, is_punct, split_commas};
use crate::diagnostic::{Diagnostic, nearest};
use crate::spec::Place;
use proc_macro2::{Delimiter, Group, Ident, TokenStream, TokenTree};

/// The arguments that an attribute takes.
pub(super) struct Grammar {
    /// What to call the attribute, such as `#[chain]`.
    pub owner: &'static str,
    /// A valid spelling of each argument, which starts with its name.
    pub examples: &'static [&'static str],
    /// Names that people try, with what to do instead.
    pub hints: &'static [(&'static str, &'static str)],
}

/// The arguments that were given.
pub(super) struct Arguments {
    grammar: &'static Grammar,
    given: Vec<Argument>,
    /// Whether all were understood. If not, one that seems to be missing may only be misspelt.
    complete: bool,
}

/// One argument that was given.
pub(super) struct Argument {
    pub name: Ident,
    /// What follows the name.
    pub rest: Vec<TokenTree>,
    /// A valid spelling.
    pub example: &'static str,
}

fn name_in(example: &str) -> &str {
    example.split([' ', '(']).next().unwrap_or(example)
}

impl Grammar {
    /// Refuses whatever is unknown or given twice, and keeps the rest.
    pub fn read(&'static self, reader: &mut Reader, list: Option<TokenStream>) -> Arguments {
        let mut arguments = Arguments {
            grammar: self,
            given: Vec::new(),
            complete: list.is_some(),
        };
        for part in split_commas(&flatten(list.unwrap_or_default())) {
            if reader.has_said_enough() {
                break;
            }
            let Some(argument) = self.recognise(reader, part) else {
                arguments.complete = false;
                continue;
            };
            if let Some(earlier) = arguments.get(name_in(argument.example)) {
                let (first, second) = (earlier.name.span(), argument.name.span());
                let (first, second) = (reader.at(first), reader.at(second));
                let error =
                    Diagnostic::error(second, format!("`{}` is given twice", argument.name));
                reader.report(error.help_at(first, "keep either this or the first"));
            } else {
                arguments.given.push(argument);
            }
        }
        arguments
    }

    fn recognise(&self, reader: &mut Reader, part: &[TokenTree]) -> Option<Argument> {
        let [TokenTree::Ident(name), rest @ ..] = part else {
            let place = reader.over(part);
            let message = format!("an argument of `{}` starts with its name", self.owner);
            reader.refuse(place, message, format!("such as `{}`", self.examples[0]));
            return None;
        };
        let word = name.to_string();
        let Some(example) = self.example_of(&word) else {
            let message = format!("`{}` has no argument `{word}`", self.owner);
            reader.refuse_at(name.span(), message, self.advice_for(&word));
            return None;
        };
        Some(Argument {
            name: name.clone(),
            rest: rest.to_vec(),
            example,
        })
    }

    fn example_of(&self, name: &str) -> Option<&'static str> {
        (self.examples.iter().copied()).find(|example| name_in(example) == name)
    }

    fn advice_for(&self, unknown: &str) -> String {
        if let Some((_, hint)) = self.hints.iter().find(|(name, _)| *name == unknown) {
            return (*hint).to_owned();
        }
        let names = self.examples.iter().map(|example| name_in(example));
        match nearest(unknown, names.clone()).and_then(|name| self.example_of(name)) {
            Some(flag) if flag == name_in(flag) => format!("did you mean `{flag}`?"),
            Some(example) => format!("did you mean `{}`, as in `{example}`?", name_in(example)),
            None => format!("it takes `{}`", names.collect::<Vec<_>>().join("`, `")),
        }
    }
}

impl Arguments {
    pub fn get(&self, name: &str) -> Option<&Argument> {
        (self.given.iter()).find(|argument| name_in(argument.example) == name)
    }

    /// Refuses `owner` if it lacks the argument `name`.
    pub fn require(&self, reader: &mut Reader, owner: Place, name: &str) {
        if self.get(name).is_none() && self.complete {
            let example = self.grammar.example_of(name).unwrap_or(name);
            let message = format!("`{}` needs a `{name}`", self.grammar.owner);
            reader.refuse(owner, message, format!("add one, like `{example}`"));
        }
    }

    /// The value of the argument `name`, if it was given and `read` accepts it.
    pub fn read<T>(
        &self,
        reader: &mut Reader,
        name: &str,
        read: impl FnOnce(&Argument, &mut Reader) -> Option<T>,
    ) -> Option<T> {
        read(self.get(name)?, reader)
    }
}

impl Argument {
    /// What follows `=`.
    pub fn assigned(&self) -> Option<&[TokenTree]> {
        match &self.rest[..] {
            [sign, value @ ..] if is_punct(sign, '=') && !value.is_empty() => Some(value),
            _ => None,
        }
    }

    /// The parentheses that follow the name.
    pub fn list(&self) -> Option<&Group> {
        match &self.rest[..] {
            [only] => as_group(only, Delimiter::Parenthesis),
            _ => None,
        }
    }

    /// Passes on `value`, or if there is none, says what the argument takes.
    pub fn expect<T>(&self, reader: &mut Reader, what: &str, value: Option<T>) -> Option<T> {
        if value.is_none() {
            let name = self.name.span();
            let place = reader.between(name, self.rest.last().map_or(name, TokenTree::span));
            let message = format!("`{}` takes {what}", self.name);
            reader.refuse(place, message, format!("write it like `{}`", self.example));
        }
        value
    }
}
