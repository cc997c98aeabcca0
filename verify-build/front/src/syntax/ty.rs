//! The little that the macro must know about a type. The rest is for rustc to judge.

use super::declaration::Type;
use super::reader::Reader;
use super::tokens::{flatten, is_punct, is_word, name_of, segments, split_commas, stream};
use proc_macro2::{Delimiter, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::{ParseStream, Parser};
use syn::{Lifetime, PathArguments, Token, TypePath};

/// syn recurses at each `&`, `*`, `<` and `->` of a type, so their number is limited.
const DEEPEST: usize = 128;

/// A reference type, taken apart.
pub(super) struct Borrow<'a> {
    pub is_static: bool,
    pub is_mut: bool,
    pub target: &'a [TokenTree],
}

pub(super) fn borrow(ty: &[TokenTree]) -> Option<Borrow<'_>> {
    let head = |input: ParseStream| -> syn::Result<(Option<Lifetime>, Option<Token![mut]>)> {
        input.parse::<Token![&]>()?;
        let parts = (input.parse()?, input.parse()?);
        input.parse::<TokenStream>().map(|_| parts)
    };
    // Every parameter comes this way, so syn gets no more than the four tokens of `&'a mut`.
    ty.first().filter(|first| is_punct(first, '&'))?;
    let (lifetime, mutability) = head.parse2(stream(&ty[..ty.len().min(4)])).ok()?;
    // A lifetime is two tokens.
    let start = 1 + 2 * usize::from(lifetime.is_some()) + usize::from(mutability.is_some());
    Some(Borrow {
        is_static: lifetime.is_some_and(|it| it.ident == "static"),
        is_mut: mutability.is_some(),
        target: ty.get(start..).filter(|it| !it.is_empty())?,
    })
}

/// The `T` of `a::B<T>` or `a::B<'_, T>`.
pub(super) fn last_argument(ty: &[TokenTree]) -> Option<&[TokenTree]> {
    let nests = |token: &&TokenTree| "&*<-".chars().any(|sign| is_punct(token, sign));
    (ty.iter().filter(nests).count() <= DEEPEST).then_some(())?;
    // A bracket may hold an expression that syn knows only with its `full` feature, so it gets an
    // `(X)` in the place of each, which is valid wherever a type has brackets.
    let outline = ty.iter().map(|token| match token {
        TokenTree::Group(_) => quote!((X)),
        _ => token.to_token_stream(),
    });
    let TypePath { path, .. } = syn::parse2(outline.collect()).ok()?;
    let PathArguments::AngleBracketed(list) = &path.segments.last()?.arguments else {
        return None;
    };
    let length = list.args.last()?.to_token_stream().into_iter().count();
    let end = ty.len() - 1 - usize::from(list.args.trailing_punct());
    ty.get(end.checked_sub(length)?..end)
}

/// The `T` of `a::B<T>` or `a::B<T, E>`, if `B` is one of `names`.
pub(super) fn first_argument<'a>(ty: &'a [TokenTree], names: &[&str]) -> Option<&'a [TokenTree]> {
    let open = ty.iter().position(|token| is_punct(token, '<'))?;
    let is_named = names.contains(&name_of(segments(&ty[..open])?.last()?).as_str());
    (is_named && last_argument(ty).is_some()).then_some(())?;
    split_commas(&ty[open + 1..ty.len() - 1]).first().copied()
}

impl Type {
    /// The `T`, if it is written as `Option<T>`.
    pub fn inside_option(&self) -> Option<Self> {
        Self::of(first_argument(&flatten(self.tokens.clone()), &["Option"])?)
    }

    /// A type whose values are kept between calls, and so must be nameable and borrow nothing.
    pub(super) fn stored(reader: &mut Reader, tokens: &[TokenTree]) -> Option<Self> {
        if let Some((token, message, help)) = unstorable(tokens) {
            reader.refuse_at(token.span(), message, help);
            return None;
        }
        Self::of(tokens)
    }

    fn of(tokens: &[TokenTree]) -> Option<Self> {
        Some(Self {
            tokens: stream(tokens),
            start: tokens.first()?.span(),
            end: tokens.last()?.span(),
        })
    }
}

/// The token that is at fault, the message and the remedy.
type Objection = (TokenTree, &'static str, &'static str);

fn unstorable(tokens: &[TokenTree]) -> Option<Objection> {
    const BORROWS: &str = "this value is kept after the call, so it cannot borrow";
    const FUNCTIONS: [&str; 4] = ["fn", "Fn", "FnMut", "FnOnce"];
    const OWN_IT: &str = "use an owned type, or a `&'static` reference";
    for (index, token) in tokens.iter().enumerate() {
        let next = tokens.get(index + 1);
        let objection = match token {
            // The parameters of a function type have lifetimes of their own, as has its result.
            _ if FUNCTIONS.iter().any(|word| is_word(token, word)) => break,
            // What a macro expands to cannot be seen.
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
