//! Asking for a stop, giving one up, and what is dropped.

use crate::support::scripted::{Dropped, PARTS, script, stuck, system};
use crate::support::{chain, fail, leak, ms, ordinary_threads};
use executor_rt::{Lifecycle, Refusal, StartError};
use serde_json::{Value, json};
use std::fs::File;
use std::os::fd::OwnedFd;
use std::time::Duration;

#[test]
fn a_callback_asks_for_a_stop_and_its_instance_finishes() {
    let (system, init, dropped) = system();
    let mut run = system.start_virtual(init).unwrap();
    run.triggers().log.fire(script(Lifecycle::stop)).unwrap();
    assert!(!run.lifecycle().is_stopping());
    run.advance(ms(10));
    assert!(run.lifecycle().is_stopping() && !run.report().stopped_by_fault);
    let refused = run.triggers().fail.fire(()).unwrap_err();
    assert_eq!(refused.reason, Refusal::Stopped);
    let report = run.stop();
    assert_eq!(chain(&report, "log").completed, 1);
    assert!(!report.stopped_by_fault);
    assert_eq!(dropped.get(), PARTS);
}

#[test]
fn the_first_cause_of_a_stop_stands() {
    let (system, mut init, _) = system();
    init.on_error = Some(script(Lifecycle::stop));
    let mut run = system.start_virtual(init).unwrap();
    run.triggers().fail.fire(()).unwrap();
    run.advance(ms(20));
    assert!(run.lifecycle().is_stopping() && !run.stop().stopped_by_fault);

    let (system, init, _) = self::system();
    let mut run = system.start_virtual(init).unwrap();
    run.triggers().log.fire(script(|_| fail())).unwrap();
    run.advance(ms(20));
    run.lifecycle().stop();
    assert!(run.stop().stopped_by_fault);
}

#[test]
fn a_stop_that_times_out_names_the_callback_and_drops_all_that_it_does_not_borrow() {
    let (system, init, dropped) = system();
    let mut run = system.start_virtual(init).unwrap();
    run.set_execution_time("log::write", Duration::MAX);
    run.triggers().log.fire(script(|_| {})).unwrap();
    run.advance(ms(30));
    let report = run.stop_within(ms(50));
    assert_eq!(dropped.get(), ["lamp", "buffer", "motor", "brake"]);
    assert_eq!(stuck(&report), ["log::write on Lone"]);

    let table = report.to_string();
    let lines = "The stop timed out: `log::write` on executor `Lone` had not returned after \
                 80.00 ms.\nNot dropped yet: `disk`, `file`.\n";
    assert!(table.contains(lines), "{table}");
    let json: Value = serde_json::from_str(&report.to_json()).unwrap();
    let entry = json!({"kind": "callback", "chain": "log", "callback": "write",
        "executor": "Lone", "elapsed_ns": 80_000_000});
    assert_eq!(json["stuck"], json!([entry]));
    assert_eq!(json["undropped"], json!(["disk", "file"]));
    assert_eq!(json["stop_timed_out"], true);
}

#[test]
fn a_stop_that_ends_in_time_is_a_plain_stop() {
    let (system, init, dropped) = system();
    let run = system.start_virtual(init).unwrap();
    run.triggers().log.fire(script(|_| {})).unwrap();
    let report = run.stop_within(ms(2));
    assert!(!report.stop_timed_out && report.undropped.is_empty());
    assert_eq!(chain(&report, "log").completed, 1);
    assert_eq!(dropped.get(), PARTS);
}

#[test]
fn drops_that_panic_skip_no_other_and_are_reported() {
    let (system, mut init, dropped) = system();
    // Two locals of one callback among them, which as a tuple would abort the process.
    for part in [
        &mut init.lamp,
        &mut init.disk,
        &mut init.motor,
        &mut init.brake,
    ] {
        part.on_drop(|| fail());
    }
    let mut run = system.start_virtual(init).unwrap();
    // The reader keeps the first while the second waits.
    for _ in 0..2 {
        let mut goal = dropped.part("goal");
        goal.on_drop(|| fail());
        run.feeds().goal.set(goal);
        let _ = run.triggers().steer.fire(script(|_| {}));
        run.advance(ms(5));
    }
    let report = run.stop();
    assert_eq!(dropped.get(), [&["goal"; 2][..], &PARTS].concat());
    let panicked = ["steer::act", "steer::act", "lamp", "disk", "motor", "brake"];
    assert_eq!(report.panicked_drops, panicked);
    assert!(report.to_string().contains("A `Drop` in `motor` panicked."));
    let json: Value = serde_json::from_str(&report.to_json()).unwrap();
    assert_eq!(json["panicked_drops"], json!(panicked));
}

#[allow(deprecated, reason = "no callback borrows the group")]
#[executor_rt::system]
mod reader {
    use crate::support::scripted::Part;

    #[executor(threads = 1)]
    struct Main;

    #[group]
    pub type Spare = Part;

    #[chain(min_interval = "10ms")]
    pub mod read {
        #[callback(wcet = "1ms")]
        fn take(#[descriptor] port: &std::os::fd::OwnedFd, #[local] own: &super::Part) {
            let _ = (port, own);
        }
    }
}

#[test]
fn a_failed_start_drops_the_state_and_can_be_tried_again() {
    static SYSTEM: reader::System = reader::System::new();
    let dropped = leak(Dropped::default());
    let init = |port: OwnedFd| reader::Init {
        port,
        own: dropped.part("own"),
        spare: dropped.part("spare"),
    };
    let file = || File::open(std::env::current_exe().unwrap()).unwrap().into();
    let (pipe, _far_end) = std::io::pipe().unwrap();
    let pipe = || pipe.try_clone().unwrap().into();
    let errors = [
        SYSTEM.start_virtual(init(file())).err(),
        SYSTEM.start_with(init(file()), ordinary_threads()).err(),
        (SYSTEM.start_with(init(pipe()), ordinary_threads().trace(usize::MAX))).err(),
    ];
    let is_os = |error| matches!(error, Some(StartError::Os { .. }));
    assert!(errors.into_iter().all(is_os));
    assert_eq!(dropped.get().len(), 6);
    let run = SYSTEM.start_virtual(init(pipe())).unwrap();
    assert_eq!(dropped.get()[6..], ["spare"]);
    drop(run);
    assert_eq!(dropped.get()[6..], ["spare", "own"]);
}
