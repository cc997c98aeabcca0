//! The little that the macro must know about a type.

use super::declaration::Type;
use super::reader::Reader;
use super::tokens::{flatten, is_punct, is_word, stream};
use proc_macro2::{Delimiter, TokenTree};

/// A reference type, taken apart.
pub(super) struct Borrow<'a> {
    pub is_static: bool,
    pub is_mut: bool,
    pub target: &'a [TokenTree],
}

pub(super) fn borrow(ty: &[TokenTree]) -> Option<Borrow<'_>> {
    let (is_static, rest) = match ty {
        [and, ..] if !is_punct(and, '&') => return None,
        [_, tick, name, rest @ ..] if is_punct(tick, '\'') => (is_word(name, "static"), rest),
        _ => (false, ty.get(1..)?),
    };
    let is_mut = is_word(rest.first()?, "mut");
    let target = &rest[usize::from(is_mut)..];
    (!target.is_empty()).then_some(Borrow {
        is_static,
        is_mut,
        target,
    })
}

impl Type {
    /// A type whose values are kept between calls, and so must be nameable and borrow nothing.
    pub(super) fn stored(reader: &mut Reader, tokens: &[TokenTree]) -> Option<Self> {
        if let Some((token, message, help)) = unstorable(tokens) {
            reader.refuse_at(token.span(), message, help);
            return None;
        }
        Some(Self {
            tokens: stream(tokens),
            start: tokens.first()?.span(),
            end: tokens.last()?.span(),
        })
    }
}

type Objection = (TokenTree, &'static str, &'static str);

fn unstorable(tokens: &[TokenTree]) -> Option<Objection> {
    const BORROWS: &str = "this value is kept after the call, so it cannot borrow";
    const OWN_IT: &str = "use an owned type, or a `&'static` reference";
    for (index, token) in tokens.iter().enumerate() {
        let next = tokens.get(index + 1);
        let objection = match token {
            // The parameters of a function type have lifetimes of their own, as has its result.
            _ if ["fn", "Fn", "FnMut", "FnOnce"]
                .iter()
                .any(|word| is_word(token, word)) =>
            {
                break;
            }
            _ if next.is_some_and(|next| is_punct(next, '!')) => break,
            _ if is_word(token, "impl") => Some((
                token.clone(),
                "the type must be named, because room for it is set aside at build time",
                "write the type itself, or a `Box<dyn ..>`",
            )),
            _ if is_punct(token, '&') && !next.is_some_and(|next| is_punct(next, '\'')) => {
                Some((token.clone(), BORROWS, OWN_IT))
            }
            _ if is_punct(token, '\'') && next.is_some_and(|next| is_word(next, "_")) => {
                Some((token.clone(), BORROWS, OWN_IT))
            }
            // What follows is the length of an array, where `&` is an operator.
            _ if is_punct(token, ';') => break,
            TokenTree::Group(group) if group.delimiter() != Delimiter::Brace => {
                unstorable(&flatten(group.stream()))
            }
            _ => None,
        };
        if objection.is_some() {
            return objection;
        }
    }
    None
}
