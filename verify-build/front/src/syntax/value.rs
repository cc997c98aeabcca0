//! The kinds of value that an argument can have. Each reader reports what it cannot accept.

use super::arguments::{Argument, Arguments, Grammar};
use super::reader::Reader;
use super::tokens::{as_ident, flatten, is_punct, is_word, name_of, segments, split_commas};
use crate::spec::{At, Name, Place, Reference, Time};
use proc_macro2::{Group, TokenTree};
use rta_core::time::Nanos;
use syn::Lit;

/// Longer than any path, and short enough to decode at once: a number takes quadratic time.
const LONGEST_LITERAL: usize = 4_096;

fn literal(tokens: &[TokenTree]) -> Option<Lit> {
    match tokens {
        [TokenTree::Literal(token)] if token.to_string().len() <= LONGEST_LITERAL => {
            Some(Lit::new(token.clone())).filter(|literal| literal.suffix().is_empty())
        }
        _ => None,
    }
}

fn integer(reader: &mut Reader, tokens: &[TokenTree]) -> Option<At<i64>> {
    let (sign, digits) = match tokens {
        [minus, digits @ ..] if is_punct(minus, '-') => ("-", digits),
        digits => ("", digits),
    };
    let Lit::Int(digits) = literal(digits)? else {
        return None;
    };
    let value = format!("{sign}{}", digits.base10_digits()).parse().ok()?;
    Some(At::new(value, reader.over(tokens)))
}

/// A path such as `steer::fuse`, or as in a system file `steer.fuse`, with or without quotes.
pub(super) fn reference(reader: &mut Reader, tokens: &[TokenTree]) -> Option<At<Reference>> {
    let path = match (literal(tokens), tokens) {
        (Some(Lit::Str(text)), _) => {
            let text = text.value().replace('.', "::");
            text.split("::").map(str::to_owned).collect()
        }
        (_, [chain, dot, callback]) if is_punct(dot, '.') => {
            vec![name_of(as_ident(chain)?), name_of(as_ident(callback)?)]
        }
        _ => Vec::from_iter(segments(tokens)?.into_iter().map(name_of)),
    };
    let (chain, callback) = match &path[..] {
        [chain, callback] => (chain, callback),
        [parent, chain, callback] if parent == "super" || parent == "self" => (chain, callback),
        _ => return None,
    };
    let reference = Reference {
        chain: chain.clone(),
        callback: callback.clone(),
    };
    Some(At::new(reference, reader.over(tokens)))
}

impl Argument {
    /// `name`, or as in a system file, `name = true`.
    pub fn flag(&self, reader: &mut Reader) -> Option<Place> {
        let set = match self.assigned() {
            None if self.rest.is_empty() => Some(true),
            Some([word]) if is_word(word, "true") => Some(true),
            Some([word]) if is_word(word, "false") => Some(false),
            _ => None,
        };
        let set = self.expect(reader, "no value", set)?;
        set.then(|| reader.at(self.name.span()))
    }

    /// `name = "text"`, which stands for `what`.
    pub fn string(&self, reader: &mut Reader, what: &str) -> Option<At<String>> {
        let text = match self.assigned().and_then(literal) {
            Some(Lit::Str(text)) => Some(At::new(text.value(), reader.at(text.span()))),
            _ => None,
        };
        self.expect(reader, &format!("{what} in quotes"), text)
    }

    /// `name = 3`.
    pub fn integer(&self, reader: &mut Reader) -> Option<At<i64>> {
        let value = self.assigned().and_then(|tokens| integer(reader, tokens));
        self.expect(reader, "a whole number", value)
    }

    /// `name(2, 3)`.
    pub fn integers(&self, reader: &mut Reader) -> Option<At<Vec<At<i64>>>> {
        let values = self.each(reader, integer);
        self.expect(reader, "whole numbers in parentheses", values)
    }

    /// `name = Word`, for one of the `choices`.
    pub fn choice<T: Copy>(&self, reader: &mut Reader, choices: &[(&str, T)]) -> Option<At<T>> {
        let chosen = self.assigned().and_then(|tokens| {
            let [word] = tokens else { return None };
            let (_, value) = choices.iter().find(|(name, _)| is_word(word, name))?;
            Some(At::new(*value, reader.at(word.span())))
        });
        let names: Vec<_> = choices.iter().map(|(name, _)| *name).collect();
        self.expect(reader, &format!("`{}`", names.join("` or `")), chosen)
    }

    /// `on(Control)`.
    pub fn placement(&self, reader: &mut Reader) -> Option<Name> {
        let tokens = self.list().map(|list| flatten(list.stream()));
        let executor = match tokens.as_deref() {
            Some([TokenTree::Ident(executor)]) => Some(executor),
            _ => None,
        };
        let executor = self.expect(reader, "the name of one executor", executor)?;
        reader.placements.push(executor.clone());
        Some(reader.name(executor))
    }

    /// `name(a::x, b::y)`, which stands for `what`.
    pub fn references<const N: usize>(
        &self,
        reader: &mut Reader,
        what: &str,
    ) -> Option<At<[At<Reference>; N]>> {
        let found = self.each(reader, reference);
        let found = found.and_then(|list| Some(At::new(list.value.try_into().ok()?, list.place)));
        self.expect(reader, what, found)
    }

    /// `name(inner = .., ..)`.
    pub fn nested(&self, reader: &mut Reader, grammar: &'static Grammar) -> Option<Arguments> {
        let list = self.expect(reader, "arguments in parentheses", self.list())?;
        Some(grammar.read(reader, Some(list.stream())))
    }

    /// Each part of `name(a, b, ..)`, if `read` accepts them all.
    pub fn each<T>(
        &self,
        reader: &mut Reader,
        mut read: impl FnMut(&mut Reader, &[TokenTree]) -> Option<T>,
    ) -> Option<At<Vec<T>>> {
        let list: &Group = self.list()?;
        let place = reader.between(self.name.span(), list.span());
        let tokens = flatten(list.stream());
        let parts = split_commas(&tokens).into_iter();
        let values = parts
            .map(|part| read(reader, part))
            .collect::<Option<_>>()?;
        Some(At::new(values, place))
    }
}

impl Arguments {
    /// `name = "10ms"`.
    pub fn time(&self, reader: &mut Reader, name: &str, kind: Time) -> Option<At<Nanos>> {
        let text = self.get(name)?.string(reader, "a time")?;
        let time = kind.read(&text.value, text.place);
        time.map_err(|error| reader.report(error)).ok()
    }
}
