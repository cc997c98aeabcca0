//! The paths in JSON documents, with the types that each has, to compare two releases by.

use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};

/// Fields whose values are words that a script matches on. A release may add words, and keeps them.
const WORDS: [&str; 7] = [
    "analysis", "cat", "event", "format", "kind", "outcome", "ph",
];

/// Each path, such as `.chains[].name`, with its types. A word counts as a path beneath its field.
#[derive(Default)]
pub struct Shape(BTreeMap<String, BTreeSet<&'static str>>);

impl Shape {
    /// The shape of all these documents together.
    pub fn of<'a>(documents: impl IntoIterator<Item = &'a str>) -> Self {
        let mut shape = Self::default();
        for text in documents {
            shape.add(String::new(), &serde_json::from_str(text).unwrap());
        }
        shape
    }

    fn add(&mut self, path: String, value: &Value) {
        let kind = match value {
            Value::Null => "null",
            Value::Bool(_) => "boolean",
            Value::Number(number) if number.is_f64() => "fraction",
            Value::Number(_) => "integer",
            Value::String(word) => {
                if WORDS.contains(&path.rsplit('.').next().unwrap()) {
                    self.0.insert(format!("{path} = {word}"), ["string"].into());
                }
                "string"
            }
            Value::Array(items) => {
                for item in items {
                    self.add(format!("{path}[]"), item);
                }
                "array"
            }
            Value::Object(fields) => {
                for (name, field) in fields {
                    self.add(format!("{path}.{name}"), field);
                }
                "object"
            }
        };
        self.0.entry(path).or_default().insert(kind);
    }

    /// A line for each path that `newer` lacks, or gives other types.
    pub fn lost_in(&self, newer: &Self) -> Vec<String> {
        let loss = |(path, types): (&String, _)| match newer.0.get(path) {
            None => Some(format!("{path} is gone")),
            Some(now) if now == types => None,
            Some(now) => Some(format!("{path} was {types:?}, and is {now:?}").replace('"', "")),
        };
        self.0.iter().filter_map(loss).collect()
    }
}

#[test]
fn a_field_may_be_added_but_not_removed_or_retyped() {
    let lost =
        |newer| Shape::of([r#"{"a": [{"b": 1}], "kind": "x"}"#]).lost_in(&Shape::of([newer]));
    assert_eq!(lost(r#"{"a": [{"b": 2, "c": 3}], "kind": "x"}"#), [""; 0]);
    assert_eq!(
        lost(r#"{"a": [{"c": 1}], "kind": "x"}"#),
        [".a[].b is gone"]
    );
    assert_eq!(
        lost(r#"{"a": [{"b": 1}], "kind": "y"}"#),
        [".kind = x is gone"]
    );
    assert_eq!(
        lost(r#"{"a": [{"b": 1.5}, {"b": null}], "kind": "x"}"#),
        [".a[].b was {integer}, and is {fraction, null}"]
    );
}
