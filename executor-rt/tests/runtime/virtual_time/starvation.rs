//! A callback that hangs, and the instances that it starves.

use crate::support::{chain, leak, ms, note, notes, us};
use executor_rt::{Fault, VirtualRun};
use std::time::Duration;

const FOR_EVER: Duration = Duration::from_secs(3_600);

/// A system, and a run of it in which `map` has hung for `time`.
/// `$reaction` is that of `motor`, which it starves.
macro_rules! starved {
    ($name:ident, $($reaction:tt)*) => {
        #[executor_rt::system]
        mod $name {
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

        fn $name(time: Duration) -> VirtualRun<$name::System> {
            let mut run = leak($name::System::new()).start_virtual($name::Init {}).unwrap();
            run.set_execution_time("map::update", FOR_EVER);
            run.advance(time);
            run
        }
    };
}

starved!(counting,);
starved!(stopping_at_a_miss, on_miss = Stop);
starved!(stopping_at_a_refusal, on_refusal = Stop);
starved!(disabling, on_miss = Disable);

#[test]
fn a_starved_instance_is_one_miss_within_a_round_of_its_deadline() {
    // It is released at 10 ms, and due at 20 ms.
    assert_eq!(chain(&counting(ms(20)).report(), "motor").misses, 0);
    let mut run = counting(ms(30));
    assert_eq!(chain(&run.report(), "motor").misses, 1);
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
    let report = counting(ms(1_000)).report();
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
    assert!(!counting(ms(30)).report().stopped_by_fault);
    assert!(stopping_at_a_miss(ms(30)).report().stopped_by_fault);
    assert!(stopping_at_a_refusal(ms(30)).report().stopped_by_fault);
    assert!(chain(&disabling(ms(30)).report(), "motor").disabled);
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
    fn report(fault: Fault) {
        note(fault);
    }
}

#[test]
fn the_hook_is_told_of_starved_followers_and_joins_while_they_wait() {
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
