//! Any bytes, as a system file and as a deployment file, give errors that have a place and a
//! remedy, or a system that reads back as it is written and can be explained.

#![no_main]

use rta_front::diagnostic::{Diagnostic, NoteKind, Sources};
use rta_front::explain::diagnose;
use rta_front::file::{
    read_deployment, read_system, rewrite_deployment, rewrite_system, write_system,
};
use rta_front::lower::{Lowered, lower};
use rta_front::model::Model;
use rta_front::spec::{SourceId, Spec};

const SYSTEM: &str = include_str!("../../tests/files/v1/system.ron");
/// Keeps the fuzzer's time for the readers.
const STEPS: u64 = 20_000;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut sources = Sources::default();
    let system = sources.add("system.ron", SYSTEM);
    match sources.read("fuzzed.ron", bytes) {
        Ok(fuzzed) => {
            judge(&sources, read_system(&sources, fuzzed));
            judge(&sources, deployed(&sources, system, fuzzed));
            assert_editable(&sources, fuzzed);
        }
        Err(error) => assert_actionable(&sources, &[error]),
    }
});

/// A file that is rewritten to read as it already does keeps every character.
fn assert_editable(sources: &Sources, source: SourceId) {
    let file = Some(source);
    let system = read_system(sources, source).map(|it| rewrite_system(sources, file, &it));
    let board = read_deployment(sources, source).map(|it| rewrite_deployment(sources, file, &it));
    for rewritten in system.into_iter().chain(board) {
        assert_eq!(rewritten.unwrap().to_string(), sources.get(source).text);
    }
}

fn deployed(sources: &Sources, system: SourceId, board: SourceId) -> Result<Spec, Vec<Diagnostic>> {
    let deployment = read_deployment(sources, board)?;
    let mut spec = read_system(sources, system)?;
    deployment.apply(&mut spec).map(|()| spec)
}

fn judge(sources: &Sources, spec: Result<Spec, Vec<Diagnostic>>) {
    match spec.and_then(|spec| lower(&spec)) {
        Ok(lowered) => assert_usable(sources, &lowered),
        Err(errors) => assert_actionable(sources, &errors),
    }
}

fn assert_usable(sources: &Sources, lowered: &Lowered) {
    let written = write_system(&lowered.spec);
    assert_eq!(Model::from_ron(&written).as_ref(), Ok(&lowered.model));
    let analysis = lowered.model.analyse_within(STEPS);
    let diagnostics = diagnose(lowered, &analysis);
    if !(analysis.schedulable() && diagnostics.is_empty()) {
        assert_actionable(sources, &diagnostics);
    }
}

fn assert_actionable(sources: &Sources, errors: &[Diagnostic]) {
    let text = sources.render(errors);
    assert!(!errors.is_empty() && !text.contains("is a bug"), "{text}");
    assert!(
        !text.contains(|c: char| c.is_control() && c != '\n'),
        "{text:?}"
    );
    for error in errors {
        assert!(sources.locate(error.place).is_some(), "{text}");
        assert!(
            error.notes.iter().any(|note| note.kind == NoteKind::Help),
            "{text}"
        );
    }
}
