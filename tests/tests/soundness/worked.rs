//! The explorer and the simulator against examples of offsets and joins, worked by hand.

use executor_rt_explorer::Search;
use rta_tools::generate::Builder;
use rta_tools::sim::{self, Effort};

/// The worst response of each chain, which both must find. No release may be refused.
#[track_caller]
fn worst(system: Builder) -> Vec<u64> {
    let model = system.build();
    let exact = Search::within(1_000_000).explore(&model.system()).unwrap();
    let simulated = sim::attack(&model, Effort::QUICK, 0).chains;
    let chains = model.system().chain_ids().zip(simulated);
    let worst = chains.map(|(chain, simulated)| {
        assert_eq!(simulated.response, Some(exact.worst(chain)), "{chain:?}");
        assert!(!simulated.refused && !exact.refuses(chain), "{chain:?}");
        exact.worst(chain).0
    });
    worst.collect()
}

fn first_slot() -> Builder {
    Builder::new().executor(1).periodic(20).offset(0)
}

#[test]
fn timers_meet_only_as_far_as_their_offsets_let_them() {
    let second = |offset| {
        worst(
            first_slot()
                .callback(3)
                .periodic(20)
                .offset(offset)
                .callback(5),
        )
    };
    assert_eq!(second(3), [3, 5]);
    assert_eq!(second(1), [3, 2 + 5]);
    assert_eq!(second(17), [2 + 3, 5]);
}

#[test]
fn a_timer_without_an_offset_comes_in_any_phase() {
    let system = first_slot().callback(3).periodic(20).callback(5);
    assert_eq!(worst(system), [4 + 3, 3 + 5]);
}

#[test]
fn jitter_moves_a_release_off_its_grid() {
    let system = first_slot().jitter(4).callback(3);
    let system = system.periodic(20).offset(3).callback(5);
    assert_eq!(worst(system), [3 + 5 + 3, 3 + 5]);
}

/// The second arrives at 3, 18, 33 and 48, and then all repeats.
#[test]
fn timers_of_different_periods_meet_later_on() {
    let system = first_slot().callback(3).periodic(15).offset(3).callback(5);
    assert_eq!(worst(system), [3 + 3, 5]);
}

#[test]
fn a_join_without_a_time_out_waits_for_the_slower_input() {
    let system = Builder::new().executor(1).executor(1).executor(1);
    let system = system.event(20).jitter(3).callback(2);
    let system = system.after(0).callback(7).on(1);
    let system = system.join_by_instance(0, 1).callback(1).on(2);
    assert_eq!(worst(system), [3 + 2, 3 + 2 + 7, 3 + 2 + 7 + 1]);
}

/// Its partner never comes, and it waits into the next period.
#[test]
fn a_sample_whose_partner_has_ended_keeps_no_other_from_a_slot() {
    let system = Builder::new().executor(1).periodic(10).callback(2);
    let system = system.after(0).callback(3).may_end();
    let system = system.join_by_instance(0, 1).callback(1);
    assert_eq!(worst(system), [2, 2 + 3, 2 + 3 + 1]);
}

/// The events of 4 and 8 are fired at 9, just before that of 0.
#[test]
fn a_late_event_waits_for_all_that_overtake_it() {
    let system = Builder::new().executor(1).event(4).jitter(9).deadline(20);
    assert_eq!(worst(system.callback(3)), [9 + 3 * 3]);
}
