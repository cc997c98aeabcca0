//! Paths and ages worked by hand: what the search finds, beside the bound.
//!
//! Each chain has an executor to itself, so that only the route takes time.

use crate::attack;
use rta_core::analysis::PathTerm;
use rta_core::model::{CallbackId, PathId};
use rta_core::time::Nanos;
use rta_tools::generate::Builder;

fn apart() -> Builder {
    (0..4).fold(Builder::new(), |system, _| system.executor(1))
}

/// The worst that is found along `route`, and its bound.
fn latency(system: Builder, route: &[usize]) -> (u64, Option<u64>) {
    let model = system.path(route, 1_000).build();
    let bound = model.analyse().paths[0].bound;
    (attack(&model).paths[0].unwrap().0, bound.map(|it| it.0))
}

/// Adds a reader of `writer`, with a period of 30.
fn read(system: Builder, writer: usize) -> Builder {
    system.periodic(30).callback(2).on(3).latest(writer)
}

#[test]
fn a_path_counts_from_the_arrival_at_its_root() {
    let system = apart().periodic(50).jitter(4).callbacks([3, 5, 7]);
    let system = system.after(1).callback(2).on(1);
    assert_eq!(latency(system, &[1, 3]), (4 + 8 + 2, Some(14)));
}

#[test]
fn a_reader_can_just_miss_a_write() {
    let system = read(apart().event(100).callback(5), 0);
    assert_eq!(latency(system, &[0, 1]), (5 + 29 + 2, Some(5 + 30 + 2)));
}

#[test]
fn a_sample_that_is_replaced_waits_for_the_reader_all_the_same() {
    let system = read(apart().periodic(7).callback(5), 0);
    assert_eq!(latency(system, &[0, 1]), (5 + 29 + 2, Some(5 + 30 + 2)));
}

#[test]
fn a_reader_behind_an_event_can_be_as_late_as_its_longest_interval() {
    let system = apart().periodic(100).callback(5).event(10).max_interval(45);
    let system = system.callback(2).on(1).latest(0);
    assert_eq!(latency(system, &[0, 1]), (5 + 44 + 2, Some(5 + 45 + 2)));
}

#[test]
fn samples_that_are_lost_on_the_way_are_left_out() {
    let system = apart().periodic(7).callback(5).may_end();
    let system = system.periodic(30).callback(1).on(1).may_end();
    let system = system.callback(2).on(1).latest(0).may_end();
    let system = system.callback(3).on(1);
    // The write comes just after the reader has started, a nanosecond into its instance.
    assert_eq!(latency(system, &[0, 2, 3]), (5 + 28 + 6, Some(5 + 30 + 6)));
}

#[test]
fn offsets_say_how_long_a_value_waits() {
    let phased = |period, offset| {
        let system = apart().periodic(60).offset(10).callback(5);
        let system = system.periodic(period).offset(offset);
        latency(system.callback(2).on(1).latest(0), &[0, 1])
    };
    assert_eq!(phased(60, 15), (5 + 2, Some(7)));
    assert_eq!(phased(60, 14), (64 + 2, Some(66)));
    assert_eq!(phased(20, 0), (10 + 2, Some(12)));
    // The reader follows by 8 and by 28 in turn.
    assert_eq!(phased(40, 18), (28 + 2, Some(30)));
    // It starts late, and the first sample waits for that.
    assert_eq!(phased(60, 135), (125 + 2, Some(127)));
}

#[test]
fn a_value_that_is_fed_back_waits_for_the_next_instance() {
    let fed_back = |root: Builder| latency(root.callback(2).latest(1).callback(5), &[1, 0]);
    assert_eq!(fed_back(apart().periodic(20)), (20 + 2, Some(22)));
    let event = apart().event(20).max_interval(33);
    assert_eq!(fed_back(event), (33 + 2, Some(35)));
}

#[test]
fn a_value_from_the_same_instance_is_not_waited_for() {
    let system = apart().periodic(20).callbacks([2, 3, 4]).latest(0);
    assert_eq!(latency(system, &[0, 2]), (9, Some(9)));
}

/// The second input is callback 1, and the join is callback 2.
fn joined(first: Builder, tolerance: u64) -> Builder {
    let system = first.callback(1).periodic(20).callback(1).on(1);
    let system = system.join(0, 1, tolerance, 40).deadline(100);
    system.callback(1).on(2).group(0)
}

#[test]
fn a_partner_waits_for_a_first_input_that_arrives_later() {
    let (found, bound) = latency(joined(apart().periodic(20), 6), &[1, 2]);
    // The bound also lets that first input wait for a later partner.
    assert_eq!((found, bound), (6 + 1 + 1, Some(6 + 6 + 1 + 1)));
}

#[test]
fn pairs_that_cross_can_leave_a_latest_value_with_older_data() {
    let route = |first, tolerance| latency(read(joined(first, tolerance), 2), &[1, 2, 3]);
    assert!(route(apart().event(20), 19).1.is_some());
    assert_eq!(route(apart().event(20), 20).1, None);
    let (found, bound) = route(apart().event(20).max_interval(25), 20);
    assert!(bound >= Some(found));
}

/// No known schedule needs all of these two, so nothing else would notice a change.
#[test]
fn a_wide_tolerance_is_charged_as_the_proof_says() {
    let system = read(joined(apart().periodic(20), 50), 2);
    let model = system.path(&[1, 2, 3], 1_000).build();
    let parts = model.analyse().path_breakdown(&model, PathId(0));
    // The partner is sent by 1 and held for 40. A first input after 50 cannot take an older one.
    let (paired, join) = (1 + 40, CallbackId(2));
    assert_eq!(parts[0], (PathTerm::Pairing(join), Nanos(paired)));
    assert_eq!(
        parts[1],
        (PathTerm::Sampling(join), Nanos(50 + 20 - paired))
    );
}

#[test]
fn a_value_behind_an_event_ages_for_its_longest_interval() {
    let model = read(apart().event(10).max_interval(45).callback(5), 0).build();
    let bounds = model.analyse().freshness(&model, model.latest[0]);
    assert_eq!(bounds.age, Some(Nanos(45 + 5)));
    assert_eq!(attack(&model).latest[0].age, Some(Nanos(45 + 4)));
}

#[test]
fn only_an_end_before_the_last_callback_rules_out_a_reaction_time() {
    let reaction = |system: Builder| {
        let model = system.build();
        model.analyse().freshness(&model, model.latest[0]).reaction
    };
    let reader = read(apart().periodic(10).callback(5), 0).may_end();
    assert_eq!(reaction(reader.clone()), Some(Nanos(10 + 5 + 30 + 2)));
    assert_eq!(reaction(reader.callback(1)), None);
    let late = read(apart().periodic(10).callback(5), 0).offset(200);
    assert_eq!(reaction(late), Some(Nanos(200 + 2)));
}
