//! Items that declare nothing, and markers that stand where they mean nothing.

use super::attribute::{Attribute, Marker};
use super::item::Item;
use super::parameter::Written;
use super::reader::Reader;
use super::tokens::{flatten, refill};
use proc_macro2::TokenStream;

/// Refuses a marker on the wrong kind of item, and gives the item without any.
pub(super) fn refuse(
    reader: &mut Reader,
    item: &Item,
    marker: Marker,
    attribute: &Attribute,
) -> TokenStream {
    attribute.refuse_misplaced(reader, marker);
    // The markers inside are only out of place because this one is.
    pass(&mut Reader::default(), item)
}

/// Gives an item that has no marker of its own, and refuses any that it holds.
pub(super) fn pass(reader: &mut Reader, item: &Item) -> TokenStream {
    if item.is("fn") {
        return function(reader, item);
    }
    let Some(body) = item.body().filter(|_| item.is("mod") || item.is("impl")) else {
        return item.unmarked();
    };
    let tokens = flatten(body.stream());
    let mut rest = &tokens[..];
    let mut contents = TokenStream::new();
    for attribute in Attribute::take_inner(&mut rest) {
        contents.extend(attribute.tokens.iter().cloned());
    }
    while let Some(inner) = Item::take(&mut rest) {
        contents.extend([match inner.attributes.marker(reader) {
            Some((marker, attribute)) => refuse(reader, &inner, marker, attribute),
            None => pass(reader, &inner),
        }]);
    }
    item.unmarked_with(item.tokens.len() - 1, refill(body, contents))
}

fn function(reader: &mut Reader, item: &Item) -> TokenStream {
    let Some((index, list)) = item.parameters() else {
        return item.unmarked();
    };
    let tokens = flatten(list.stream());
    let parameters = Written::split(&tokens);
    let mut attributes = parameters.iter().flat_map(|each| &each.attributes.0);
    let Some((marker, attribute)) = attributes.find_map(|it| Some((it.marker?.name(), it))) else {
        return item.unmarked();
    };
    reader.refuse_at(
        attribute.span(),
        format!("`#[{marker}]` stands in a function that is no callback"),
        r#"mark the function `#[callback(wcet = "1ms")]`, in a `#[chain]` module"#,
    );
    item.unmarked_with(index, refill(list, Written::unmarked(&parameters)))
}
