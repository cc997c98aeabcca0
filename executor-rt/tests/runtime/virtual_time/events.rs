//! Triggers, and the least interval.

use crate::support::{Dice, chain, leak, ms, us};
use executor_rt::{Refusal, Trigger, VirtualRun};

#[executor_rt::system]
mod bumper {
    #[executor(threads = 1)]
    struct Main;

    #[chain(priority = 3, min_interval = "10ms")]
    pub mod strict {
        #[callback(wcet = "2ms")]
        fn handle(_side: String) {}
    }

    #[chain(priority = 2, min_interval = "10ms", jitter = "3ms", deadline = "20ms")]
    pub mod loose {
        #[callback(wcet = "1ms")]
        fn handle() {}
    }

    #[chain(priority = 1, period = "10ms")]
    pub mod control {
        #[callback(wcet = "3ms")]
        fn step() {}
    }
}

fn start() -> VirtualRun<bumper::System> {
    let system = leak(bumper::System::new());
    system.start_virtual(bumper::Init {}).unwrap()
}

fn refusal(trigger: &Trigger<String>) -> Option<Refusal> {
    let refused = trigger.fire("left".into()).err()?;
    assert_eq!(refused.message, "left");
    Some(refused.reason)
}

#[test]
fn fire_returns_the_message_with_the_reason() {
    let mut run = start();
    let trigger = run.triggers().strict.clone();
    assert_eq!(trigger.min_interval(), ms(10));
    assert_eq!(refusal(&trigger), None);
    run.advance(us(9_999));
    assert_eq!(refusal(&trigger), Some(Refusal::TooEarly));
    run.advance(us(1));
    assert_eq!(refusal(&trigger), None);
    run.stall(ms(10));
    assert_eq!(refusal(&trigger), Some(Refusal::Busy));
    // A refusal does not put off the next event.
    run.advance(ms(2));
    assert_eq!(refusal(&trigger), None);

    let report = run.stop();
    assert_eq!(refusal(&trigger), Some(Refusal::Stopped));
    let strict = chain(&report, "strict");
    let counts = (strict.refused.too_early, strict.refused.busy);
    assert_eq!((strict.completed, counts), (3, (1, 1)));
}

#[test]
fn a_flood_costs_no_chain_its_bound() {
    let (mut run, mut dice) = (start(), Dice(15));
    for _ in 0..5_000 {
        refusal(&run.triggers().strict);
        let _ = run.triggers().loose.fire(());
        run.advance(us(dice.below(400)));
    }
    let report = run.stop();
    let periods = report.elapsed.as_millis() as u64 / 10;
    for chain in &report.chains {
        assert!(chain.observed.unwrap().max <= chain.bound.unwrap());
        assert!((periods * 9 / 10..=periods + 2).contains(&chain.completed));
        assert_eq!(chain.refused.busy, 0);
    }
    let strict = chain(&report, "strict");
    assert_eq!(strict.completed + strict.refused.too_early, 5_000);
}

#[test]
fn jitter_lets_events_come_closer_but_not_at_a_higher_rate() {
    let mut run = start();
    let mut accepted = Vec::new();
    for millis in 0..40 {
        accepted.extend(run.triggers().loose.fire(()).ok().map(|()| millis));
        run.advance(ms(1));
    }
    assert_eq!(accepted, [0, 7, 17, 27, 37]);
}
