//! A callback that hangs, and the instances that it starves.

use crate::support::{chain, leak, ms, note, notes, us};
use executor_rt::{Fault, Report};
use std::time::Duration;

const FOR_EVER: Duration = Duration::from_secs(3_600);

/// The report once `map` has hung for `time`. `$reaction` is that of `motor`, which it starves.
macro_rules! starved {
    ($time:expr, $($reaction:tt)*) => {{
        #[executor_rt::system]
        mod system {
            #[executor(threads = 1)]
            struct Main;

            #[chain(period = "10ms", $($reaction)*)]
            pub mod motor {
                #[callback(wcet = "100us")]
                fn drive() {}
            }

            #[chain(period = "100ms")]
            pub mod map {
                #[callback(wcet = "1ms")]
                fn update() {}
            }
        }
        let mut run = leak(system::System::new()).start_virtual(system::Init {}).unwrap();
        run.set_execution_time("map::update", FOR_EVER);
        run.advance($time);
        let report: Report = run.report();
        (report, run)
    }};
}

#[test]
fn a_starved_instance_is_one_miss_within_a_round_of_its_deadline() {
    // It is released at 10 ms, and due at 20 ms.
    assert_eq!(chain(&starved!(ms(20),).0, "motor").misses, 0);
    let (report, mut run) = starved!(ms(30),);
    assert_eq!(chain(&report, "motor").misses, 1);
    run.advance(ms(975));
    assert_eq!(chain(&run.report(), "motor").misses, 1);
    let report = run.stop();
    assert_eq!(
        Vec::from_iter(report.chains.iter().map(|it| it.misses)),
        [1, 1]
    );
}

#[test]
fn every_release_that_fell_due_is_in_a_counter() {
    let (report, _) = starved!(ms(1_000),);
    let counts = report
        .chains
        .iter()
        .map(|it| (it.completed, it.under_way, it.refused.busy));
    // The releases at 0 and at 1,000 ms count too, unless a worker may yet come for the last.
    assert_eq!(Vec::from_iter(counts), [(1, 1, 99), (0, 1, 9)]);
    let text = report.to_string();
    assert!(
        text.contains("`map::update` overran its WCET of 1.00 ms and has not returned"),
        "{text}"
    );
    assert!(text.contains("`motor` missed its deadline, once") && !report.kept_assumptions());
}

#[test]
fn policies_act_without_a_hook() {
    assert!(!starved!(ms(30),).0.stopped_by_fault);
    assert!(starved!(ms(30), on_miss = Stop).0.stopped_by_fault);
    assert!(starved!(ms(30), on_refusal = Stop).0.stopped_by_fault);
    assert!(chain(&starved!(ms(30), on_miss = Disable).0, "motor").disabled);
}

#[executor_rt::system]
mod graph {
    use super::{Fault, note};

    #[executor(threads = 1)]
    struct Sensors;

    #[executor(threads = 1)]
    struct Main;

    #[chain(on(Sensors), min_interval = "100ms", deadline = "5ms")]
    pub mod camera {
        #[callback(wcet = "100us")]
        fn grab() {}
    }

    #[chain(on(Sensors), min_interval = "100ms", deadline = "5ms")]
    pub mod lidar {
        #[callback(wcet = "100us")]
        fn scan() {}
    }

    #[chain(on(Main), after(camera::grab), deadline = "8ms")]
    pub mod detect {
        #[callback(wcet = "100us")]
        fn run() {}
    }

    #[chain(
        on(Main),
        join(camera::grab, lidar::scan),
        tolerance = "1ms",
        timeout = "50ms",
        deadline = "12ms"
    )]
    pub mod fuse {
        #[callback(wcet = "100us")]
        fn run() {}
    }

    #[chain(on(Main), min_interval = "100ms", best_effort)]
    pub mod chores {
        #[callback(wcet = "1ms")]
        fn run() {}
    }

    #[on_fault(wcet = "50us", period = "5ms")]
    fn hear(fault: Fault) {
        note(fault);
    }
}

#[test]
fn the_hook_hears_of_starved_followers_and_joins_while_they_wait() {
    let mut run = leak(graph::System::new())
        .start_virtual(graph::Init {})
        .unwrap();
    run.set_execution_time("chores::run", ms(40));
    run.triggers().chores.fire(()).unwrap();
    run.advance(us(100));
    run.triggers().camera.fire(()).unwrap();
    run.triggers().lidar.fire(()).unwrap();
    run.advance(ms(15));
    let expected = [
        "`chores::run` overran its WCET",
        "`detect` missed its deadline",
        "`fuse` missed its deadline",
    ];
    assert_eq!(notes(), expected);
    let report = run.stop();
    assert_eq!((chain(&report, "fuse").completed, notes().len()), (1, 0));
}

#[test]
fn a_sample_that_waits_beyond_the_deadline_for_a_partner_is_no_miss() {
    let mut run = leak(graph::System::new())
        .start_virtual(graph::Init {})
        .unwrap();
    run.triggers().camera.fire(()).unwrap();
    run.advance(ms(90));
    let report = run.stop();
    assert_eq!(
        (chain(&report, "fuse").unmatched, report.kept_assumptions()),
        (1, true)
    );
}
