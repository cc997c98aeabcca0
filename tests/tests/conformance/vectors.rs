//! Systems whose answers come from real schedules, from the paper and from other people's tools.

use rta_front::model::Model;
use serde_json::Value;

const FILES: [(&str, &str); 2] = [
    ("bounds.jsonl", include_str!("../../data/bounds.jsonl")),
    ("outside.jsonl", include_str!("../../data/outside.jsonl")),
];

struct Vector {
    place: String,
    model: Model,
    columns: Value,
}

impl Vector {
    /// The entries of a column, by chain. Nothing if the vector lacks it.
    fn column(&self, name: &str) -> impl Iterator<Item = Option<u64>> {
        let entries = self.columns[name].as_array().into_iter().flatten();
        entries.map(Value::as_u64)
    }
}

fn vectors(files: &[(&str, &str)]) -> Vec<Vector> {
    let mut vectors = Vec::new();
    for (file, text) in files {
        for (line, json) in (1..).zip(text.lines()) {
            let columns: Value = serde_json::from_str(json).unwrap();
            let model = Model::from_ron(columns["system"].as_str().unwrap()).unwrap();
            let place = format!("{file}:{line}");
            vectors.push(Vector {
                place,
                model,
                columns,
            });
        }
    }
    vectors
}

pub fn all_models() -> Vec<Model> {
    vectors(&FILES).into_iter().map(|it| it.model).collect()
}

/// Holds each safe bound against its entry in `column`, and returns how many there were.
fn compare(column: &str, holds: fn(u64, u64) -> bool) -> usize {
    let (mut compared, mut wrong) = (0, Vec::new());
    for vector in vectors(&FILES) {
        let chains = vector.model.analyse().chains;
        for (chain, (result, entry)) in chains.iter().zip(vector.column(column)).enumerate() {
            let bound = result.bound.time().map_or(u64::MAX, |bound| bound.0);
            compared += usize::from(entry.is_some());
            if entry.is_some_and(|entry| !holds(bound, entry)) {
                wrong.push(format!(
                    "{}, chain {chain}: {result:?}, {column} {entry:?}",
                    vector.place
                ));
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
    compared
}

#[test]
fn no_bound_is_below_a_real_schedule() {
    assert!(compare("seen", |bound, seen| bound >= seen) > 900);
}

#[test]
fn no_bound_is_above_the_reference() {
    assert!(compare("reference", |bound, reference| bound <= reference) > 800);
}

#[test]
fn the_parts_of_each_bound_add_up_to_it() {
    for Vector { place, model, .. } in vectors(&FILES) {
        let analysis = model.analyse();
        for (chain, result) in model.system().chain_ids().zip(&analysis.chains) {
            let sum: u64 = analysis
                .breakdown(&model, chain)
                .iter()
                .map(|part| part.time.0)
                .sum();
            assert!(
                result.bound.time().is_none_or(|bound| bound.0 == sum),
                "{place}"
            );
        }
    }
}

/// Holds each published bound in `file` against its entry, and returns how many there were.
fn compare_published(file: (&str, &str), holds: fn(Option<u64>, Option<u64>) -> bool) -> usize {
    let (mut compared, mut wrong) = (0, Vec::new());
    for vector in vectors(&[file]) {
        let bounds = vector
            .model
            .published()
            .unwrap_or_else(|_| vec![None; vector.model.chains.len()]);
        for (chain, (bound, entry)) in bounds.iter().zip(vector.column("published")).enumerate() {
            compared += 1;
            if !holds(bound.map(|bound| bound.0), entry) {
                wrong.push(format!(
                    "{}, chain {chain}: {bound:?}, not {entry:?}",
                    vector.place
                ));
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
    compared
}

#[test]
fn the_published_bounds_are_exact() {
    assert!(compare_published(FILES[0], |bound, entry| bound == entry) > 300);
}

#[test]
fn the_published_bounds_match_the_papers_script_but_for_its_rounding() {
    let close = |bound: Option<u64>, entry: Option<u64>| match bound.zip(entry) {
        Some((bound, entry)) => bound <= entry && entry - bound <= 8.max(entry / 1_000),
        None => bound == entry,
    };
    assert!(compare_published(FILES[1], close) > 30);
}
