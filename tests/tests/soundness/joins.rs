//! Joins of more than two inputs, and joins with optional inputs.

use crate::draw::draw_from;
use crate::engine::ENGINE;
use crate::families::Scale;
use crate::features::{Feature, make_exclusive};
use crate::graphs;
use crate::properties::{EXPLORER, SIMULATOR, hold_everywhere};
use rta_core::model::{CallbackId, Idle, Overheads, Release};
use rta_core::time::Nanos;
use rta_front::model::Model;
use rta_tools::generate::{Builder, Rng};

/// System `number`, whose lowest bits say whether it has optional inputs, features and a path.
pub fn draw(number: u64, scale: Scale) -> Model {
    let has = |bit: u64| number >> bit & 1 == 1;
    let rng = &mut Rng::new(17).fork(number);
    let mut features = Feature::mix(rng.bits() & rng.bits() & u64::from(has(1)).wrapping_neg());
    // The first two would take the inputs of a chain away again. The path brings latest values.
    features.retain(|it| !matches!(it, Feature::After | Feature::Join | Feature::Latest));
    let shape = |rng: &mut Rng| chains(has(0), scale, rng);
    draw_from(shape, (&features, true), scale, rng, |model, rng| {
        model.overheads.release.0 += rng.pick(&[0, 0, 1, 2]) * scale.unit;
        let hand_over = Nanos(rng.pick(&[0, 0, 1, 2]) * scale.unit);
        model.overheads.propagation = model.overheads.release.max(hand_over);
        for chain in &mut model.chains {
            if chain.release == Release::After && rng.one_in(6) {
                chain.every = 2;
            }
            if matches!(chain.release, Release::Event(_)) && rng.one_in(8) {
                chain.burst = 2;
            }
        }
        if rng.one_in(4) {
            let last = CallbackId::at(model.callbacks.len() - 1);
            model.callbacks[last.index()].in_order = true;
            make_exclusive(model, last);
        }
        if rng.one_in(8) {
            model.executors[0].idle = Idle::Spin;
            model.overheads.spin_release = Nanos(rng.within(0..=3 * scale.unit));
        }
        if has(2) {
            graphs::paths(model, scale.unit, rng);
        }
    })
}

/// Some roots and followers, a join of those, and perhaps another chain behind that.
fn chains(has_optional: bool, scale: Scale, rng: &mut Rng) -> Model {
    let time = |rng: &mut Rng, least, most| rng.within(least * scale.unit..=most * scale.unit);
    let executors = rng.pick(&[1, 1, 2, 3]);
    let mut system = (0..executors).fold(Builder::new(), |it, _| it.executor(rng.pick(&[1, 1, 2])));
    let (step, has_offsets) = (time(rng, 4, 12), rng.one_in(3));
    let (senders, mut callbacks) = (rng.within(2..=3 + scale.spread), 0);
    for chain in 0..=senders + rng.within(0..=1) {
        system = if chain == senders || (chain > senders && rng.one_in(2)) {
            join(system, callbacks, has_optional, scale, rng)
        } else if chain > 0 && rng.one_in(2) {
            system.after(rng.index(callbacks))
        } else if has_offsets {
            let timer = system.periodic(step * rng.within(1..=3));
            timer.offset(time(rng, 0, 6))
        } else {
            let jitter = time(rng, 0, 4) * rng.pick(&[0, 0, 1]);
            system.event(time(rng, 6, 24)).jitter(jitter)
        };
        system = system.priority(rng.within(0..=9) as i64);
        let executor = rng.index(executors);
        for _ in 0..rng.pick(&[1, 1, 2]) {
            system = system.callback(time(rng, 1, 3)).on(executor);
            if rng.one_in(8) {
                system = system.may_end();
            }
            callbacks += 1;
        }
    }
    system.build()
}

/// Without optional inputs it has three at least, if there are so many `callbacks`.
fn join(
    system: Builder,
    callbacks: usize,
    has_optional: bool,
    scale: Scale,
    rng: &mut Rng,
) -> Builder {
    let mut left = Vec::from_iter(0..callbacks);
    let count = rng.within(3 - u64::from(has_optional)..=4 + scale.spread) as usize;
    let inputs =
        Vec::from_iter((0..count.min(callbacks)).map(|_| left.swap_remove(rng.index(left.len()))));
    let mut system = if rng.one_in(5) {
        system.join_by_instance(inputs[0], inputs[1])
    } else {
        let [tolerance, timeout] = [4, 12].map(|most| rng.within(0..=most * scale.unit));
        system.join(inputs[0], inputs[1], tolerance, timeout)
    };
    let surely_optional = 1 + rng.index(inputs.len() - 1);
    for (position, &input) in inputs.iter().enumerate().skip(1) {
        if position > 1 {
            system = system.input(input);
        }
        if has_optional && (position == surely_optional || rng.one_in(3)) {
            system = system.optional();
        }
    }
    system
}

#[test]
fn bounds_hold() {
    hold_everywhere(draw, 32);
}

#[test]
#[ignore = "`.ci/run` runs it"]
fn campaign() {
    hold_everywhere(draw, 400);
}

/// The bound of the last chain, which each oracle must reach, as it must all the others.
#[track_caller]
fn exact_bound(system: Builder) -> u64 {
    let model = system.build();
    for oracle in [EXPLORER, SIMULATOR, ENGINE] {
        let tally = oracle.check(&model).unwrap();
        assert_eq!(tally.reached, tally.bounds, "{oracle:?}");
    }
    let analysis = model.analyse();
    analysis.chains.last().unwrap().bound.time().unwrap().0
}

#[test]
fn a_join_of_one_root_waits_for_its_slowest_input() {
    let system = Builder::new()
        .executor(1)
        .executor(1)
        .executor(1)
        .periodic(20)
        .callback(2);
    let system = system.after(0).callback(3).on(1).after(0).callback(7).on(2);
    let system = system.join_by_instance(0, 1).input(2).callback(1).on(1);
    assert_eq!(exact_bound(system), 2 + 7 + 1);
}

#[test]
fn a_join_with_an_optional_input_waits_for_its_time_out_and_then_wakes() {
    let overheads = Overheads {
        propagation: Nanos(2),
        ..Overheads::new(Nanos(2), Nanos::ZERO)
    };
    let system = Builder::new()
        .overheads(overheads)
        .executor(1)
        .periodic(30)
        .callback(1);
    let system = system.after(0).callback(1).may_end();
    let system = system.join(0, 1, 0, 9).optional().callback(3);
    assert_eq!(exact_bound(system), 2 + 1 + 9 + 2 + 3);
}
