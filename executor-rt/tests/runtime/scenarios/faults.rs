//! Hangs and panics: what is counted, what the hook is told, and what follows.

use crate::support::drivers::{Driver, on_both_drivers, start};
use crate::support::scripted::{Block, Script, script};
use crate::support::{Count, PATIENCE, chain, fail, leak};
use executor_rt::{Fault, FaultKind, Lifecycle, Refusal};
use std::sync::mpsc::{Sender, channel};

/// A system in which `map` can hang, and so starve `motor`.
macro_rules! starving {
    ($name:ident $($hook:item)?) => {
        #[executor_rt::system]
        mod $name {
            use super::*;

            #[executor(threads = 1)]
            struct Main;

            #[chain(min_interval = "1s", deadline = "100ms")]
            pub mod map {
                use super::*;

                #[callback(wcet = "2ms")]
                fn update(script: Script, #[lifecycle] lifecycle: &Lifecycle) {
                    script(lifecycle);
                }
            }

            #[chain(period = "20ms")]
            pub mod motor {
                #[callback(wcet = "1ms")]
                fn drive() {}
            }

            $($hook)?
        }
    };
}

starving!(unwatched);
starving!(watched
    #[on_fault(wcet = "50us", period = "2ms")]
    fn report(fault: Fault, #[local] faults: &mut Sender<Fault>) {
        if fault.chain == "map" {
            faults.send(fault).unwrap();
        }
    }
);

fn the_hook_is_told_of_an_overrun_while_the_callback_spins_or_sleeps(driver: Driver) {
    for block in [Block::spinning(), Block::sleeping()] {
        let (faults, hook) = channel();
        let mut run = start!(
            driver,
            leak(watched::System::new()),
            watched::Init { faults }
        )
        .unwrap();
        let (block, script) = run.hang("map::update", block);
        run.triggers().map.fire(script).unwrap();
        let mut told = Vec::new();
        run.until(|_| {
            told.extend(hook.try_iter().map(|fault| (fault.kind, fault.callback)));
            told.len() >= 2
        });
        assert!(told.contains(&(FaultKind::Overrun, Some("update"))));
        assert!(told.contains(&(FaultKind::Miss, None)));
        assert_eq!(run.report().chains[0].completed, 0);

        drop(block);
        let map = &run.stop().chains[0];
        assert_eq!(
            [map.callbacks[0].overruns, map.misses, map.late.overrun],
            [1; 3]
        );
        assert_eq!(hook.try_iter().count(), 0);
    }
}

fn without_a_hook_a_hang_and_all_that_it_starves_are_counted_while_it_lasts(driver: Driver) {
    let mut run = start!(driver, leak(unwatched::System::new()), unwatched::Init {}).unwrap();
    let (block, script) = run.hang("map::update", Block::sleeping());
    run.triggers().map.fire(script).unwrap();
    run.until(|_| block.entered.get() == 1);
    let before = run.report().chains.remove(1);
    run.until(|run| {
        let [map, motor] = &run.report().chains[..] else {
            unreachable!()
        };
        [
            map.misses,
            map.callbacks[0].overruns,
            map.under_way,
            motor.under_way,
        ] == [1; 4]
            && motor.misses > 0
            && motor.refused.busy >= before.refused.busy + 3
    });
    assert!(!run.report().kept_assumptions());

    drop(block);
    let map = &run.stop().chains[0];
    assert_eq!(
        [map.completed, map.misses, map.callbacks[0].overruns],
        [1; 3]
    );
}

/// A system in which `transfer` panics with the books half updated, and a function that runs it.
macro_rules! ledger {
    ($name:ident, $($reaction:tt)*) => {
        #[executor_rt::system($($reaction)*)]
        mod $name {
            use super::*;

            #[executor(threads = 2)]
            struct Pool;

            #[group]
            pub struct Books(pub i32, pub i32);

            #[chain(priority = 3, min_interval = "1s")]
            pub mod transfer {
                use super::*;

                #[callback(wcet = "1ms")]
                fn post(script: Script, #[group] books: &mut Books) {
                    books.0 += 1;
                    script(&Lifecycle::detached());
                    fail();
                }
            }

            #[chain(priority = 2, min_interval = "1s")]
            pub mod audit {
                #[callback(wcet = "1ms")]
                fn read(#[group] books: &mut super::Books) {
                    assert_eq!(books.0, books.1);
                }
            }

            #[chain(priority = 1, period = "10ms")]
            pub mod poll {
                #[callback(wcet = "1ms")]
                fn read(#[group] _books: &mut super::Books) {}
            }

            #[chain(priority = 0, period = "10ms")]
            pub mod unrelated {
                #[callback(wcet = "1ms")]
                fn run() {}
            }

            #[on_fault(wcet = "50us", period = "2ms")]
            fn report(fault: Fault, #[local] faults: &mut Sender<Fault>) {
                faults.send(fault).unwrap();
            }
        }

        /// Runs until the panic has kept a waiting `audit` from the books, and the hook knows.
        fn $name(driver: Driver) -> crate::support::drivers::Run<$name::System> {
            let ((faults, hook), books) = (channel(), $name::Books(0, 0));
            let system = leak($name::System::new());
            let mut run = start!(driver, system, $name::Init { books, faults }).unwrap();
            let (hook, waits) = (leak(hook), leak(Count::new()));
            run.triggers().transfer.fire(script(|_| waits.reaches(1))).unwrap();
            run.triggers().audit.fire(()).unwrap();
            waits.add(1);
            run.until(|_| hook.try_iter().any(|it| it.to_string() == "`transfer::post` panicked"));
            run.until(|run| chain(&run.report(), "audit").abandoned == 1);
            assert_eq!(chain(&run.report(), "audit").callbacks[0].panics, 0);
            run
        }
    };
}

ledger!(stopping,);
ledger!(disabling, on_panic = Disable);

fn a_panic_in_a_group_stops_the_system_and_nobody_sees_the_group_again(driver: Driver) {
    let mut run = stopping(driver);
    assert!(!run.run_for(PATIENCE));
    assert_eq!(
        run.triggers().audit.fire(()).unwrap_err().reason,
        Refusal::Stopped
    );
    let report = run.stop();
    assert!(report.stopped_by_fault && report.to_string().contains("`transfer::post` panicked"));
}

fn a_panic_can_disable_just_the_chains_that_share_its_group(driver: Driver) {
    let mut run = disabling(driver);
    assert_eq!(
        run.triggers().audit.fire(()).unwrap_err().reason,
        Refusal::Disabled
    );
    let before = chain(&run.report(), "unrelated").completed;
    run.until(|run| chain(&run.report(), "unrelated").completed > before);
    run.until(|run| chain(&run.report(), "poll").refused.disabled >= 3);
    let report = run.stop();
    let disabled = report.chains.iter().map(|it| it.disabled);
    assert_eq!(Vec::from_iter(disabled), [true, true, true, false]);
    assert!(!report.stopped_by_fault && chain(&report, "transfer").abandoned == 1);
}

on_both_drivers! {
    the_hook_is_told_of_an_overrun_while_the_callback_spins_or_sleeps
    without_a_hook_a_hang_and_all_that_it_starves_are_counted_while_it_lasts
    a_panic_in_a_group_stops_the_system_and_nobody_sees_the_group_again
    a_panic_can_disable_just_the_chains_that_share_its_group
}
