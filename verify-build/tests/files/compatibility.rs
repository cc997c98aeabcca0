//! Version 1 of both formats keeps its meaning, and what is written reads back.

use crate::{DEPLOYMENT, SYSTEM, loaded};
use rta_core::model::{
    CallbackId, GroupId, Hook, Inputs, Join, LatestEdge, Overheads, Policy, Release, Reservation,
};
use rta_core::time::Nanos;
use rta_front::diagnostic::Sources;
use rta_front::file::{read_deployment, write_deployment, write_system};
use rta_front::spec::Spec;

const MS: fn(u32) -> Nanos = Nanos::millis;
const US: fn(u32) -> Nanos = Nanos::micros;

#[test]
fn a_version_1_system_keeps_its_platform() {
    let model = loaded(SYSTEM, None).model;
    let executors = model
        .executors
        .iter()
        .map(|it| (it.threads.len, it.policy, it.os_priority));
    let expected = [
        (2, Policy::Priority, 90),
        (2, Policy::Ros2, 80),
        (1, Policy::Priority, 80),
    ];
    assert_eq!(Vec::from_iter(executors), expected);
    let share = Some(Reservation {
        budget: MS(4),
        period: MS(5),
    });
    let threads = model.threads.iter().map(|it| (it.core, it.reservation));
    let expected = [
        (Some(2), None),
        (Some(3), None),
        (None, share),
        (None, share),
        (Some(3), None),
    ];
    assert_eq!(Vec::from_iter(threads), expected);
    let overheads = Overheads {
        admission: US(1),
        tick: US(250),
        propagation: US(80),
        ..Overheads::new(US(100), US(5))
    };
    assert_eq!(model.overheads, overheads);
    assert_eq!(model.monitor.core, Some(0));
    assert_eq!(
        model.monitor.hook,
        Some(Hook {
            period: MS(5),
            wcet: US(50)
        })
    );
}

#[test]
fn a_version_1_system_keeps_its_chains() {
    let model = loaded(SYSTEM, None).model;
    let join = Join {
        tolerance: MS(5),
        timeout: Some(MS(20)),
        optional: Inputs::NONE,
    };
    let chains = model
        .chains
        .iter()
        .map(|it| (it.release, it.deadline, it.priority));
    let expected = [
        (Release::Periodic(MS(10)), Some(MS(15)), 5),
        (Release::Event(MS(50)), Some(MS(3)), 6),
        (Release::Descriptor(MS(100)), Some(MS(100)), 4),
        (Release::Join(join), Some(MS(100)), 3),
        (Release::After, None, i64::MIN),
    ];
    assert_eq!(Vec::from_iter(chains), expected);
    assert_eq!(model.inputs, [5, 1, 2].map(CallbackId));
    assert_eq!(model.chains[0].jitter, US(20));
    let steps = || model.callbacks.iter();
    assert_eq!(
        Vec::from_iter(steps().map(|it| it.wcet)),
        [300, 1000, 200, 100, 1000, 4000, 6000, 2000].map(US)
    );
    assert_eq!(
        Vec::from_iter(steps().map(|it| it.executor.0)),
        [0, 0, 0, 0, 0, 1, 1, 2]
    );
    assert_eq!(steps().position(|it| it.may_end), Some(5));
    let (bus, private) = (Some(GroupId(0)), Some(GroupId(1)));
    assert_eq!(
        Vec::from_iter(steps().map(|it| it.group)),
        [bus, private, bus, bus, None, None, None, None]
    );
    assert_eq!(
        model.latest,
        [LatestEdge {
            writer: CallbackId(1),
            reader: CallbackId(3)
        }]
    );
}

#[test]
fn a_version_1_deployment_keeps_its_meaning() {
    let model = loaded(SYSTEM, Some(DEPLOYMENT)).model;
    assert_eq!(
        model.names.executors,
        ["control", "legacy", "logging", "vision"]
    );
    let cores = model.threads.iter().map(|thread| thread.core);
    assert_eq!(
        Vec::from_iter(cores),
        [Some(0), Some(1), None, Some(3), Some(2)]
    );
    assert_eq!(
        model.threads[2].reservation,
        Some(Reservation {
            budget: MS(9),
            period: MS(10)
        })
    );
    assert_eq!(
        (model.executors[0].os_priority, model.executors[1].policy),
        (70, Policy::Priority)
    );
    let overheads = Overheads {
        admission: Nanos(400),
        tick: MS(1),
        propagation: US(50),
        ..Overheads::new(US(60), US(3))
    };
    assert_eq!(model.overheads, overheads);
    assert_eq!(model.monitor.core, Some(3));
    assert_eq!(
        model.monitor.hook,
        Some(Hook {
            period: MS(10),
            wcet: US(20)
        })
    );
    assert_eq!(model.chains[2].priority, 1);
    let scan = model.callbacks[4..6]
        .iter()
        .map(|it| (it.executor.0, it.wcet));
    assert_eq!(Vec::from_iter(scan), [(3, MS(1)), (1, MS(3))]);
}

#[test]
fn a_written_system_reads_back() {
    let original = loaded(SYSTEM, Some(DEPLOYMENT));
    for spec in [&original.spec, &Spec::from_model(&original.model)] {
        assert_eq!(loaded(write_system(spec), None).model, original.model);
    }
}

#[test]
fn a_written_deployment_is_the_file_that_was_read() {
    let mut sources = Sources::default();
    let source = sources.add("board.ron", DEPLOYMENT);
    let written = write_deployment(&read_deployment(&sources, source).unwrap());
    assert_eq!(written, DEPLOYMENT.split_once('\n').unwrap().1);
}

#[test]
fn names_in_any_script_read_back() {
    for name in [
        "制御",
        "नियंत्रण",
        "تحكم",
        "a.b.c",
        "a::b",
        "/ns/node",
        "say \"hi\"\\",
        "\u{1b}[2J\n",
        "🤖",
    ] {
        let mut model = loaded(SYSTEM, None).model;
        let names = &mut model.names;
        let tables = [
            &mut names.executors,
            &mut names.chains,
            &mut names.callbacks,
            &mut names.groups,
        ];
        tables
            .into_iter()
            .flatten()
            .for_each(|old| old.push_str(name));
        let written = write_system(&Spec::from_model(&model));
        assert_eq!(loaded(&written, None).model, model);
        assert!(written.contains(name) || name.contains(['"', '\n']));
        assert!(!written.contains('\u{1b}'));
    }
}
