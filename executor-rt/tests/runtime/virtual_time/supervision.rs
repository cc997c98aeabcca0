//! Faults: how they are counted, what follows them, and what is blamed.

use crate::support::{chain, leak, ms, note, notes, us};
use executor_rt::{Fault, Report, VirtualRun};
use std::time::Duration;

#[executor_rt::system]
mod watched {
    use super::{Duration, Fault, note};

    #[executor(threads = 1)]
    struct Main;

    #[executor(threads = 1)]
    struct Background;

    #[chain(on(Main), priority = 2, period = "10ms")]
    pub mod control {
        use super::*;

        #[callback(wcet = "2ms")]
        fn step(#[arrival] at: Duration) {
            note(format!("{at:?}"));
        }
    }

    #[chain(on(Main), priority = 1, min_interval = "100ms")]
    pub mod bystander {
        #[callback(wcet = "1ms", may_end)]
        fn run(result: Result<(), ()>) -> Result<(), ()> {
            result
        }
    }

    #[chain(on(Background), min_interval = "100ms", best_effort)]
    pub mod chores {
        #[callback(wcet = "1ms")]
        fn run() {}
    }

    #[on_fault(wcet = "50us", period = "5ms")]
    fn report(fault: Fault) {
        note(fault);
    }
}

fn start() -> VirtualRun<watched::System> {
    let system = leak(watched::System::new());
    system.start_virtual(watched::Init {}).unwrap()
}

/// Starts one run of `control::step` that takes `time`.
fn overrun(run: &mut VirtualRun<watched::System>, time: Duration) {
    run.set_execution_time("control::step", time);
    run.advance(ms(1));
    run.set_execution_time("control::step", ms(2));
}

fn causes(report: &Report, name: &str) -> [u64; 3] {
    let late = chain(report, name).late;
    [late.overrun, late.platform, late.early_events]
}

#[test]
fn an_overrun_is_named_at_once_and_no_burst_follows() {
    let mut run = start();
    overrun(&mut run, ms(35));
    run.advance(ms(5));
    assert_eq!(notes(), ["0ns", "`control::step` overran its WCET"]);
    run.advance(ms(54));
    let refused = "`control` refused a release: earlier instances hold all of the chain's slots";
    let expected = [
        "`control` missed its deadline",
        refused,
        refused,
        refused,
        "40ms",
        "50ms",
    ];
    assert_eq!(notes(), expected);
    let report = run.stop();
    let (control, step) = (&report.chains[0], &report.chains[0].callbacks[0]);
    assert_eq!((step.overruns, step.longest), (1, ms(35)));
    let counts = (control.completed, control.misses, control.refused.busy);
    assert_eq!(counts, (3, 1, 3));
}

#[test]
fn lateness_is_put_down_to_an_overrun_until_the_executor_has_caught_up() {
    let mut run = start();
    run.triggers().bystander.fire(Ok(())).unwrap();
    overrun(&mut run, ms(8));
    run.advance(ms(19));
    assert_eq!(causes(&run.report(), "control"), [1, 0, 0]);
    assert_eq!(causes(&run.report(), "bystander"), [1, 0, 0]);

    run.stall(ms(5));
    run.advance(ms(5));
    let report = run.stop();
    assert_eq!(causes(&report, "control"), [1, 1, 0]);
    let control = chain(&report, "control");
    assert_eq!((control.misses, control.callbacks[0].overruns), (0, 1));
}

#[test]
fn an_overrun_beneath_all_deadlines_excuses_nothing() {
    let mut run = start();
    run.set_execution_time("chores::run", ms(50));
    run.triggers().chores.fire(()).unwrap();
    run.advance(ms(11));
    run.stall(ms(5));
    let report = run.stop();
    assert_eq!(chain(&report, "chores").callbacks[0].overruns, 1);
    assert_eq!(causes(&report, "control"), [0, 1, 0]);
}

/// The analysis charges one call a period, and these faults leave the guarantee standing.
#[test]
fn the_hook_is_called_once_a_period_while_the_bounds_hold_and_misses_nothing() {
    let mut run = start();
    run.set_execution_time("chores::run", ms(2));
    run.triggers().chores.fire(()).unwrap();
    for _ in 0..4 {
        let _ = run.triggers().bystander.fire(Err(()));
    }
    let heard = || Vec::from_iter(notes().into_iter().filter(|note| note.starts_with('`')));
    run.advance(us(5_001));
    let mut all = heard();
    assert_eq!(all.len(), 1);
    run.stop();
    all.extend(heard());
    all.sort();
    let expected = [
        "`bystander::run` returned an error",
        "`bystander` refused a release: it came sooner than the chain's `min_interval` (3 times)",
        "`chores::run` overran its WCET",
    ];
    assert_eq!(all, expected);
}

/// A second call would take time from every executor, and make chains late that the overrun spared.
#[test]
fn an_overrun_that_causes_no_miss_goes_first_and_costs_no_extra_call() {
    let mut run = start();
    run.triggers().bystander.fire(Ok(())).unwrap();
    run.triggers().bystander.fire(Ok(())).unwrap_err();
    overrun(&mut run, ms(3));
    run.advance(us(4_001));
    assert_eq!(notes(), ["0ns", "`control::step` overran its WCET"]);
    run.advance(ms(5));
    assert!(notes().iter().any(|it| it.contains("refused a release")));
}

#[test]
fn a_measurement_counts_a_run_that_has_not_returned() {
    let mut run = start();
    run.advance(ms(10));
    run.set_execution_time("control::step", ms(900));
    run.advance(ms(300));
    for (report, elapsed) in [(run.report(), "300ms"), (run.stop_within(ms(50)), "350ms")] {
        let text = report.measurement(0).to_string();
        assert!(text.contains(&format!("wcet: \"{elapsed}\"")), "{text}");
        assert!(text.contains("`control::step` had not returned"), "{text}");
    }
}

/// How many of ten releases complete, in the faulty chain and in another, when the first run takes
/// 15 ms; and whether that stopped the system.
macro_rules! outcome {
    ($($reaction:tt)*) => {{
        #[executor_rt::system]
        mod system {
            #[executor(threads = 2)]
            struct Pool;

            #[chain(period = "10ms", $($reaction)*)]
            pub mod faulty {
                #[callback(wcet = "1ms")]
                fn run() {}
            }

            #[chain(period = "10ms")]
            pub mod sound {
                #[callback(wcet = "1ms")]
                fn run() {}
            }
        }
        let mut run = leak(system::System::new()).start_virtual(system::Init {}).unwrap();
        run.set_execution_time("faulty::run", ms(15));
        run.advance(ms(1));
        run.set_execution_time("faulty::run", ms(1));
        run.advance(ms(99));
        let report = run.stop();
        (report.chains[0].completed, report.chains[1].completed, report.stopped_by_fault)
    }};
}

#[test]
fn each_fault_follows_its_declared_reaction() {
    assert_eq!(outcome!(), (9, 10, false));
    assert_eq!(outcome!(on_overrun = Disable), (1, 10, false));
    assert_eq!(outcome!(on_miss = Disable), (1, 10, false));
    assert_eq!(outcome!(on_refusal = Disable), (1, 10, false));
    assert_eq!(outcome!(on_overrun = Stop), (1, 1, true));
    assert_eq!(outcome!(on_miss = Stop), (1, 2, true));
    assert_eq!(outcome!(on_refusal = Stop), (1, 1, true));
}
