//! Followers with an `every`: in trees, behind and before joins, and on paths.

use crate::draw::{draw_from, scale_period};
use crate::engine::ENGINE;
use crate::families::Scale;
use crate::properties::{SIMULATOR, hold_everywhere};
use crate::{graphs, trees};
use rta_core::model::Release;
use rta_core::time::Nanos;
use rta_front::model::Model;
use rta_tools::generate::{Builder, Rng};

/// System `number`, which is a tree or a graph.
pub fn draw(number: u64, scale: Scale) -> Model {
    let shape = |rng: &mut Rng| loop {
        let model = match number % 2 {
            0 => trees::draw(number / 2, scale, rng),
            _ => graphs::draw((number / 2) | 10, scale, rng),
        };
        if model.chains.iter().any(|it| it.release == Release::After) {
            return model;
        }
    };
    let rng = &mut Rng::new(13).fork(number);
    draw_from(shape, (&[], true), scale, rng, |model, rng| {
        let mut is_first = true;
        for chain in &mut model.chains {
            if chain.release == Release::After && (std::mem::take(&mut is_first) || rng.one_in(2)) {
                chain.every = rng.pick(&[2, 2, 3, 4]);
            }
            if let Release::Event(least) | Release::Descriptor(least) = chain.release {
                chain.max_interval.get_or_insert(least);
            }
            // The load has fallen, so the edge lies at shorter periods.
            scale_period(chain, |period| period.div_ceil(2));
        }
    })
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

/// The slow stage is on an executor beneath the gyro's, and would overload the core on each sample.
#[test]
fn a_slow_stage_is_charged_only_for_the_samples_that_it_takes() {
    let bound = |every| {
        let system = Builder::new().executor_on([0]).os_priority(90);
        let system = system.executor_on([0]).event(12).callback(1).callback(2);
        let model = system.after(0).every(every).callback(13).on(1).build();
        model.analyse().chains[1].bound.time()
    };
    assert_eq!(bound(1), None);
    assert_eq!(bound(4), Some(Nanos(1 + 2 * 3 + 13)));
}

/// A sample that just misses its turn waits for three more arrivals.
#[test]
fn a_path_waits_for_the_next_turn() {
    let system = Builder::new().executor(1).periodic(10).callback(1);
    let model = (system.after(0).every(4).callback(2).path(&[0, 1], 100)).build();
    assert_eq!(model.analyse().paths[0].bound, Some(Nanos(3 * 10 + 1 + 2)));
    for oracle in [SIMULATOR, ENGINE] {
        let tally = oracle.check(&model).unwrap();
        assert_eq!((tally.bounds, tally.reached), (3, 3), "{oracle:?}");
    }
}
