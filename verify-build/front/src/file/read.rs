//! Reads a whole file: its title, its version, and then its fields.

use super::reader::{fill, splits};
use super::syntax;
use crate::diagnostic::{Diagnostic, Source, Sources, shown};
use crate::spec::form::{Form, Record, version_field};
use crate::spec::{At, Deployment, Place, Reference, SourceId, Spec};
use rta_files::{Document, VERSION};
use std::collections::{HashMap, HashSet};

/// Reads a system file. What it declares has yet to be [lowered](crate::lower::lower).
pub fn read_system(sources: &Sources, source: SourceId) -> Result<Spec, Vec<Diagnostic>> {
    let mut spec = Spec::default();
    spec.place = read(sources, source, "System", spec.form())?;
    split_references(&mut spec);
    Ok(spec)
}

/// Reads a deployment file.
pub fn read_deployment(sources: &Sources, source: SourceId) -> Result<Deployment, Vec<Diagnostic>> {
    let mut deployment = Deployment::default();
    read(sources, source, "Deployment", deployment.form())?;
    Ok(deployment)
}

/// The text of `source` as a tree.
pub(super) fn parse(sources: &Sources, source: SourceId) -> Result<Document, Vec<Diagnostic>> {
    let Source { text, encoding, .. } = sources.get(source);
    Document::parse(text, *encoding).map_err(|error| vec![syntax::describe(source, text, error)])
}

/// Fills in `form`, and gives the place of the file's title, or without one of its first bracket.
fn read(
    sources: &Sources,
    source: SourceId,
    title: &'static str,
    form: Form<'_>,
) -> Result<Place, Vec<Diagnostic>> {
    let (root, text) = (parse(sources, source)?.root, &sources.get(source).text);
    let (start, rest) = (root.bytes.start, &text[root.bytes.start..]);
    let length = rest.len() - rest.trim_start_matches(char::is_alphanumeric).len();
    let found = &rest[..rest.ceil_char_boundary(length.max(1))];
    let (place, Form { wording, fields }) = (Place::text(source, start..start + found.len()), form);
    if found != title && found != "(" {
        let message = format!("expected {}, found `{}`", wording.noun, shown(found));
        let help = format!("{} starts with `{title}(`", wording.noun);
        let error = Diagnostic::error(place, message).help(help);
        return Err(vec![match found {
            "Deployment" => error.help(
                "a deployment file goes after `--deployment`, with the system that it is for",
            ),
            _ => error,
        }]);
    }
    let mut version = None;
    let fields = Vec::from_iter([version_field(&mut version)].into_iter().chain(fields));
    let (errors, excess) = fill(
        source,
        text,
        (title, place),
        &root,
        Form { wording, fields },
    );
    // The other errors in a newer file are likely to be its new fields.
    match excess.or(version.and_then(unknown_version)) {
        Some(refusal) => Err(vec![refusal]),
        None => errors.or(place),
    }
}

fn unknown_version(version: At<i64>) -> Option<Diagnostic> {
    let help = match version.value {
        1..=VERSION => return None,
        ..1 => format!("write `version: {VERSION}`"),
        _ => "update to a newer release of executor-rt".to_owned(),
    };
    let message = format!(
        "this file is version {}, and the newest that can be read is {VERSION}",
        version.value
    );
    Some(Diagnostic::error(version.place, message).help(help))
}

/// Names may have dots and colons in them, so a path is parted where that gives a callback.
fn split_references(spec: &mut Spec) {
    let known = HashMap::<_, _>::from_iter(spec.chains.iter().map(|chain| {
        let callbacks = chain.callbacks.iter().map(|it| it.name.value.clone());
        (chain.name.value.clone(), HashSet::<_>::from_iter(callbacks))
    }));
    // Comparing lengths first saves hashing a long path once for each of its dots.
    let lengths: HashSet<_> = known.keys().map(String::len).collect();
    let exists = |&(chain, callback): &(&str, &str)| {
        lengths.contains(&chain.len()) && known.get(chain).is_some_and(|it| it.contains(callback))
    };
    let in_chains = spec.chains.iter_mut().flat_map(|chain| {
        let inputs = chain.join.iter_mut().flat_map(|join| &mut join.value);
        let latest = chain.callbacks.iter_mut().flat_map(|callback| {
            let queued = callback.queue.iter_mut().flat_map(|it| &mut it.from);
            callback.latest.iter_mut().chain(queued)
        });
        chain
            .after
            .iter_mut()
            .chain(inputs)
            .chain(&mut chain.optional)
            .chain(latest)
    });
    let in_paths = spec.paths.iter_mut().flat_map(|path| &mut path.through);
    for reference in in_chains.chain(in_paths) {
        let name = std::mem::take(&mut reference.value.chain);
        let split = splits(&name).find(exists).or_else(|| splits(&name).next());
        let (chain, callback) = split.unwrap_or_default();
        reference.value = Reference {
            chain: chain.to_owned(),
            callback: callback.to_owned(),
        };
    }
}
