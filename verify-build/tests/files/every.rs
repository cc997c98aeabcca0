//! `every` in a file: what follows from it, and its mistakes.

use crate::{assert_one_error, edited, load, loaded};
use rta_core::model::ChainId;
use rta_core::time::Nanos;
use rta_front::explain::verify;
use rta_front::file::write_system;
use rta_front::model::Model;
use rta_front::spec::Spec;

const GYRO: &str = r#"System(
    executors: [(name: "fast", cores: [0], os_priority: 90), (name: "slow", cores: [0])],
    overheads: (release: "10us", dispatch: "2us"),
    chains: [
        (name: "gyro", min_interval: "1243us", executor: "fast", callbacks: [
            (name: "read", wcet: "100us"), (name: "control", wcet: "230us")]),
        (name: "estimate", after: "gyro.read", every: 4, executor: "slow", callbacks: [
            (name: "filter", wcet: "1280us")]),
    ],
    paths: [],
)"#;
const PATH: &str =
    r#"paths: [(name: "p", through: ["gyro.read", "estimate.filter"], deadline: "5ms")]"#;

#[test]
fn it_sets_the_period_and_is_written_back() {
    let lowered = loaded(GYRO, None);
    assert!(verify(&lowered).diagnostics.is_empty());
    let model = lowered.model;
    assert_eq!(model.system()[ChainId(1)].deadline, Some(Nanos(4_972_000)));
    let written = write_system(&Spec::from_model(&model));
    assert_eq!(Model::from_ron(&written).unwrap(), model);
    let each = loaded(edited(GYRO, "every: 4,", ""), None);
    assert!(!each.model.analyse().schedulable());
}

#[test]
fn mistakes() {
    for (old, new, marked, words) in [
        ("every: 4", "every: 0", "0", "count from 1"),
        ("every: 4", "every: -4", "-4", "count from 1"),
        ("every: 4", "every: 3000000", "3000000", "at most 2896218"),
        ("every: 4", "every: 4294967296", "4294967296", "one hour"),
        ("1243us\"", "1243us\", every: 1", "1", "with `after`"),
        ("paths: []", PATH, "\"p\"", "`max_interval: "),
    ] {
        let errors = load(edited(GYRO, old, new), None).expect_err(new);
        assert_one_error(&errors, marked, &[words]);
    }
}

#[test]
fn a_late_path_is_advised_to_skip_fewer_samples() {
    let text = edited(GYRO, "1243us\"", "1243us\", max_interval: \"1500us\"");
    let verdict = verify(&loaded(edited(&text, "paths: []", PATH), None));
    let notes = &verdict.diagnostics[0].notes;
    for words in ["4.5 ms until `gyro` arrives", "`every` of `estimate` is 2"] {
        assert!(
            notes.iter().any(|it| it.message.contains(words)),
            "{notes:#?}"
        );
    }
}
