//! Asking for a stop, giving one up, and what is dropped.

use crate::support::drivers::{Driver, on_both_drivers, start};
use crate::support::scripted::{Block, Dropped, PARTS, script, stuck, system};
use crate::support::{PATIENCE, chain, fail, leak, ms, ordinary_threads};
use executor_rt::{Lifecycle, Refusal, StartError};
use serde_json::{Value, json};
use std::fs::File;
use std::os::fd::OwnedFd;

fn a_callback_the_hook_or_another_thread_asks_for_a_stop(driver: Driver) {
    for asker in ["callback", "hook", "thread"] {
        let (system, mut init, dropped) = system();
        init.on_error = Some(script(Lifecycle::stop));
        let mut run = start!(driver, system, init).unwrap();
        let (triggers, lifecycle) = (run.triggers().clone(), run.lifecycle().clone());
        assert!(!lifecycle.is_stopping());
        match asker {
            "callback" => triggers.log.fire(script(Lifecycle::stop)).unwrap(),
            "hook" => triggers.fail.fire(()).unwrap(),
            _ => std::thread::spawn(move || lifecycle.stop()).join().unwrap(),
        }
        assert!(!run.run_for(PATIENCE), "{asker}");
        assert_eq!(triggers.fail.fire(()).unwrap_err().reason, Refusal::Stopped);
        let report = run.stop_within(PATIENCE);
        assert!(!report.stopped_by_fault && !report.stop_timed_out);
        assert_eq!(
            chain(&report, "log").completed,
            u64::from(asker == "callback")
        );
        assert_eq!(dropped.get(), PARTS);
    }
}

fn the_first_cause_of_a_stop_stands(driver: Driver) {
    for asks_first in [true, false] {
        let (system, init, _) = system();
        let mut run = start!(driver, system, init).unwrap();
        let panics = script(move |lifecycle| {
            if asks_first {
                lifecycle.stop();
            }
            fail()
        });
        run.triggers().log.fire(panics).unwrap();
        assert!(!run.run_for(PATIENCE));
        run.lifecycle().stop();
        assert_eq!(run.stop().stopped_by_fault, !asks_first);
    }
}

fn a_stop_that_times_out_names_what_is_stuck_and_drops_the_rest(driver: Driver) {
    let (system, init, dropped) = system();
    let mut run = start!(driver, system, init).unwrap();
    let [(log, write), (steer, act)] =
        ["log::write", "steer::act"].map(|it| run.hang(it, Block::sleeping()));
    run.triggers().log.fire(write).unwrap();
    run.triggers().steer.fire(act).unwrap();
    run.until(|_| log.entered.get() + steer.entered.get() == 2);
    let report = run.stop_within(ms(50));
    assert_eq!(
        stuck(&report)[..2],
        ["log::write on Lone", "steer::act on Pool"]
    );
    dropped.reaches(&["lamp", "buffer"]);
    assert_eq!(dropped.get().len(), 2);

    let (table, elapsed) = (report.to_string(), report.stuck[0].elapsed);
    let line = "The stop timed out: `log::write` on executor `Lone` had not returned after ";
    assert!(table.contains(line) && elapsed >= ms(50), "{table}");
    let json: Value = serde_json::from_str(&report.to_json()).unwrap();
    let entry = json!({"kind": "callback", "chain": "log", "callback": "write",
        "executor": "Lone", "elapsed_ns": elapsed.as_nanos()});
    assert_eq!(
        (&json["stuck"][0], &json["stop_timed_out"]),
        (&entry, &json!(true))
    );
    if driver == Driver::VirtualTime {
        // The clock has ended, so nothing more returns.
        assert!(
            table.contains("after 51.00 ms.\nNot dropped yet: `disk`, `file`, `motor`, `brake`.\n")
        );
        return assert_eq!(json["undropped"], json!(["disk", "file", "motor", "brake"]));
    }
    drop(steer);
    dropped.reaches(&["motor", "brake"]);
    assert_eq!(dropped.get().len(), 4);
    drop(log);
    dropped.reaches(&PARTS);
}

fn a_hook_that_panics_stops_the_system_even_if_its_local_panics_too(driver: Driver) {
    let (system, mut init, dropped) = system();
    init.on_error = Some(script(|_| fail()));
    init.lamp.on_drop(|| fail());
    let mut run = start!(driver, system, init).unwrap();
    run.triggers().fail.fire(()).unwrap();
    assert!(!run.run_for(PATIENCE));
    let report = run.stop();
    assert!(report.stopped_by_fault);
    assert_eq!(report.panicked_drops, ["lamp"]);
    assert_eq!(dropped.get(), PARTS);
}

fn a_stop_that_ends_in_time_is_a_plain_stop(driver: Driver) {
    let (system, init, dropped) = system();
    let run = start!(driver, system, init).unwrap();
    run.triggers().log.fire(script(|_| {})).unwrap();
    // The chain takes exactly this long in virtual time.
    let report = run.stop_within(if driver == Driver::Threads {
        PATIENCE
    } else {
        ms(2)
    });
    assert!(!report.stop_timed_out && report.undropped.is_empty());
    assert_eq!(chain(&report, "log").completed, 1);
    assert_eq!(dropped.get(), PARTS);
}

fn drops_that_panic_skip_no_other_and_are_reported(driver: Driver) {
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
    let mut run = start!(driver, system, init).unwrap();
    // The reader keeps the first while the second waits.
    for _ in 0..2 {
        let mut goal = dropped.part("goal");
        goal.on_drop(|| fail());
        run.feeds().goal.set(goal);
        let _ = run.triggers().steer.fire(script(|_| {}));
        run.until(|run| chain(&run.report(), "steer").completed == 1);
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

fn a_failed_start_drops_the_state_and_can_be_tried_again(driver: Driver) {
    let system = leak(reader::System::new());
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
        start!(driver, system, init(file())).err(),
        (system.start_with(init(pipe()), ordinary_threads().trace(usize::MAX))).err(),
    ];
    let is_os = |error| matches!(error, Some(StartError::Os { .. }));
    assert!(errors.into_iter().all(is_os));
    assert_eq!(dropped.get().len(), 4);
    let run = start!(driver, system, init(pipe())).unwrap();
    assert_eq!(dropped.get()[4..], ["spare"]);
    drop(run);
    assert_eq!(dropped.get()[4..], ["spare", "own"]);
}

on_both_drivers! {
    a_callback_the_hook_or_another_thread_asks_for_a_stop
    the_first_cause_of_a_stop_stands
    a_stop_that_times_out_names_what_is_stuck_and_drops_the_rest
    a_hook_that_panics_stops_the_system_even_if_its_local_panics_too
    a_stop_that_ends_in_time_is_a_plain_stop
    drops_that_panic_skip_no_other_and_are_reported
    a_failed_start_drops_the_state_and_can_be_tried_again
}
