//! Triggers that are armed. Only the engine plays their looks: to the others they are events.

use crate::draw::draw_from;
use crate::engine::{ENGINE, at_the_seams};
use crate::families::Scale;
use crate::properties::hold;
use crate::series::Series;
use rta_core::model::{Chain, Release};
use rta_core::time::Nanos;
use rta_front::model::Model;
use rta_tools::generate::Rng;

fn can_be_armed(chain: &Chain) -> bool {
    matches!(chain.release, Release::Event(_)) && chain.max_interval.is_none()
}

pub fn draw(number: u64) -> Model {
    let shape = |rng: &mut Rng| loop {
        let model = match (number % 4, rng.bits() >> 16) {
            (0, other) => Series::Trees.tiny(other),
            (1, other) => Series::Pairs.tiny(other),
            (_, other) => at_the_seams(other),
        };
        if model.chains.iter().any(can_be_armed) {
            return model;
        }
    };
    let rng = &mut Rng::new(15).fork(number);
    draw_from(shape, (&[], true), Scale::TINY, rng, |model, rng| {
        model.overheads.admission.0 += rng.pick(&[0, 1]);
        for chain in model.chains.iter_mut().filter(|it| can_be_armed(it)) {
            if let Release::Event(Nanos(interval)) = chain.release {
                let least = rng.within(interval.div_ceil(6)..=interval + 2);
                chain.min_delay = (!rng.one_in(4)).then_some(Nanos(least));
            }
        }
    })
}

#[test]
fn bounds_hold() {
    hold((0..40).map(draw), |model| ENGINE.check(model));
}

#[test]
#[ignore = "`.ci/run` runs it"]
fn campaign() {
    hold((0..600).map(draw), |model| ENGINE.check(model));
}
