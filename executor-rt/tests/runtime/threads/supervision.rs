//! Faults on real threads.

use crate::support::{
    Count, PATIENCE, chain, eventually, fail, leak, ms, ordinary_threads, spin_until,
};
use executor_rt::{Fault, FaultKind, Refusal};
use std::sync::mpsc::{Sender, channel};

#[executor_rt::system]
mod stuck {
    use super::*;

    #[executor(threads = 1)]
    struct Main;

    #[chain(min_interval = "10ms")]
    pub mod control {
        #[callback(wcet = "2ms")]
        fn step(work: Box<dyn FnOnce() + Send>) {
            work();
        }
    }

    #[on_fault(wcet = "50us", period = "2ms")]
    fn hear(fault: Fault, #[local] faults: &mut Sender<Fault>) {
        faults.send(fault).unwrap();
    }
}

#[test]
fn scenario_02_the_hook_hears_of_an_overrun_while_the_callback_spins_or_blocks() {
    let spins = |heard: &Count| assert!(spin_until(PATIENCE, || heard.get() > 0));
    let blocks = |heard: &Count| heard.reaches(1);
    for wait in [spins, blocks] {
        let ((faults, hook), heard) = (channel(), leak(Count::new()));
        let system = leak(stuck::System::new());
        let running = (system.start_with(stuck::Init { faults }, ordinary_threads())).unwrap();
        let work = Box::new(move || wait(heard));
        running.triggers().control.fire(work).unwrap();

        let fault = hook.recv_timeout(PATIENCE).unwrap();
        let expected = (FaultKind::Overrun, "control", Some("step"));
        assert_eq!((fault.kind, fault.chain, fault.callback), expected);
        running.run_for(ms(10));
        assert_eq!(running.report().chains[0].completed, 0);
        heard.add(1);

        let control = &running.stop().chains[0];
        let counts = [control.callbacks[0].overruns, control.misses];
        assert_eq!((counts, control.late.overrun), ([1, 1], 1));
        let rest = Vec::from_iter(hook.iter().map(|fault| fault.kind));
        assert_eq!(rest, [FaultKind::Miss]);
    }
}

static ENTERED: Count = Count::new();
static QUEUED: Count = Count::new();
static AUDITS: Count = Count::new();

#[executor_rt::system]
mod ledger {
    use super::*;

    #[executor(threads = 2)]
    struct Pool;

    #[group]
    pub struct Books;

    #[chain(min_interval = "1s")]
    pub mod transfer {
        use super::*;

        #[callback(wcet = "1ms")]
        fn post(#[group] _books: &mut Books) {
            ENTERED.add(1);
            QUEUED.reaches(1);
            fail();
        }
    }

    #[chain(min_interval = "1s")]
    pub mod audit {
        use super::*;

        #[callback(wcet = "1ms")]
        fn read(#[group] _books: &mut Books) {
            AUDITS.add(1);
        }
    }

    #[on_fault(wcet = "50us", period = "2ms")]
    fn hear(fault: Fault, #[local] faults: &mut Sender<Fault>) {
        faults.send(fault).unwrap();
    }
}

#[test]
fn scenario_12_a_panic_in_a_group_stops_the_system_and_nobody_sees_the_group_again() {
    static SYSTEM: ledger::System = ledger::System::new();
    let ((faults, hook), books) = (channel(), ledger::Books);
    let running = (SYSTEM.start_with(ledger::Init { books, faults }, ordinary_threads())).unwrap();
    running.triggers().transfer.fire(()).unwrap();
    ENTERED.reaches(1);
    running.triggers().audit.fire(()).unwrap();
    QUEUED.add(1);

    assert!(!running.run_for(PATIENCE));
    let refused = running.triggers().audit.fire(()).unwrap_err();
    assert_eq!(refused.reason, Refusal::Stopped);
    let report = running.stop();
    assert_eq!((AUDITS.get(), chain(&report, "audit").abandoned), (0, 1));
    assert!(report.stopped_by_fault && report.elapsed < PATIENCE);
    assert!(report.to_string().contains("`transfer::post` panicked"));
    assert!(hook.iter().any(|fault| fault.kind == FaultKind::Panic));
}

#[executor_rt::system]
mod hung {
    #[executor(threads = 1)]
    struct Main;

    #[chain(min_interval = "1s", deadline = "500ms")]
    pub mod map {
        #[callback(wcet = "2ms")]
        fn update(work: Box<dyn FnOnce() + Send>) {
            work();
        }
    }

    #[chain(period = "20ms")]
    pub mod motor {
        #[callback(wcet = "1ms")]
        fn drive() {}
    }
}

#[test]
fn without_a_hook_a_hang_and_all_that_it_starves_are_counted_while_it_lasts() {
    let running = leak(hung::System::new()).start_with(hung::Init {}, ordinary_threads());
    let (running, freed) = (running.unwrap(), leak(Count::new()));
    running
        .triggers()
        .map
        .fire(Box::new(|| freed.reaches(1)))
        .unwrap();
    eventually(|| running.report().chains[0].misses == 1);
    let report = running.report();
    let (map, motor) = (chain(&report, "map"), chain(&report, "motor"));
    assert_eq!(
        (map.callbacks[0].overruns, map.under_way, motor.under_way),
        (1, 1, 1)
    );
    assert!(motor.misses > 0 && !report.kept_assumptions());
    // The hang has lasted for 25 periods by now, less whatever a busy machine took to begin it.
    assert!(motor.completed + motor.under_way + motor.refused.busy >= 24);

    freed.add(1);
    let map = &running.stop().chains[0];
    assert_eq!(
        (map.completed, map.misses, map.callbacks[0].overruns),
        (1, 1, 1)
    );
}
