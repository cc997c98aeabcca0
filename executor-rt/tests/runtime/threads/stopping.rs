//! Stopping at any moment.

use crate::support::paths::{Census, Token, counted};
use crate::support::{Count, Dice, chain, leak, ms, ordinary_threads, settled, us};
use executor_rt::{Refusal, StartError};
use std::cell::RefCell;
use std::thread::{scope, sleep};

#[test]
fn stop_finishes_what_was_accepted_while_others_still_fire_and_feed() {
    let mut dice = Dice(17);
    for round in 0..40 {
        let (census, system) = (leak(Census::default()), leak(counted::System::new()));
        let running = (system.start_with(counted::Init {}, ordinary_threads())).unwrap();
        let (triggers, feed) = (running.triggers(), running.feeds().fed.clone());
        feed.set(census.token(0));
        let accepted = [Count::new(), Count::new()];
        let triggers = [triggers.front.clone(), triggers.rear.clone()];
        let report = scope(|scope| {
            for (trigger, accepted) in triggers.iter().zip(&accepted) {
                let feed = &feed;
                scope.spawn(move || {
                    for number in round.. {
                        feed.set(census.token(number));
                        match trigger.fire(census.token(number)) {
                            Ok(()) => drop(accepted.add(1)),
                            Err(refused) if refused.reason == Refusal::Stopped => break,
                            Err(_) => sleep(us(200)),
                        }
                    }
                });
            }
            sleep(us(1 << dice.below(16)));
            running.stop()
        });
        census.assert_each_dropped_once(round);
        let [front, rear, joined] = ["front", "rear", "joined"].map(|it| chain(&report, it));
        assert_eq!(front.completed + front.ended_early, accepted[0].get());
        assert_eq!(rear.completed, accepted[1].get());
        assert_eq!(settled(chain(&report, "by_value")), front.completed);
        // Each instance of a join uses two samples.
        let samples = settled(joined) + joined.completed + joined.refused.stopped;
        assert_eq!(samples, front.completed + rear.completed);
    }
}

thread_local! {
    /// Dropped when its thread ends.
    static KEEPSAKE: RefCell<Option<Token>> = const { RefCell::new(None) };
}

#[executor_rt::system]
mod stateful {
    use super::*;
    use executor_rt::Fault;

    #[executor(threads = 1)]
    struct First;

    #[executor(threads = 1)]
    struct Second;

    #[group]
    pub struct Shared(pub Token);

    #[chain(on(First), min_interval = "1s")]
    pub mod slow {
        use super::*;

        #[callback(wcet = "1ms")]
        fn begin(#[group] shared: &mut Shared) {
            KEEPSAKE.set(Some(shared.0.clone()));
            sleep(ms(20));
        }

        #[callback(wcet = "1ms", on(Second))]
        fn end(#[local] own: &mut Token, #[local] ends: &mut &'static Count) {
            KEEPSAKE.set(Some(own.clone()));
            ends.add(1);
        }
    }

    #[on_fault(wcet = "50us", period = "3600s")]
    fn report(_fault: Fault, #[local] hooks: &mut Token) {
        KEEPSAKE.set(Some(hooks.clone()));
    }
}

fn init(census: &'static Census, ends: &'static Count) -> stateful::Init {
    stateful::Init {
        shared: stateful::Shared(census.token(0)),
        own: census.token(1),
        hooks: census.token(2),
        ends,
    }
}

#[test]
fn dropping_the_handle_finishes_instances_joins_threads_and_drops_state() {
    static SYSTEM: stateful::System = stateful::System::new();
    let (census, ends) = (leak(Census::default()), leak(Count::new()));
    let running = (SYSTEM.start_with(init(census, ends), ordinary_threads())).unwrap();
    running.triggers().slow.fire(()).unwrap();
    drop(running);
    assert_eq!(ends.get(), 1);
    census.assert_each_dropped_once(());
}

#[test]
fn a_system_starts_once_even_if_threads_race_for_it() {
    static SYSTEM: stateful::System = stateful::System::new();
    let (census, ends) = (leak(Census::default()), leak(Count::new()));
    let start = || SYSTEM.start_with(init(census, ends), ordinary_threads());
    let results = scope(|scope| {
        [(); 4]
            .map(|()| scope.spawn(start))
            .map(|it| it.join().unwrap())
    });
    assert_eq!(results.iter().filter(|result| result.is_ok()).count(), 1);
    drop(results);
    assert!(matches!(start(), Err(StartError::AlreadyStarted)));
    let again = SYSTEM.start_virtual(init(census, ends));
    assert!(matches!(again, Err(StartError::AlreadyStarted)));
    census.assert_each_dropped_once(());
}
