//! How two records differ, and carrying that difference over to a third.

use crate::Node;
use crate::literal::{escaped, is_command};

impl Node {
    /// Whether the two are the same but for their spelling.
    pub(crate) fn means(&self, other: &Self) -> bool {
        if self.brackets.is_none() || other.brackets.is_none() {
            let same_time = || self.as_time().is_some() && self.as_time() == other.as_time();
            let same_number =
                || self.as_integer().is_some() && self.as_integer() == other.as_integer();
            let text = |node: &Self| node.as_string().unwrap_or_else(|| node.word.clone());
            return self.brackets == other.brackets
                && (text(self) == text(other) || same_time() || same_number());
        }
        let has = |(key, own): (&str, &Self)| other.get(key).is_some_and(|it| own.means(it));
        self.fields().count() == other.fields().count()
            && self.values().count() == other.values().count()
            && self.fields().all(has)
            && self.values().zip(other.values()).all(|(a, b)| a.means(b))
    }

    /// Makes the edits that turn the record `before` into `after`, and no others. So a field that
    /// neither of them has, or that both have alike, stays as it is.
    pub fn change(&mut self, before: &Self, after: &Self) {
        let nothing = Self::record();
        let gone = before.fields().filter(|(key, _)| after.get(key).is_none());
        for (key, _) in after.fields().chain(gone) {
            let (old, new) = (before.get(key), after.get(key));
            let mut both = old.iter().chain(&new);
            if old.zip(new).is_some_and(|(old, new)| old.means(new)) {
                continue;
            } else if both.clone().any(|list| list.has_names()) {
                self.change_entries(key, before, after);
            } else if both.any(|record| record.fields().next().is_some()) {
                let (old, new) = (old.unwrap_or(&nothing), new.unwrap_or(&nothing));
                self.record_mut(key).change(old, new);
            } else if let Some(new) = new {
                self.set(key, new.clone());
            } else {
                self.remove(key);
            }
            if new.is_none() && self.get(key).is_some_and(|left| left.items.is_empty()) {
                self.remove(key);
            }
        }
    }

    fn change_entries(&mut self, key: &str, before: &Self, after: &Self) {
        let nothing = Self::record();
        for (name, new) in after.named(key) {
            let old = before.entry(key, &name).unwrap_or(&nothing);
            self.entry_mut(key, &name).change(old, new);
        }
        for (name, _) in before.named(key) {
            if after.entry(key, &name).is_none() {
                self.remove_entry(key, &name);
            }
        }
    }

    /// The first field of this record that `other` lacks or gives another value, in words.
    pub fn field_not_in(&self, other: &Self, ignored: &[&str]) -> Option<String> {
        let nothing = Self::record();
        let counts = |key| !ignored.contains(&key) && !["name", "version"].contains(&key);
        let mut fields = self.fields().filter(|(key, _)| counts(key));
        fields.find_map(|(key, own)| {
            if own.has_names() {
                self.named(key).find_map(|(name, entry)| {
                    let theirs = other.entry(key, &name).unwrap_or(&nothing);
                    let field = entry.field_not_in(theirs, ignored)?;
                    Some(format!("{field} in `{}`", escaped(&name, is_command)))
                })
            } else if own.is_record() {
                own.field_not_in(other.get(key).unwrap_or(&nothing), ignored)
            } else {
                let is_there = other.get(key).is_some_and(|it| own.means(it));
                (!is_there).then(|| escaped(&format!("`{key}: {own}`"), is_command))
            }
        })
    }

    fn has_names(&self) -> bool {
        self.values().any(|entry| entry.get("name").is_some())
    }

    fn named(&self, key: &str) -> impl Iterator<Item = (String, &Self)> + use<'_> {
        self.entries(key)
            .filter_map(|entry| Some((entry.name()?, entry)))
    }
}
