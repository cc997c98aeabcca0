//! Typed values from the tree. A mistake is noted and reading goes on, so one run shows them all.

use super::syntax::numbers_in;
use super::tree::{Kind, Node};
use crate::diagnostic::{Diagnostic, Errors, listed, nearest, shown};
use crate::spec::{At, Name, Place, SourceId, Time};
use rta_core::time::Nanos;
use std::cell::RefCell;

pub(super) struct Reader<'a> {
    pub source: SourceId,
    pub text: &'a str,
    pub errors: RefCell<Errors>,
}

/// A node, with what is needed to complain about it.
#[derive(Clone, Copy)]
pub(super) struct Value<'a> {
    reader: &'a Reader<'a>,
    key: &'static str,
    node: &'a Node<'a>,
}

/// The fields of a record. Those that nobody asks for are unknown.
pub(super) struct Record<'a> {
    reader: &'a Reader<'a>,
    fields: &'a [(&'a str, Node<'a>)],
    asked: Vec<&'static str>,
    missing: Vec<&'static str>,
}

impl<'a> Reader<'a> {
    /// The place of `part`, which is a slice of the text.
    pub fn place(&self, part: &str) -> Place {
        let start = part.as_ptr().addr().wrapping_sub(self.text.as_ptr().addr());
        match start.checked_add(part.len()) {
            Some(end) if end <= self.text.len() => Place::text(self.source, start..end),
            _ => Place::text(self.source, 0..0),
        }
    }

    pub fn root(&'a self, key: &'static str, node: &'a Node<'a>) -> Value<'a> {
        Value {
            reader: self,
            key,
            node,
        }
    }

    fn report(&self, error: impl FnOnce() -> Diagnostic) {
        let mut errors = self.errors.borrow_mut();
        if !errors.is_full() {
            errors.push(error());
        }
    }
}

impl<'a> Value<'a> {
    pub fn place(self) -> Place {
        self.reader.place(self.node.text)
    }

    /// The value as it was written, if it is a leaf.
    pub fn raw(self) -> &'a str {
        if matches!(self.node.kind, Kind::Leaf) {
            self.node.text
        } else {
            ""
        }
    }

    pub fn refuse<T>(self, expected: &str, help: impl Into<String>) -> Option<T> {
        let message = || format!("`{}` takes {expected}", self.key);
        self.reader
            .report(|| Diagnostic::error(self.place(), message()).help(help));
        None
    }

    pub fn as_string(self) -> Option<String> {
        let inside = self
            .raw()
            .strip_prefix('"')
            .and_then(|rest| rest.strip_suffix('"'));
        match inside {
            Some(plain) if !plain.contains('\\') => Some(plain.to_owned()),
            _ => ron::from_str(self.raw()).ok(),
        }
    }

    pub fn string(self) -> Option<Name> {
        let text = self.as_string().or_else(|| {
            let inside = self
                .raw()
                .trim_matches(|c: char| "[](),'\"".contains(c) || c == ' ');
            let is_one_name = !inside.is_empty() && !inside.contains(['"', '\\', ',', '\n']);
            let help = match is_one_name {
                true => format!("write \"{}\"", shown(inside)),
                false => "write one name in double quotes, as in \"steer\"".to_owned(),
            };
            self.refuse("a string", help)
        });
        text.map(|text| At::new(text, self.place()))
    }

    pub fn integer(self) -> Option<At<i64>> {
        let number = ron::from_str(self.raw()).ok().or_else(|| {
            let inside = self.raw().trim_matches(['"', '[', ']']);
            let help = match (inside.parse::<f64>(), numbers_in(inside)) {
                (Ok(number), _) if number.abs() >= 1e18 => "use a smaller one".to_owned(),
                (Ok(number), _) if number.fract() == 0.0 => format!("write {number}"),
                (_, Some(numbers)) if self.key == "cores" => {
                    format!("list every core: `cores: [{numbers}]`")
                }
                _ => "write it in digits, as in `2`".to_owned(),
            };
            self.refuse("a whole number", help)
        });
        number.map(|number| At::new(number, self.place()))
    }

    /// The place of the value, if it is `true`.
    pub fn flag(self) -> Option<Place> {
        match self.raw() {
            "true" => Some(self.place()),
            "false" => None,
            _ => self.refuse("`true` or `false`", "write one of them, without quotes"),
        }
    }

    pub fn time(self, kind: Time) -> Option<At<Nanos>> {
        // A bare number gets the message about its missing unit.
        let bare = || {
            self.raw()
                .parse::<f64>()
                .is_ok()
                .then(|| self.raw().to_owned())
        };
        let text = self.as_string().or_else(bare);
        let text = text.or_else(|| self.refuse("a duration", "write it as in \"10ms\""))?;
        let time = kind.read(&text, self.place());
        time.map_err(|error| self.reader.report(|| error)).ok()
    }

    /// The items of a list that `read` accepts.
    pub fn list<T>(self, read: impl FnMut(Self) -> Option<T>) -> Option<At<Vec<T>>> {
        let Kind::List(items) = &self.node.kind else {
            return self.refuse(
                "a list",
                "put its items in square brackets, even if there is only one",
            );
        };
        let items = items.iter().map(|node| Self { node, ..self });
        Some(At::new(items.filter_map(read).collect(), self.place()))
    }

    /// Lets `read` take the fields of `what`, and then complains of the rest.
    pub fn record<T>(
        self,
        what: &str,
        read: impl FnOnce(&mut Record<'a>) -> Option<T>,
    ) -> Option<T> {
        let fields = match &self.node.kind {
            Kind::Record(fields) => &fields[..],
            Kind::Unit if self.is_brackets() => &[],
            Kind::List(items) if items.is_empty() => &[],
            _ => {
                return self.refuse(
                    &format!("the fields of {what}"),
                    "write them as `(field: value, field: value)`",
                );
            }
        };
        let mut record = Record {
            reader: self.reader,
            fields,
            asked: Vec::new(),
            missing: Vec::new(),
        };
        let value = read(&mut record);
        record.finish(what, self.place());
        value
    }

    /// Whether a unit is `()`. Taking a bare word for it would silently give the defaults.
    fn is_brackets(self) -> bool {
        let Place::Text { start, end, .. } = self.place() else {
            return false;
        };
        let after = self.reader.text[end as usize..].trim_start();
        let value = after.trim_start_matches([':', '[', ' ', '\t', '\r', '\n']);
        value.starts_with('(') || self.reader.text[start as usize..].starts_with('(')
    }
}

impl<'a> Record<'a> {
    pub fn get(&mut self, key: &'static str) -> Option<Value<'a>> {
        self.asked.push(key);
        let (_, node) = self.fields.iter().find(|(name, _)| *name == key)?;
        (!matches!(node.kind, Kind::Absent)).then(|| self.reader.root(key, node))
    }

    pub fn require(&mut self, key: &'static str) -> Option<Value<'a>> {
        let value = self.get(key);
        self.missing.extend(value.is_none().then_some(key));
        value
    }

    pub fn name(&mut self) -> Name {
        self.require("name")
            .and_then(Value::string)
            .unwrap_or_default()
    }

    pub fn string(&mut self, key: &'static str) -> Option<Name> {
        self.get(key)?.string()
    }

    pub fn integer(&mut self, key: &'static str) -> Option<At<i64>> {
        self.get(key)?.integer()
    }

    pub fn flag(&mut self, key: &'static str) -> Option<Place> {
        self.get(key)?.flag()
    }

    pub fn time(&mut self, key: &'static str, kind: Time) -> Option<At<Nanos>> {
        self.get(key)?.time(kind)
    }

    /// The items under `key`, which are none if it is left out.
    pub fn list<T>(
        &mut self,
        key: &'static str,
        read: impl FnMut(Value<'a>) -> Option<T>,
    ) -> Vec<T> {
        self.get(key)
            .and_then(|value| value.list(read))
            .unwrap_or_default()
            .value
    }

    fn finish(mut self, what: &str, place: Place) {
        let reader = self.reader;
        let mut seen = Vec::new();
        for &(key, _) in self.fields {
            let error = |problem| {
                Diagnostic::error(
                    reader.place(key),
                    format!("{problem} field `{}` in {what}", shown(key)),
                )
            };
            if seen.contains(&key) {
                reader.report(|| error("duplicate").help("keep one of them"));
            } else if self.asked.contains(&key) {
                seen.push(key);
            } else {
                reader.report(|| {
                    let is_free = |name: &&str| self.fields.iter().all(|(given, _)| given != name);
                    let meant = nearest(key, self.asked.iter().copied().filter(is_free));
                    self.missing.retain(|&missing| Some(missing) != meant);
                    error("unknown").help(match meant {
                        Some(meant) => format!("did you mean `{meant}`?"),
                        None => format!("its fields are {}", listed(&self.asked, "and")),
                    })
                });
            }
        }
        for key in self.missing {
            reader.report(|| {
                let example = if key == "name" { "steer" } else { "1ms" };
                Diagnostic::error(place, format!("{what} needs a `{key}`"))
                    .help(format!("add one, as in `{key}: \"{example}\"`"))
            });
        }
    }
}
