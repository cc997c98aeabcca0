//! The latency of a path, and which samples it is taken from.

use crate::support::drivers::{Driver, on_both_drivers, start};
use crate::support::{leak, ms, note, notes};
use executor_rt::{Fault, Interface, Latest, PathReport, Report, VirtualRun};
use serde_json::{Value, json};
use std::io::{PipeReader, Read, Write};
use std::time::Duration;

/// A route through a descriptor, a follower, both inputs of a join and two latest values.
#[executor_rt::system]
mod robot {
    use super::*;

    #[executor(threads = 2)]
    struct Pool;

    #[executor(threads = 1)]
    struct Motors;

    #[chain(on(Pool), min_interval = "20ms")]
    pub mod scan {
        use super::*;

        #[callback(wcet = "1ms")]
        fn read(#[descriptor] pipe: &mut PipeReader) {
            pipe.read_exact(&mut [0]).unwrap();
        }
    }

    #[chain(on(Pool), period = "20ms", offset = "5ms")]
    pub mod map {
        #[callback(wcet = "1ms")]
        fn update(#[latest(scan::read)] _scan: super::Latest<()>) {}
    }

    #[chain(on(Pool), after(map::update))]
    pub mod plan {
        #[callback(wcet = "2ms")]
        fn search() {}
    }

    #[chain(on(Pool), join(map::update, plan::search), deadline = "40ms")]
    pub mod check {
        #[callback(wcet = "1ms")]
        fn limit() {}
    }

    #[chain(on(Motors), period = "5ms", offset = "2ms")]
    pub mod motor {
        #[callback(wcet = "1ms")]
        fn pwm(#[latest(check::limit)] _limit: super::Latest<()>) {}

        #[callback(wcet = "1ms")]
        fn log() {}
    }

    #[path(scan::read, plan::search, motor::pwm, deadline = "100ms")]
    pub struct Stop;

    #[path(map::update, check::limit, deadline = "40ms")]
    pub struct Direct;
}

#[track_caller]
fn path<'r>(report: &'r Report, name: &str) -> &'r PathReport {
    report.path(name).expect("the path is declared")
}

fn a_sample_is_followed_through_every_kind_of_link(driver: Driver) {
    let (pipe, mut source) = std::io::pipe().unwrap();
    let mut run = start!(driver, leak(robot::System::new()), robot::Init { pipe }).unwrap();
    let answered = |report: &Report| {
        let stop = path(report, "Stop");
        stop.completed + stop.interrupted
    };
    for samples in 1..=3 {
        source.write_all(&[0]).unwrap();
        run.until(|run| answered(&run.report()) >= samples);
        run.run_for(ms(27));
    }
    let report = run.stop();
    // The readers have gone on with the same values, which counts for nothing.
    assert_eq!(answered(&report), 3);
    assert_eq!(path(&report, "Stop").bound, Some(robot::Stop::BOUND));
    assert_eq!(path(&report, "Direct").bound, Some(robot::Direct::BOUND));
    if driver == Driver::VirtualTime {
        let [stop, direct] = ["Stop", "Direct"].map(|it| path(&report, it).observed.unwrap());
        assert_eq!([stop.min, stop.max, direct.max], [13, 13, 4].map(ms));
        assert!(report.kept_assumptions());
    }
}

/// `sense` sends a sample, and `act` reads the latest in every period.
#[executor_rt::system(overheads(release = "0ns", dispatch = "0ns"))]
mod relay {
    use super::*;

    #[executor(cores(0))]
    struct Sensors;

    #[executor(cores(1))]
    struct Motors;

    #[chain(on(Sensors), min_interval = "2ms")]
    pub mod sense {
        use super::Step;

        #[callback(wcet = "1ms", may_end)]
        fn filter(sample: Option<Step>) -> Option<Step> {
            sample
        }
    }

    #[chain(on(Motors), period = "10ms")]
    pub mod act {
        use super::*;

        #[callback(wcet = "1ms", may_end)]
        fn wake(#[latest] asleep: Latest<bool>) -> Option<()> {
            (asleep.value() != Some(&true)).then_some(())
        }

        #[callback(wcet = "1ms", may_end)]
        fn decide(#[latest(sense::filter)] step: Latest<Step>) -> Option<()> {
            let ends = matches!(
                step,
                Latest::Fresh {
                    value: Step::EndsOnce,
                    ..
                }
            );
            (!ends).then_some(())
        }

        #[callback(wcet = "1ms")]
        fn drive() {}
    }

    #[path(sense::filter, act::drive, deadline = "16ms")]
    pub struct React;

    #[on_fault(wcet = "1us", period = "5ms")]
    fn watch(fault: Fault) {
        note(format!("{fault} in {}", fault.chain));
    }
}

pub enum Step {
    Passes,
    EndsOnce,
}

/// The relay at 10 ms, with each of `samples` sent at its time from then.
fn relay_with<const N: usize>(samples: [(u64, Option<Step>); N]) -> VirtualRun<relay::System> {
    let system = leak(relay::System::new());
    let mut run = system.start_virtual(relay::Init {}).unwrap();
    for (at, sample) in samples {
        run.advance(ms(10 + at) - run.report().elapsed);
        run.triggers().sense.fire(sample).unwrap();
    }
    run
}

/// The longest latency, and the counts: completed, late, missed and interrupted.
fn outcome(mut run: VirtualRun<impl Interface>) -> (Option<Duration>, [u64; 4]) {
    run.advance(ms(100));
    let path = run.stop().paths.remove(0);
    let counts = [path.completed, path.late, path.misses, path.interrupted];
    (path.observed.map(|it| it.max), counts)
}

#[test]
fn a_replaced_sample_counts_until_its_replacement_arrives() {
    let run = relay_with([1, 4, 7].map(|at| (at, Some(Step::Passes))));
    assert_eq!(outcome(run), (Some(ms(12)), [1, 0, 0, 0]));
}

#[test]
fn a_sample_that_is_ended_is_not_timed() {
    let run = relay_with([(1, None), (4, None), (47, Some(Step::Passes)), (49, None)]);
    assert_eq!(outcome(run), (Some(ms(6)), [1, 0, 0, 0]));
}

#[test]
fn a_sample_whose_reader_is_ended_is_not_late() {
    let after_reading = relay_with([(1, Some(Step::EndsOnce))]);
    assert_eq!(outcome(after_reading), (None, [0, 0, 0, 1]));

    let mut before_reading = relay_with([(1, Some(Step::Passes))]);
    before_reading.feeds().asleep.set(true);
    before_reading.advance(ms(30));
    before_reading.feeds().asleep.set(false);
    assert_eq!(outcome(before_reading), (None, [0, 0, 0, 1]));
}

#[test]
fn a_late_path_is_in_the_report_and_a_miss_reaches_the_hook() {
    let mut run = relay_with([(3, Some(Step::Passes))]);
    for (drive, pause) in [(7, 20), (8, 10)] {
        run.set_execution_time("act::drive", ms(drive));
        run.advance(ms(pause));
        run.triggers().sense.fire(Some(Step::Passes)).unwrap();
    }
    run.set_execution_time("act::drive", ms(1));
    run.advance(ms(50));
    let report = run.stop();
    assert!(notes().contains(&"path `React` missed its deadline in act".into()));

    let text = report.to_string();
    let row = text.lines().find(|line| line.starts_with("React")).unwrap();
    assert!(row.ends_with("17.00 ms          3       1"), "{text}");
    assert!(text.contains("Path `React` exceeded its bound, 2 times."));
    let json: Value = report.to_json().parse().unwrap();
    for (field, expected) in [
        ("name", json!("React")),
        ("deadline_ns", json!(16_000_000)),
        ("bound_ns", json!(relay::React::BOUND.as_nanos())),
        ("max_ns", json!(17_000_000)),
        ("completed", json!(3)),
        ("misses", json!(1)),
        ("late", json!(2)),
        ("interrupted", json!(0)),
    ] {
        assert_eq!(json["paths"][0][field], expected, "{field}");
    }
}

#[test]
fn a_value_for_the_same_instance_is_not_late_when_that_ends() {
    #[executor_rt::system]
    mod shortcut {
        #[executor(threads = 1)]
        struct Main;

        #[chain(period = "10ms")]
        pub mod cycle {
            #[callback(wcet = "1ms")]
            fn sense() {}

            #[callback(wcet = "1ms", may_end)]
            fn gate(#[arrival] at: std::time::Duration) -> Option<()> {
                (at.as_millis() != 20).then_some(())
            }
        }

        #[chain(after(cycle::gate))]
        pub mod motor {
            #[callback(wcet = "1ms")]
            fn act(#[latest(cycle::sense)] _sample: executor_rt::Latest<()>) {}
        }

        #[path(cycle::sense, motor::act, deadline = "10ms")]
        pub struct Short;
    }
    static SYSTEM: shortcut::System = shortcut::System::new();
    let run = SYSTEM.start_virtual(shortcut::Init {}).unwrap();
    assert_eq!(outcome(run), (Some(ms(3)), [8, 0, 0, 1]));
}

#[test]
fn only_a_callback_that_times_a_path_is_allowed_a_dispatch_for_it() {
    #[executor_rt::system(overheads(dispatch = "1ms"))]
    mod timed {
        #[executor(threads = 1)]
        struct Main;

        #[chain(period = "20ms")]
        pub mod cycle {
            #[callback(wcet = "1ms")]
            fn sense() {}

            #[callback(wcet = "1ms")]
            fn act() {}
        }

        #[path(cycle::sense, cycle::act, deadline = "20ms")]
        pub struct Whole;
    }
    let overruns = |(callback, millis)| {
        let mut run = leak(timed::System::new())
            .start_virtual(timed::Init {})
            .unwrap();
        run.set_execution_time(callback, ms(millis));
        run.advance(ms(15));
        let report = run.stop();
        report.chains[0]
            .callbacks
            .iter()
            .map(|it| it.overruns)
            .sum::<u64>()
    };
    let times = [
        ("cycle::sense", 2),
        ("cycle::sense", 3),
        ("cycle::act", 3),
        ("cycle::act", 4),
    ];
    assert_eq!(times.map(overruns), [0, 1, 0, 1]);
}

on_both_drivers! {
    a_sample_is_followed_through_every_kind_of_link
}
