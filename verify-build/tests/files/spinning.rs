//! `idle: Spin` in a file: what follows from it, and its mistakes.

use crate::{assert_one_error, edited, load, loaded};
use rta_core::time::Nanos;
use rta_front::explain::verify;
use rta_front::file::write_system;
use rta_front::model::Model;
use rta_front::spec::Spec;

const DRIVE: &str = r#"System(
    executors: [(name: "fast", cores: [1], idle: Spin), (name: "slow", cores: [0])],
    overheads: (spin_release: "5us"),
    monitor: (core: 0),
    chains: [
        (name: "current", period: "100us", executor: "fast", callbacks: [(name: "control", wcet: "30us")]),
        (name: "speed", period: "10ms", executor: "slow", callbacks: [(name: "control", wcet: "1ms")]),
    ],
)"#;

#[test]
fn it_has_its_own_release_and_is_written_back() {
    let lowered = loaded(DRIVE, None);
    let verdict = verify(&lowered);
    assert!(verdict.diagnostics.is_empty(), "{:#?}", verdict.diagnostics);
    let bound = verdict.analysis.chains[0].bound.time();
    assert_eq!(bound, Some(Nanos::micros(5 + 2 * 2 + 20 + 30)));
    let written = write_system(&Spec::from_model(&lowered.model));
    assert_eq!(Model::from_ron(&written).unwrap(), lowered.model);
}

#[test]
fn a_deployment_lets_it_sleep_and_the_error_then_points_to_spinning() {
    let board = r#"Deployment(executors: [(name: "fast", idle: Sleep)])"#;
    let errors = verify(&loaded(DRIVE, Some(board))).diagnostics;
    assert!(errors[0].message.contains("the `release` overhead"));
    let mut notes = errors[0].notes.iter();
    assert!(notes.any(|it| it.message.contains("`idle: Spin`")));
}

#[test]
fn a_miss_is_put_down_to_spin_release() {
    for (time, words) in [
        ("60us", "60 us of spin_release overhead"),
        ("200us", "the `spin_release` overhead of 200 us"),
    ] {
        let errors = verify(&loaded(edited(DRIVE, "5us", time), None)).diagnostics;
        assert!(format!("{errors:?}").contains(words), "{errors:#?}");
    }
}

#[test]
fn mistakes() {
    let reserved = r#"Spin, reservations: [(budget: "1ms", period: "2ms")]"#;
    for (old, new, marked, words) in [
        ("Spin", "spin", "spin", "`idle: Spin`"),
        ("Spin", reserved, "Spin", "spin its budget away"),
        ("Spin", "Spin, os_priority: 99", "99", "98 or less"),
        ("[0]", "[1]", "1", "spins, so it cannot share core 1"),
        ("[0]", "[1], os_priority: 90", "1", "cannot share"),
        ("[0]", "[1], idle: Spin", "1", "cannot share"),
        ("100us\"", "100us\", best_effort: true", "Spin", "ordinary"),
    ] {
        let errors = load(edited(DRIVE, old, new), None).expect_err(new);
        assert_one_error(&errors, marked, &[words]);
    }
    let beneath = edited(DRIVE, "10ms\"", "10ms\", best_effort: true");
    let errors = load(edited(&beneath, "[0]", "[1]"), None).unwrap_err();
    assert_one_error(&errors, "1", &["would ever run"]);
}
