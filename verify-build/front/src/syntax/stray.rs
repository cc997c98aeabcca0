//! Items that declare nothing, and markers that stand where they mean nothing.

use super::attribute::{Attribute, Marker};
use super::item::Item;
use super::parameter::Written;
use super::reader::Reader;
use super::tokens::{as_group, find_outside_angles, flatten, refill};
use proc_macro2::{Delimiter, TokenStream};

/// Refuses a marker on the wrong kind of item, and gives the item without any.
pub(super) fn refuse(
    reader: &mut Reader,
    item: &Item,
    marker: Marker,
    attribute: &Attribute,
) -> TokenStream {
    misplaced(reader, marker, attribute);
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
    let rest = item.after_name();
    let found = find_outside_angles(rest, |token| {
        as_group(token, Delimiter::Parenthesis).is_some()
    });
    let Some((index, list)) = found.and_then(|index| {
        let list = as_group(&rest[index], Delimiter::Parenthesis)?;
        Some((item.keyword + 2 + index, list))
    }) else {
        return item.unmarked();
    };
    let tokens = flatten(list.stream());
    let parameters = Written::split(&tokens);
    let mut attributes = parameters.iter().flat_map(|each| &each.attributes.0);
    match attributes.find_map(|attribute| Some((attribute.marker?, attribute))) {
        Some((marker, attribute)) => {
            reader.refuse_at(
                attribute.span(),
                format!(
                    "`#[{}]` stands in a function that is no callback",
                    marker.name()
                ),
                r#"mark the function `#[callback(wcet = "1ms")]`, in a `#[chain]` module"#,
            );
            item.unmarked_with(index, refill(list, Written::unmarked(&parameters)))
        }
        None => item.unmarked(),
    }
}

pub(super) fn misplaced(reader: &mut Reader, marker: Marker, attribute: &Attribute) {
    reader.refuse_at(
        attribute.span(),
        format!("`#[{}]` cannot stand here", marker.name()),
        format!("it belongs on {}", marker.home()),
    );
}
