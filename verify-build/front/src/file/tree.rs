//! RON as a tree that remembers where each value stands.
//!
//! `ron` reports a position only with an error. But keys and raw values are slices of the text,
//! and a slice knows where it is. So this takes one pass, and reads each leaf as a raw value.

use crate::lower::LATEST_EDGES;
use ron::value::RawValue;
use rta_core::model::limits;
use rta_files::NESTING;
use serde::de::{self, Deserialize, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};
use std::cell::Cell;
use std::fmt;

/// A value, and the text that a message about it points at.
pub(super) struct Node<'a> {
    /// All of a leaf. For anything else, the nearest key.
    pub text: &'a str,
    pub kind: Kind<'a>,
}

pub(super) enum Kind<'a> {
    /// A value that has not been looked into.
    Leaf,
    /// `None`.
    Absent,
    Record(Vec<(&'a str, Node<'a>)>),
    List(Vec<Node<'a>>),
    /// `()` or a bare word, which `ron` does not tell apart.
    Unit,
    /// A string, a number or the like, where a record or a list belongs.
    Misplaced,
}

/// Why there is no tree.
pub(super) enum Failure<'a> {
    /// The text from here on is not RON.
    Syntax(ron::Error, &'a str),
    /// This `entry` under `key` is one too many.
    TooMany {
        key: &'a str,
        limit: usize,
        entry: &'a str,
    },
}

/// The tree of `text`, whose own text is the name before its bracket, or else that bracket.
pub(super) fn parse(text: &str) -> Result<Node<'_>, Failure<'_>> {
    // `ron` counts each bracket twice: once for itself and once for the value inside.
    let options = ron::Options::default().with_recursion_limit(2 * NESTING);
    let mut ron = ron::Deserializer::from_str_with_options(text, &options).map_err(|error| {
        let lines = text.split_inclusive('\n').take(error.span.start.line - 1);
        Failure::Syntax(error.code, &text[lines.map(str::len).sum()..])
    })?;
    let start = ron.remainder();
    let name = start
        .find(|c: char| !c.is_alphanumeric())
        .unwrap_or(start.len());
    let tally = Tally::default();
    let seed = Seed {
        key: &start[..start.ceil_char_boundary(name.max(1))],
        shape: Shape::Record,
        tally: &tally,
    };
    let root = seed
        .deserialize(&mut ron)
        .and_then(|root| ron.end().map(|()| root));
    match (root, tally.excess.take()) {
        (Ok(root), _) => Ok(Node {
            text: seed.key,
            ..root
        }),
        (Err(_), Some(excess)) => Err(excess),
        (Err(error), None) => Err(Failure::Syntax(error, ron.remainder())),
    }
}

/// The most entries that all lists under a key may have together.
const LIMITS: [(&str, usize); 9] = [
    ("callbacks", limits::CALLBACKS),
    ("chains", limits::CHAINS),
    ("executors", limits::EXECUTORS),
    ("executor_names", limits::EXECUTORS),
    ("cores", limits::EXECUTORS * limits::THREADS),
    ("core_kinds", u16::MAX as usize),
    ("reservations", limits::EXECUTORS * limits::THREADS),
    ("join", 2 * limits::CHAINS),
    ("latest", LATEST_EDGES),
];

/// Counts entries as they come, so that a file over a limit is refused without reading on.
#[derive(Default)]
struct Tally<'a> {
    counts: [Cell<usize>; LIMITS.len()],
    excess: Cell<Option<Failure<'a>>>,
}

impl<'a> Tally<'a> {
    fn admits(&self, key: &'a str, entry: &'a str) -> bool {
        let mut lists = LIMITS.iter().zip(&self.counts);
        let Some((&(_, limit), count)) = lists.find(|((name, _), _)| *name == key) else {
            return true;
        };
        count.set(count.get() + 1);
        if count.get() > limit {
            self.excess
                .set(Some(Failure::TooMany { key, limit, entry }));
        }
        count.get() <= limit
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Leaf,
    Record,
    Leaves,
    Records,
}

impl Shape {
    fn under(key: &str) -> Self {
        match key {
            "executors" | "reservations" | "chains" | "callbacks" => Self::Records,
            "overheads" | "monitor" | "hook" | "planned" => Self::Record,
            "cores" | "core_kinds" | "join" | "latest" | "executor_names" => Self::Leaves,
            _ => Self::Leaf,
        }
    }
}

#[derive(Clone, Copy)]
struct Seed<'a, 'tally> {
    key: &'a str,
    shape: Shape,
    tally: &'tally Tally<'a>,
}

impl<'a> Seed<'a, '_> {
    fn node<E>(self, kind: Kind<'a>) -> Result<Node<'a>, E> {
        Ok(Node {
            text: self.key,
            kind,
        })
    }
}

impl<'a> DeserializeSeed<'a> for Seed<'a, '_> {
    type Value = Node<'a>;

    fn deserialize<D: Deserializer<'a>>(self, ron: D) -> Result<Node<'a>, D::Error> {
        match self.shape {
            Shape::Leaf => <&RawValue>::deserialize(ron).map(leaf),
            Shape::Record | Shape::Leaves | Shape::Records => ron.deserialize_any(self),
        }
    }
}

fn leaf(raw: &RawValue) -> Node<'_> {
    let text = without_comments(raw);
    let optional = text.starts_with("Some") || text == "None";
    let (text, kind) = match optional.then(|| ron::from_str(text)) {
        Some(Ok(Some(inner))) => (without_comments(inner), Kind::Leaf),
        Some(Ok(None)) => (text, Kind::Absent),
        Some(Err(_)) | None => (text, Kind::Leaf),
    };
    Node { text, kind }
}

fn without_comments(raw: &RawValue) -> &str {
    let text = raw.get_ron();
    // Trimming parses the value once more.
    if text.contains('/') {
        raw.trim().get_ron()
    } else {
        text.trim()
    }
}

macro_rules! misplaced {
    ($($method:ident: $value:ty),*) => {$(
        fn $method<E>(self, _: $value) -> Result<Node<'a>, E> {
            self.node(Kind::Misplaced)
        }
    )*};
}

impl<'a> Visitor<'a> for Seed<'a, '_> {
    type Value = Node<'a>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a record or a list")
    }

    misplaced!(visit_bool: bool, visit_i64: i64, visit_u64: u64, visit_f64: f64, visit_str: &str);

    fn visit_none<E>(self) -> Result<Node<'a>, E> {
        self.node(Kind::Absent)
    }

    fn visit_some<D: Deserializer<'a>>(self, ron: D) -> Result<Node<'a>, D::Error> {
        self.deserialize(ron)
    }

    fn visit_unit<E>(self) -> Result<Node<'a>, E> {
        self.node(Kind::Unit)
    }

    fn visit_seq<A: SeqAccess<'a>>(self, mut items: A) -> Result<Node<'a>, A::Error> {
        let shape = if self.shape == Shape::Records {
            Shape::Record
        } else {
            Shape::Leaf
        };
        let mut list = Vec::new();
        while let Some(item) = items.next_element_seed(Self { shape, ..self })? {
            if !self.tally.admits(self.key, item.text) {
                return Err(de::Error::custom("too many rows"));
            }
            list.push(item);
        }
        self.node(Kind::List(list))
    }

    fn visit_map<A: MapAccess<'a>>(self, mut entries: A) -> Result<Node<'a>, A::Error> {
        let mut fields = Vec::new();
        while let Some(key) = entries.next_key_seed(Key)? {
            let shape = Shape::under(key);
            fields.push((key, entries.next_value_seed(Self { key, shape, ..self })?));
        }
        Ok(Node {
            text: fields.first().map_or(self.key, |&(key, _)| key),
            kind: Kind::Record(fields),
        })
    }
}

struct Key;

impl<'a> DeserializeSeed<'a> for Key {
    type Value = &'a str;

    fn deserialize<D: Deserializer<'a>>(self, ron: D) -> Result<&'a str, D::Error> {
        ron.deserialize_identifier(self)
    }
}

impl<'a> Visitor<'a> for Key {
    type Value = &'a str;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the name of a field")
    }

    fn visit_borrowed_str<E>(self, key: &'a str) -> Result<&'a str, E> {
        Ok(key)
    }
}
