//! `min_delay` in a file: what it costs, and its mistakes.

use crate::{assert_one_error, edited, load, loaded};
use rta_front::explain::verify;
use rta_front::file::write_system;
use rta_front::model::Model;
use rta_front::spec::Spec;

const BASE: &str = r#"System(
    executors: [(name: "main", threads: 1)],
    overheads: (release: "10us", dispatch: "2us", admission: "3us"),
    chains: [
        (name: "steer", period: "2ms", callbacks: [(name: "act", wcet: "1ms")]),
        (name: "halt", min_interval: "200ms", min_delay: "50ms", callbacks: [(name: "stop", wcet: "100us")]),
    ],
)"#;

#[test]
fn it_costs_two_admissions_and_is_written_back() {
    let bound = |model: &Model| model.analyse().chains[0].bound.time().unwrap().0;
    let model = loaded(BASE, None).model;
    let plain = loaded(edited(BASE, r#"min_delay: "50ms","#, ""), None).model;
    assert_eq!(bound(&model), bound(&plain) + 2 * 3_000);
    let written = write_system(&Spec::from_model(&model));
    assert_eq!(Model::from_ron(&written).unwrap(), model);
}

#[test]
fn mistakes() {
    for (old, new, marked, words) in [
        ("\"50ms\"", "\"0ms\"", "\"0ms\"", "`min_delay`"),
        (
            "\"50ms\"",
            "\"50ms\", burst: 2",
            "\"50ms\"",
            "once at a time",
        ),
        (
            "\"50ms\"",
            "\"50ms\", descriptor: true",
            "\"50ms\"",
            "no trigger",
        ),
        (
            "\"50ms\"",
            "\"50ms\", max_interval: \"1s\"",
            "\"50ms\"",
            "fall silent",
        ),
        (
            "\"50ms\"",
            "\"50ms\", deadline: \"1s\"",
            "\"1s\"",
            "within 200 ms",
        ),
        ("min_interval", "period", "\"50ms\"", "with `min_interval`"),
    ] {
        let errors = load(edited(BASE, old, new), None).expect_err(new);
        assert_one_error(&errors, marked, &[words]);
    }
}

#[test]
fn a_delay_that_is_too_short_to_afford_is_named() {
    for delay in ["\"5us\"", "\"13us\""] {
        let verdict = verify(&loaded(edited(BASE, "\"50ms\"", delay), None));
        let notes = &verdict.diagnostics[0].notes;
        let is_said = notes
            .iter()
            .any(|it| it.message.contains("the timer of `halt`"));
        assert!(is_said, "{notes:#?}");
    }
}
