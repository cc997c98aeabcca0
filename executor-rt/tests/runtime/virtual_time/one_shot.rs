//! Triggers that are armed, armed again and cancelled.

use crate::support::{Dice, chain, leak, ms, note, notes, us};
use executor_rt::{Refusal, VirtualRun};
use std::time::Duration;

// It is warned that its delays are below their intervals.
#[allow(deprecated)]
#[executor_rt::system]
mod base {
    use super::{Duration, ms, note};
    use executor_rt::Trigger;

    #[executor(threads = 1)]
    struct Main;

    #[chain(min_interval = "10ms", deadline = "40ms")]
    pub mod command {
        use super::*;

        #[callback(wcet = "100us")]
        fn keep(speed: u8, #[trigger(halt)] watchdog: &Trigger<()>) {
            match speed {
                0 => watchdog.cancel(),
                _ => watchdog.arm(ms(200)).unwrap(),
            }
        }
    }

    #[chain(min_interval = "40ms", min_delay = "20ms")]
    pub mod halt {
        use super::*;

        #[callback(wcet = "1ms")]
        fn stop(#[arrival] arrival: Duration) {
            note(arrival.as_micros());
        }
    }

    #[chain(min_interval = "50ms", min_delay = "30ms")]
    pub mod blink {
        use super::*;

        #[callback(wcet = "1ms")]
        fn toggle(#[trigger(blink)] own: &Trigger<()>, #[trigger(command)] out: &Trigger<u8>) {
            own.arm(ms(70)).unwrap();
            out.fire(1).unwrap();
        }
    }

    #[chain(min_interval = "100ms")]
    pub mod map {
        #[callback(wcet = "30ms")]
        fn update() {}
    }
}

fn start() -> VirtualRun<base::System> {
    let system = leak(base::System::new());
    system.start_virtual(base::Init {}).unwrap()
}

#[test]
fn a_watchdog_fires_once_after_the_last_command() {
    let mut run = start();
    for (pause, speed) in [(101, 1), (400, 1), (150, 1), (199, 1), (500, 1), (100, 0)] {
        run.advance(ms(pause));
        run.triggers().command.fire(speed).unwrap();
    }
    run.advance(ms(1_000));
    assert_eq!(notes(), ["301000", "1050000"]);
    let report = run.stop();
    assert_eq!(chain(&report, "halt").observed.unwrap().max, ms(1));
}

#[test]
fn a_callback_arms_its_own_trigger_and_fires_another() {
    let mut run = start();
    run.triggers().blink.arm(ms(30)).unwrap();
    run.advance(ms(1_000));
    let report = run.stop();
    let completed = ["blink", "command", "halt"].map(|it| chain(&report, it).completed);
    assert_eq!(completed, [14, 14, 0]);
}

#[test]
fn a_delay_that_has_run_out_is_not_taken_back_while_the_executor_is_busy() {
    let mut run = start();
    let halt = run.triggers().halt.clone();
    halt.arm(ms(25)).unwrap();
    run.advance(ms(20));
    run.triggers().map.fire(()).unwrap();
    run.advance(ms(10));
    halt.cancel();
    halt.arm(ms(60)).unwrap();
    run.advance(ms(100));
    assert_eq!(notes(), ["25000", "90000"]);
    assert_eq!(chain(&run.stop(), "halt").observed.unwrap().max, ms(26));
}

#[test]
fn a_short_delay_and_an_early_expiry_are_refused_and_counted() {
    let mut run = start();
    let (halt, map) = (run.triggers().halt.clone(), run.triggers().map.clone());
    halt.arm(ms(50)).unwrap();
    assert_eq!(halt.arm(ms(19)), Err(Refusal::ShortDelay));
    assert_eq!(map.arm(ms(500)), Err(Refusal::ShortDelay));
    run.advance(ms(60));
    halt.arm(ms(20)).unwrap();
    run.advance(ms(60));
    halt.arm(Duration::MAX).unwrap();
    run.advance(ms(600));
    // An armed timer does not keep a system from stopping.
    halt.arm(ms(20)).unwrap();
    let report = run.stop();
    assert_eq!(notes(), ["50000"]);
    let refused = chain(&report, "halt").refused;
    assert_eq!(
        (refused.short_delay, refused.too_early, refused.total()),
        (1, 1, 2)
    );
    assert!(report.to_json().contains(r#""short_delay":1"#));
}

#[test]
fn the_monitor_releases_a_timer_whose_worker_hangs() {
    let mut run = start();
    run.set_execution_time("map::update", ms(10_000));
    run.triggers().halt.arm(ms(20)).unwrap();
    run.triggers().map.fire(()).unwrap();
    run.advance(ms(100));
    let report = run.report();
    assert_eq!(
        (
            chain(&report, "halt").misses,
            chain(&report, "halt").under_way
        ),
        (1, 1)
    );
    assert_eq!(chain(&run.stop(), "halt").completed, 1);
    assert_eq!(notes(), ["20000"]);
}

#[test]
fn it_is_exact_whatever_is_done_to_it() {
    let (mut run, mut dice) = (start(), Dice(11));
    let (mut due, mut expected) = (None::<Duration>, Vec::new());
    for _ in 0..2_000 {
        expected.extend(
            due.filter(|&due| due <= run.now())
                .map(|due| due.as_micros().to_string()),
        );
        let (halt, delay) = (&run.triggers().halt, ms(40) + us(dice.below(30_000)));
        due = (dice.below(5) > 0).then_some(run.now() + delay);
        match due {
            Some(_) => halt.arm(delay).unwrap(),
            None => halt.cancel(),
        }
        let _ = run.triggers().map.fire(());
        run.advance(us(dice.below(70_000)));
    }
    expected.extend(due.map(|due| due.as_micros().to_string()));
    run.advance(ms(200));
    assert!(expected.len() > 100);
    assert_eq!(notes(), expected);
    assert!(run.stop().kept_assumptions());
}
