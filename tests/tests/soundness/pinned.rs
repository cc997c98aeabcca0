//! Every bound of some thousand systems, pinned in `tests/data/pinned-bounds.txt`.
//!
//! The proof needs a few terms that no known schedule does, and this notices if one is lost. After
//! a deliberate change to the bound, with its proof, run the test with `PIN=overwrite`.

use crate::engine::at_the_seams;
use crate::series::Series;
use rta_front::model::Model;
use std::fmt::Write;
use std::fs;

/// Each system, under the name by which it can be drawn again.
fn systems() -> impl Iterator<Item = (String, Model)> {
    let series = [
        (Series::Families, 3_000),
        (Series::Seasoned, 420),
        (Series::Mixes, 200),
        (Series::Graphs, 200),
        (Series::Trees, 1_000),
    ];
    let tiny = series.into_iter().flat_map(|(series, count)| {
        (0..count).map(move |number| (format!("{series:?}.tiny({number})"), series.tiny(number)))
    });
    let large = (0..100).map(|it| (format!("Seasoned.any({it})"), Series::Seasoned.any(it)));
    let seams = (0..300).map(|it| (format!("at_the_seams({it})"), at_the_seams(it)));
    chosen().chain(tiny).chain(large).chain(seams)
}

/// Each of these depends on the term that is named above it, which few random systems do.
fn chosen() -> impl Iterator<Item = (String, Model)> {
    let files = include_str!("../../data/pinned.txt").split("\n\n").zip(1..);
    files.map(|(file, it)| (format!("pinned.txt:{it}"), Model::from_ron(file).unwrap()))
}

/// The bound of each chain in nanoseconds, with `!` if it misses and `?` if it is conditional. The
/// chosen systems have those of their paths too.
fn line(name: String, model: &Model) -> String {
    let analysis = model.analyse();
    let paths = analysis.paths.iter().filter(|_| name.starts_with("pinned"));
    let paths = String::from_iter(paths.map(|it| format!(" path {:?}", it.bound.map(|it| it.0))));
    analysis
        .chains
        .iter()
        .fold(name + &paths, |mut line, chain| {
            let bound = chain.bound.time().map(|bound| bound.0.to_string());
            let missed = if chain.meets { "" } else { "!" };
            let conditional = if chain.conditional { "?" } else { "" };
            let bound = bound.as_deref().unwrap_or("-");
            write!(line, " {bound}{missed}{conditional}").unwrap();
            line
        })
}

#[test]
fn no_bound_changes_unnoticed() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/data/pinned-bounds.txt");
    let found = || systems().map(|(name, model)| line(name, &model));
    if std::env::var_os("PIN").is_some_and(|it| it == "overwrite") {
        return fs::write(path, Vec::from_iter(found()).join("\n") + "\n").unwrap();
    }
    let pinned = fs::read_to_string(path).unwrap();
    let mut pinned = pinned.lines();
    // Stopping at the first change keeps `tests/weaken/run` quick.
    for is in found() {
        let was = pinned.next().unwrap_or("nothing");
        assert!(was == is, "BOUNDS CHANGED:\nwas {was}\n is {is}");
    }
    assert_eq!(pinned.next(), None);
}
