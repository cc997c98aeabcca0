//! Random systems in which followers and joins share an executor with their sources, at any priority.
//!
//! The periods are short enough for one instance to reach into the next.

use crate::draw::draw_from;
use crate::families::Scale;
use crate::features::Feature;
use rta_front::model::Model;
use rta_tools::generate::{Builder, Rng};

/// System `number`, whose lowest bits say whether it has a pool, joins and other features.
pub fn draw(number: u64, scale: Scale, rng: &mut Rng) -> Model {
    let has = |bit: u64| number >> bit & 1 == 1;
    let mut features =
        Feature::mix(rng.bits() & rng.bits() & rng.bits() & u64::from(has(2)).wrapping_neg());
    // Those would take the inputs of a chain away again.
    features.retain(|it| !matches!(it, Feature::After | Feature::Join));
    let threads = if has(0) {
        rng.within(2..=2 + scale.spread)
    } else {
        1
    };
    let shape = |rng: &mut Rng| chains(threads as usize, has(1), scale, rng);
    draw_from(shape, (&features, true), scale, rng, |model, rng| {
        model.overheads.propagation.0 += rng.pick(&[0, 0, 1, 2]) * scale.unit;
    })
}

fn chains(threads: usize, joins: bool, scale: Scale, rng: &mut Rng) -> Model {
    let time = |rng: &mut Rng, least, most| rng.within(least * scale.unit..=most * scale.unit);
    let (mut system, mut callbacks) = (Builder::new().executor(threads), 0);
    let (longest, has_offsets) = (rng.pick(&[2, 4, 4 + 3 * scale.spread]), rng.one_in(4));
    let step = time(rng, 4, 12);
    for chain in 0..rng.within(2..=4 + 2 * scale.spread) {
        let inputs = [(); 2].map(|()| rng.index(callbacks.max(1)));
        system = match rng.index(5) {
            0 | 1 if chain > 0 && joins && inputs[0] != inputs[1] => {
                let (tolerance, timeout) = (time(rng, 0, 3), time(rng, 0, 4 * longest));
                system.join(inputs[0], inputs[1], tolerance, timeout)
            }
            0..3 if chain > 0 => system.after(inputs[0]),
            _ if has_offsets => system
                .periodic(step * rng.within(1..=4))
                .offset(time(rng, 0, 12)),
            _ => {
                let jitter = time(rng, 0, 6) * rng.pick(&[0, 0, 0, 1, 4]);
                system.event(time(rng, 3, 6 * longest)).jitter(jitter)
            }
        };
        system = system.priority(rng.within(0..=9) as i64);
        for _ in 0..rng.within(1..=2 + scale.spread) {
            system = system.callback(time(rng, 1, longest));
            if rng.one_in(8) {
                system = system.may_end();
            }
            callbacks += 1;
        }
    }
    system.build()
}
