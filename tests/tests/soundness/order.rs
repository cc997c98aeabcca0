//! Callbacks that are `in_order`: behind pools, early ends, followers, `every` and joins.

use crate::check::oracles_agree;
use crate::draw::draw_from;
use crate::engine::ENGINE;
use crate::families::Scale;
use crate::features::{Feature, make_exclusive};
use crate::properties::{EXPLORER, SIMULATOR, hold};
use rta_core::model::{CallbackId, Chain, Overheads, Release};
use rta_core::time::Nanos;
use rta_front::model::Model;
use rta_tools::generate::{Builder, Rng};

/// System `number`, in which some callback restores the order.
pub fn draw(number: u64, scale: Scale) -> Model {
    let rng = &mut Rng::new(14).fork(number);
    loop {
        let mut features = Feature::mix(rng.bits() & rng.bits() & rng.bits() & rng.bits());
        // Those would take the inputs of a chain away again.
        features.retain(|it| !matches!(it, Feature::After | Feature::Join));
        let shape = |rng: &mut Rng| pipeline(scale, rng);
        let model = draw_from(shape, (&features, true), scale, rng, |model, rng| {
            let mut time = |most: u64| Nanos(rng.within(0..=most * scale.unit) * (number % 2));
            let (release, dispatch) = (time(1), time(1));
            model.overheads = Overheads {
                admission: time(1),
                propagation: release.max(time(3)),
                release,
                dispatch,
                ..model.overheads
            };
            if let root @ Chain {
                release: Release::Event(_),
                ..
            } = &mut model.chains[0]
            {
                root.burst = rng.pick(&[1, 1, 1, 2]);
            }
            for id in (1..model.callbacks.len()).map(CallbackId::at) {
                if rng.one_in(3) {
                    model.callbacks[id.index()].in_order = true;
                    make_exclusive(model, id);
                }
            }
        });
        if model.system().restorers().next().is_some() {
            return model;
        }
    }
}

/// A first stage that is long enough to overlap itself on its pool, and what follows from it.
fn pipeline(scale: Scale, rng: &mut Rng) -> Model {
    let time = |rng: &mut Rng, least, most| rng.within(least * scale.unit..=most * scale.unit);
    let system = Builder::new().executor(rng.pick(&[2, 2, 3]));
    let (system, period) = (system.executor(rng.pick(&[1, 1, 2])), time(rng, 3, 7));
    let mut system = match rng.one_in(2) {
        true => system.periodic(period),
        false => system
            .event(period)
            .jitter(time(rng, 0, 8) * rng.pick(&[0, 0, 1])),
    };
    let mut callbacks = 0;
    for chain in 0..rng.within(2..=3 + scale.spread) {
        let inputs = [(); 2].map(|()| rng.index(callbacks.max(1)));
        system = match rng.index(6) {
            _ if chain == 0 => system,
            0 if inputs[0] != inputs[1] => system.join_by_instance(inputs[0], inputs[1]),
            1 | 2 if inputs[0] != inputs[1] => {
                let join = system.join(inputs[0], inputs[1], time(rng, 0, 6), time(rng, 0, 12));
                if rng.one_in(4) { join.optional() } else { join }
            }
            3 => system.event(time(rng, 6, 20)),
            _ => system.after(inputs[0]).every(rng.pick(&[1, 1, 1, 2])),
        };
        system = system.priority(rng.within(0..=3) as i64);
        for _ in 0..rng.within(1..=2 + scale.spread) {
            system = match callbacks {
                0 => system.callback(time(rng, 2, 8)),
                _ => system.callback(time(rng, 1, 3)).on(rng.index(2)),
            };
            if rng.one_in(3) {
                system = system.may_end();
            }
            callbacks += 1;
        }
    }
    system.build()
}

fn tiny(count: u64) -> impl Iterator<Item = Model> {
    (0..count).map(|number| draw(number, Scale::TINY))
}

fn any(count: u64) -> impl Iterator<Item = Model> {
    (0..count).map(|number| draw(number, Scale::any(&mut Rng::new(number))))
}

fn hold_everywhere(count: u64) {
    hold(tiny(2 * count), |model| ENGINE.check(model));
    hold(tiny(2 * count).chain(any(count)), |it| SIMULATOR.check(it));
    hold(tiny(count), |model| EXPLORER.check(model));
    // The explorer admits the events of such a root in the order of their arrival.
    let is_fired_in_order = |model: &Model| {
        model
            .chains
            .iter()
            .all(|it| (it.jitter, it.burst) == (Nanos::ZERO, 1))
    };
    hold(tiny(count / 2).filter(is_fired_in_order), |it| {
        oracles_agree(it, 20_000, 3_000)
    });
}

#[test]
fn bounds_and_order_hold() {
    hold_everywhere(24);
}

#[test]
#[ignore = "`.ci/run` runs it"]
fn campaign() {
    hold_everywhere(300);
}

/// On one thread nothing overtakes, so nothing waits.
#[test]
fn order_is_free_where_it_cannot_change() {
    let chain = || {
        Builder::new()
            .executor(1)
            .periodic(10)
            .deadline(40)
            .callback(6)
            .callback(3)
    };
    let [plain, ordered] = [chain(), chain().in_order()].map(|it| it.build().analyse().chains);
    assert_eq!(plain, ordered);
}

/// This is why state alone does not ask for order.
#[test]
fn order_can_raise_a_bound_that_passes() {
    let rises = |model: &Model| {
        let mut plain = model.clone();
        (plain.callbacks.iter_mut()).for_each(|it| it.in_order = false);
        let [plain, ordered] = [&plain, model].map(|it| it.analyse().chains);
        let mut pairs = plain.iter().zip(&ordered);
        pairs.any(|(plain, ordered)| plain.meets && plain.bound.time() < ordered.bound.time())
    };
    let risen = tiny(100).filter(rises).count();
    println!("in {risen} of 100 systems");
    assert!(risen > 0);
}
