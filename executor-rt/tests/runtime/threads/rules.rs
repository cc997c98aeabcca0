//! Busy systems keep the executor's rules.

use crate::checker::check;
use crate::support::{Dice, busy, eventually, leak, ordinary_threads, us};
use executor_rt::{Report, Running, Trigger};
use rta_core::time::Nanos;
use rta_core::trace::Kind;

/// Fires events until many instances have run, reading the report all the while.
fn exercise<S: executor_rt::Interface>(running: Running<S>, event: &Trigger<()>) {
    let (mut dice, mut before) = (Dice(3), running.report());
    eventually(|| {
        for _ in 0..10 {
            std::thread::sleep(us(dice.below(1_000)));
            let _ = event.fire(());
        }
        let now = running.report();
        for (before, now) in before.chains.iter().zip(&now.chains) {
            assert!(before.completed <= now.completed && now.abandoned == 0);
            assert!(
                now.observed
                    .is_none_or(|it| it.min <= it.p50 && it.p50 <= it.max)
            );
        }
        before = now;
        before.chains.iter().map(|it| it.completed).sum::<u64>() >= 800
    });
    judge(&running.stop());
}

fn judge(report: &Report) {
    assert!(!report.stopped_by_fault, "{report}");
    let trace = report.trace.as_ref().unwrap();
    assert_eq!(trace.lost(), 0);
    let (events, model) = trace.raw();
    let bounds = report
        .chains
        .iter()
        .map(|it| it.bound.or(it.deadline).unwrap());
    let bounds = Vec::from_iter(bounds.map(Nanos::from_duration));
    if let Err((rule, at)) = check(events, &model, &bounds) {
        let before = events[at.saturating_sub(30)..].iter().take(31);
        let lines = String::from_iter(before.map(|event| format!("{event:?}\n")));
        panic!("{rule:?} at the last of\n{lines}");
    }
    assert!(events.iter().any(|event| event.kind == Kind::Given) || model.threads.len() == 3);
    for chain in &report.chains {
        let traced = trace.response_times(chain.name);
        assert_eq!(traced.len() as u64, chain.completed);
    }
}

macro_rules! keep_the_rules {
    ($($system:ident)*) => {$(
        #[test]
        fn $system() {
            let (system, options) = (leak(busy::$system::System::new()), ordinary_threads());
            let running = system.start_with(Default::default(), options.trace(1 << 20)).unwrap();
            let event = running.triggers().event.clone();
            exercise(running, &event);
        }
    )*};
}

keep_the_rules!(one_worker two_workers four_workers stock_order);
