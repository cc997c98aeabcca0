//! `burst` in a file: what follows from it, and its mistakes.

use crate::{assert_one_error, edited, load, loaded};
use rta_core::analysis::Unpublished;
use rta_core::model::{CallbackId, ChainId};
use rta_front::explain::verify;
use rta_front::file::write_system;
use rta_front::model::Model;
use rta_front::spec::Spec;

const BUS: &str = r#"System(
    executors: [(name: "main", threads: 1)],
    overheads: (release: "10us", dispatch: "2us"),
    chains: [
        (name: "can", min_interval: "10ms", burst: 8, callbacks: [(name: "read", wcet: "1ms")]),
        (name: "steer", period: "20ms", callbacks: [(name: "act", wcet: "1ms", latest: ["can.read"])]),
        (name: "log", after: "can.read", best_effort: true, callbacks: [(name: "write", wcet: "100us")]),
    ],
    paths: [(name: "p", through: ["can.read", "steer.act"], deadline: "45ms")],
)"#;

#[test]
fn it_gives_slots_and_is_written_back() {
    let lowered = loaded(BUS, None);
    // The path needs no `max_interval`, since a burst keeps its order.
    assert!(verify(&lowered).diagnostics.is_empty());
    let (model, system) = (&lowered.model, lowered.model.system());
    assert_eq!([0, 1, 2].map(|it| system.slots(ChainId(it))), [8, 1, 8]);
    let written = write_system(&Spec::from_model(model));
    assert_eq!(&Model::from_ron(&written).unwrap(), model);
    assert_eq!(model.published(), Err(Unpublished::Burst(ChainId(0))));
}

#[test]
fn on_a_pool_its_writer_must_not_overlap_itself() {
    let group = |text: &str| loaded(text, None).model.system()[CallbackId(0)].group;
    let pool = edited(BUS, "threads: 1", "threads: 2");
    assert!(group(&pool).is_some());
    assert!(group(&edited(&pool, "burst: 8,", "")).is_none());
}

#[test]
fn mistakes() {
    for (old, new, marked, words) in [
        ("burst: 8", "burst: 0", "0", "from 1 to 1024"),
        ("burst: 8", "burst: -8", "-8", "from 1 to 1024"),
        ("burst: 8", "burst: 1025", "1025", "from 1 to 1024"),
        ("8,", "8, descriptor: true,", "8", "fires a trigger"),
        (
            "8,",
            "1024, deadline: \"11ms\",",
            "\"11ms\"",
            "at most 10 ms",
        ),
        (
            "\"20ms\",",
            "\"20ms\", burst: 2,",
            "2",
            "with `min_interval`",
        ),
    ] {
        let errors = load(edited(BUS, old, new), None).expect_err(new);
        assert_one_error(&errors, marked, &[words]);
    }
}

#[test]
fn a_miss_is_told_the_largest_burst_that_fits() {
    let verdict = verify(&loaded(edited(BUS, "burst: 8", "burst: 12"), None));
    let notes = &verdict.diagnostics[0].notes;
    for words in ["behind other instances of itself", "its `burst` is 8"] {
        let is_said = notes.iter().any(|it| it.message.contains(words));
        assert!(is_said, "{notes:#?}");
    }
}
