//! A path that may miss: its error, its advice, and that nothing calls the system fitting.

use crate::advice::{follow, varied_system};
use crate::{PATHS, edited, loaded};
use rta_core::analysis::STEP_BUDGET;
use rta_core::model::{CallbackId, PathId};
use rta_core::time::Nanos;
use rta_front::diagnostic::{Diagnostic, NoteKind};
use rta_front::explain::{headroom, verify};
use rta_front::lower::{Lowered, lower};
use rta_front::model::Timed;
use std::collections::BTreeSet;

const PATH: Timed = Timed::Path(PathId(0));

/// `text`, with the deadline of its path at so many thousandths of its bound.
fn due_at(text: &str, thousandths: u64) -> Option<Lowered> {
    let mut lowered = loaded(text, None);
    let bound = lowered.model.analyse().bound(PATH)?;
    lowered.spec.paths[0].deadline.value = Nanos(bound.0 * thousandths / 1_000);
    Some(lower(&lowered.spec).unwrap())
}

fn lines(error: &Diagnostic, kind: NoteKind) -> impl Iterator<Item = &str> {
    let notes = error.notes.iter().filter(move |note| note.kind == kind);
    notes.map(|note| note.message.as_str())
}

#[test]
fn the_error_says_where_the_time_goes() {
    let lowered = due_at(PATHS, 950).unwrap();
    let [error] = &verify(&lowered).diagnostics[..] else {
        panic!("one miss is one error");
    };
    assert!(
        error.message.starts_with("path `stop` can take"),
        "{error:?}"
    );
    assert_eq!(error.place, lowered.spec.paths[0].deadline.place);
    for words in [
        "20 ms until `follow` next arrives",
        "from the arrival of `rear` until `safety.zones` has finished",
        "on the way, chain `safety` can spend",
    ] {
        assert!(
            lines(error, NoteKind::Note).any(|it| it.contains(words)),
            "{error:?}"
        );
    }
}

#[test]
fn a_path_behind_a_late_chain_is_named_in_its_error() {
    let tight = edited(PATHS, "120ms", "30ms");
    for (old, new, headline) in [
        (
            r#"deadline: "50ms""#,
            r#"deadline: "2ms""#,
            "chain `safety`",
        ),
        (
            r#""pwm", wcet: "200us""#,
            r#""pwm", wcet: "5ms""#,
            "executor `main` is overloaded",
        ),
    ] {
        let errors = verify(&loaded(edited(&tight, old, new), None)).diagnostics;
        assert!(
            errors.iter().all(|it| !it.message.starts_with("path")),
            "{errors:?}"
        );
        let error = errors
            .iter()
            .find(|it| it.message.starts_with(headline))
            .unwrap();
        assert!(lines(error, NoteKind::Note).any(|it| it == "path `stop` may be late too"));
    }
}

#[test]
fn nothing_fits_while_a_path_misses() {
    let model = due_at(PATHS, 999).unwrap().model;
    assert_eq!(model.first_miss(), Some(PATH));
    assert_eq!(model.fit(STEP_BUDGET).unwrap_err().late, PATH);

    let [tight, loose] = [1_000, 2_000].map(|share| {
        let model = due_at(PATHS, share).unwrap().model;
        headroom(&model, &model.analyse(), CallbackId(3))
    });
    assert_eq!(tight, Nanos::millis(1));
    assert!(loose > tight);
}

/// A path from a chain of `varied_system` to a reader of its last callback.
fn varied_path(seed: u64) -> String {
    let release = [
        r#"period: "40ms""#,
        r#"min_interval: "30ms", max_interval: "45ms""#,
    ];
    let reader = format!(
        r#"(name: "r", priority: 0, {}, callbacks: [(name: "x", wcet: "1ms", latest: ["c1.y"])])],
        paths: [(name: "p", through: ["c1.x", "r.x"], deadline: "1h")])"#,
        release[seed as usize % 2]
    );
    let mut text = varied_system(seed).strip_suffix("])").unwrap().to_owned() + &reader;
    if seed % 4 < 2 {
        (0..4).for_each(|rank| text = edited(&text, &format!("priority: {rank},"), ""));
    }
    text
}

#[test]
fn every_kind_of_advice_for_a_path_works_when_followed() {
    let mut kinds = BTreeSet::new();
    for seed in 0..400 {
        let text = varied_path(seed);
        if loaded(&text, None).model.first_miss().is_some() {
            continue;
        }
        let lowered = due_at(&text, 970).unwrap();
        let [error] = &verify(&lowered).diagnostics[..] else {
            panic!("one miss is one error: {text}");
        };
        for help in lines(error, NoteKind::Help) {
            let mut spec = lowered.spec.clone();
            kinds.insert(follow(&mut spec, PATH, help));
            assert_eq!(
                lower(&spec).unwrap().model.first_miss(),
                None,
                "{help}: {text}"
            );
        }
    }
    for kind in [
        "the period",
        "`max_interval`",
        "priority",
        "ranks higher",
        "second executor",
        "takes at most",
        "its deadline",
        "threads, each",
    ] {
        assert!(kinds.contains(kind), "no {kind} in {kinds:?}");
    }
}

#[test]
fn advice_for_a_chain_breaks_no_path() {
    // `slow` fits above `fast`, but the path has no time for that.
    let text = r#"(executors: [(name: "e", threads: 1)], overheads: (release: "0s", dispatch: "0s"), chains: [
        (name: "fast", period: "20ms", priority: 2, callbacks: [(name: "x", wcet: "3ms"), (name: "y", wcet: "3ms")]),
        (name: "slow", period: "20ms", priority: 1, deadline: "6ms", callbacks: [(name: "x", wcet: "1ms"), (name: "y", wcet: "1ms")]),
    ], paths: [(name: "p", through: ["fast.y"], deadline: "DUE")])"#;
    let raises = |due| {
        let errors = verify(&loaded(edited(text, "DUE", due), None)).diagnostics;
        lines(&errors[0], NoteKind::Help).any(|help| help.contains("its priority"))
    };
    assert_eq!(["20ms", "7ms"].map(raises), [true, false]);
}

#[test]
fn a_forgotten_offset_is_the_first_advice() {
    let text = r#"(executors: [(name: "e", threads: 1)], overheads: (release: "0s", dispatch: "0s"), chains: [
        (name: "gyro", period: "2ms", callbacks: [(name: "x", wcet: "100us")]),
        (name: "mix", period: "2ms", offset: "300us", callbacks: [(name: "x", wcet: "100us", latest: ["gyro.x"])]),
    ], paths: [(name: "p", through: ["gyro.x", "mix.x"], deadline: "1ms")])"#;
    let mut lowered = loaded(text, None);
    let errors = verify(&lowered).diagnostics;
    let help = lines(&errors[0], NoteKind::Help).next().unwrap();
    assert_eq!(follow(&mut lowered.spec, PATH, help), "add `offset");
    assert_eq!(lower(&lowered.spec).unwrap().model.first_miss(), None);
}

/// Older data can displace a sample of `lidar` or `camera` in the value that `motor` reads.
fn displaced(jitter: &str, tolerance: &str, first: &str, deadline: &str) -> Lowered {
    let text = format!(
        r#"(executors: [(name: "e", threads: 1)], chains: [
        (name: "camera", min_interval: "20ms", jitter: "{jitter}", deadline: "60ms", callbacks: [(name: "x", wcet: "1ms")]),
        (name: "lidar", period: "20ms", callbacks: [(name: "x", wcet: "1ms")]),
        (name: "fuse", join: ("camera.x", "lidar.x"), tolerance: "{tolerance}", timeout: "40ms", deadline: "150ms",
            callbacks: [(name: "x", wcet: "1ms")]),
        (name: "motor", period: "10ms", callbacks: [(name: "x", wcet: "1ms", latest: ["fuse.x"])]),
    ], paths: [(name: "p", through: ["{first}.x", "motor.x"], deadline: "{deadline}")])"#
    );
    loaded(text, None)
}

#[test]
fn a_sample_that_can_be_displaced_for_ever_has_advice_that_works() {
    for (lowered, cause, kinds) in [
        (
            displaced("0s", "25ms", "lidar", "200ms"),
            "`fuse` can pair a later arrival of `camera` with an earlier one of `lidar`",
            &["`max_interval`", "tolerance"][..],
        ),
        (
            displaced("15ms", "15ms", "lidar", "200ms"),
            "with a `tolerance` of 15 ms",
            &["`max_interval`", "tolerance", "jitter"],
        ),
        (
            displaced("30ms", "5ms", "camera", "200ms"),
            "`camera` can be stamped 30 ms late",
            &["`max_interval`", "jitter"],
        ),
    ] {
        let [error] = &verify(&lowered).diagnostics[..] else {
            panic!("one miss is one error");
        };
        let headline = "path `p` has no bound, since older data can displace a sample for ever";
        assert_eq!(error.message, headline);
        let notes = Vec::from_iter(lines(error, NoteKind::Note));
        assert!(notes.len() == 2 && notes[0].contains(cause), "{error:?}");
        let followed = lines(error, NoteKind::Help).map(|help| {
            let mut spec = lowered.spec.clone();
            let kind = follow(&mut spec, PATH, help);
            assert_eq!(lower(&spec).unwrap().model.first_miss(), None, "{help}");
            kind
        });
        assert_eq!(Vec::from_iter(followed), kinds, "{error:?}");
    }
}

#[test]
fn advice_that_only_bounds_a_displaced_sample_promises_no_fit() {
    let lowered = displaced("0s", "25ms", "lidar", "15ms");
    let errors = verify(&lowered).diagnostics;
    let helps = Vec::from_iter(lines(&errors[0], NoteKind::Help));
    let narrower =
        "or it has a bound, though not yet a fit, if the tolerance of `fuse` is at most 19.9 ms";
    let limit = "give `camera` a `max_interval`, which bounds that wait";
    assert_eq!(helps, [limit, narrower]);
    let mut spec = lowered.spec.clone();
    follow(&mut spec, PATH, narrower);
    assert!(lower(&spec).unwrap().model.analyse().bound(PATH).is_some());
}
