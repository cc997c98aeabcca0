//! Draws a system, and brings it to the edge of what the analysis accepts.

use crate::families::{Family, Scale};
use crate::features::Feature;
use rta_core::model::{Chain, Release};
use rta_core::time::Nanos;
use rta_front::model::Model;
use rta_tools::generate::Rng;

/// A valid system of `family` with `features`, on the edge of what the analysis accepts.
pub fn draw(family: Family, features: &[Feature], scale: Scale, rng: &mut Rng) -> Model {
    draw_with(family, features, scale, rng, |_, _| ())
}

/// As [`draw`], with one more `edit` after the features.
pub fn draw_with(
    family: Family,
    features: &[Feature],
    scale: Scale,
    rng: &mut Rng,
    edit: impl Fn(&mut Model, &mut Rng),
) -> Model {
    let overlap = !matches!(family, Family::Plain | Family::ManyInterferers)
        || features.contains(&Feature::Overlap);
    let shape = |rng: &mut Rng| family.shape(scale, rng).build();
    draw_from(shape, (features, overlap), scale, rng, edit)
}

/// As [`draw_with`], from any `shape`. With `overlap`, a bound may be several periods.
pub fn draw_from(
    shape: impl Fn(&mut Rng) -> Model,
    (features, overlap): (&[Feature], bool),
    scale: Scale,
    rng: &mut Rng,
    edit: impl Fn(&mut Model, &mut Rng),
) -> Model {
    for _ in 0..10_000 {
        let mut model = shape(rng);
        for feature in features {
            feature.apply(&mut model, scale.unit, rng);
        }
        edit(&mut model, rng);
        if fit(&mut model, if overlap { 4 } else { 1 }) {
            if features.contains(&Feature::Miss) {
                break_one(&mut model, rng);
            }
            return model;
        }
    }
    panic!("no system with {features:?} fits");
}

/// Lengthens the periods until each bound is at most `slots` periods, and makes that the deadline.
fn fit(model: &mut Model, slots: u64) -> bool {
    for _ in 0..12 {
        for id in model.system().chain_ids() {
            let is_watched = matches!(model.system()[id].release, Release::Descriptor(_));
            let slots = if is_watched || model.system()[id].min_delay.is_some() {
                1
            } else {
                slots
            };
            let longest = model.system().period(id).saturating_mul(slots);
            let chain = &mut model.chains[id.index()];
            chain.deadline = chain.deadline.and(Some(longest));
        }
        if !crate::check::is_valid(model) {
            return false;
        }
        let analysis = model.analyse();
        if analysis.schedulable() {
            for (chain, result) in model.chains.iter_mut().zip(&analysis.chains) {
                chain.deadline = chain.deadline.and(result.bound.time());
            }
            return true;
        }
        // Timers with an offset keep the ratios of their periods.
        let step = common_step(model);
        for chain in &mut model.chains {
            let step = chain.offset.map(|_| step);
            scale_period(chain, |period| {
                let step = step.unwrap_or(period);
                period / step * (step + step.div_ceil(4))
            });
        }
    }
    false
}

/// Cuts one chain's deadline, and perhaps its period too, so that it may starve the others.
fn break_one(model: &mut Model, rng: &mut Rng) {
    let index = rng.index(model.chains.len());
    let chain = &mut model.chains[index];
    chain.deadline = (chain.deadline).map(|bound| Nanos(rng.within(bound.0.div_ceil(2)..=bound.0)));
    if rng.one_in(2) {
        scale_period(chain, |period| period.div_ceil(2));
    }
}

/// The greatest common divisor of the periods that have an offset.
fn common_step(model: &Model) -> u64 {
    fn gcd(a: u64, b: u64) -> u64 {
        if b == 0 { a } else { gcd(b, a % b) }
    }
    let system = model.system();
    let phased = system.chain_ids().filter(|&it| system[it].offset.is_some());
    phased.map(|chain| system.period(chain).0).fold(0, gcd)
}

pub fn scale_period(chain: &mut Chain, scale: impl Fn(u64) -> u64) {
    if let Release::Periodic(period) | Release::Event(period) | Release::Descriptor(period) =
        &mut chain.release
    {
        let scaled = scale(period.0);
        chain.max_interval = chain.max_interval.map(|it| Nanos(it.0 - period.0 + scaled));
        period.0 = scaled;
    }
}
