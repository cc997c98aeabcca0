//! Executors whose idle workers spin. On threads they are ordinary ones, and each run is short.

use crate::support::drivers::{Driver, on_both_drivers, start};
use crate::support::{chain, eventually, leak, ms, ordinary_threads};

#[executor_rt::system(overheads(release = "0ns", dispatch = "0ns"))]
mod relay {
    #[executor(threads = 1, idle = Spin)]
    struct Lone;

    #[executor(threads = 2, idle = Spin)]
    struct Pool;

    #[executor(threads = 1)]
    struct Sleeper;

    /// It has no timer that would hide a lost wake-up.
    #[chain(on(Lone), min_interval = "1us", jitter = "100us", deadline = "1ms")]
    pub mod event {
        #[callback(wcet = "10ns")]
        fn receive() {}

        #[callback(wcet = "10ns", on(Sleeper))]
        fn pass() {}

        #[callback(wcet = "10ns", on(Pool))]
        fn end() {}
    }
}

fn events_and_hand_overs_reach_spinning_workers(driver: Driver) {
    let mut run = start!(driver, leak(relay::System::new()), relay::Init {}).unwrap();
    for sent in 1..=20 {
        run.triggers().event.fire(()).unwrap();
        run.until(|run| chain(&run.report(), "event").completed == sent);
    }
    assert_eq!(chain(&run.stop(), "event").completed, 20);
}

fn idle_workers_end_at_a_stop(driver: Driver) {
    let mut run = start!(driver, leak(relay::System::new()), relay::Init {}).unwrap();
    run.run_for(ms(5));
    assert!(run.stop().kept_assumptions());
}

#[allow(deprecated)]
#[executor_rt::system(unverified)]
mod fast {
    #[executor(threads = 1, idle = Spin)]
    struct Loop;

    #[chain(period = "10kHz")]
    pub mod current {
        #[callback(wcet = "10us")]
        fn control() {}
    }
}

fn a_spinning_worker_sees_its_timer(driver: Driver) {
    let mut run = start!(driver, leak(fast::System::new()), fast::Init {}).unwrap();
    run.until(|run| chain(&run.report(), "current").completed >= 100);
    let report = run.stop();
    let (current, periods) = (chain(&report, "current"), report.elapsed.as_micros() / 100);
    assert!(u128::from(current.completed) <= periods + 1, "{report}");
}

on_both_drivers! {
    events_and_hand_overs_reach_spinning_workers
    idle_workers_end_at_a_stop
    a_spinning_worker_sees_its_timer
}

#[test]
fn a_measuring_run_gives_spin_release_and_leaves_release() {
    let running = leak(fast::System::new()).start_with(fast::Init {}, ordinary_threads());
    let running = running.unwrap();
    eventually(|| !running.report().executors[0].longest_wake_up.is_zero());
    let text = running.stop().measurement(0).to_string();
    assert!(text.contains("spin_release: \""), "{text}");
    assert!(
        !text.replace("spin_release", "").contains("release: \""),
        "{text}"
    );
    assert!(!text.contains("release` is not measured"), "{text}");
}
