//! Events that come in bursts, in systems of every other shape.

use crate::check::{guarantees, oracles_agree};
use crate::draw::draw_from;
use crate::engine::{ENGINE, at_the_seams};
use crate::every;
use crate::families::Scale;
use crate::properties::{EXPLORER, SIMULATOR, hold};
use crate::series::Series;
use rta_core::model::Release;
use rta_core::time::Nanos;
use rta_front::model::Model;
use rta_tools::generate::{Builder, Rng};
use rta_tools::sim::{self, Effort};

/// System `number`, which is `tiny` enough for the explorer or else of any size.
pub fn draw(number: u64, tiny: bool) -> Model {
    let shape = |rng: &mut Rng| {
        let (kind, other) = (number % 7, rng.bits() >> 16);
        let of = |series: Series| match tiny {
            true => series.tiny(other),
            false => series.any(other),
        };
        match kind {
            0 | 1 => of(Series::Trees),
            2 | 5 => of(Series::Graphs),
            3 => of(Series::Seasoned),
            4 if !tiny => at_the_seams(other),
            4 => of(Series::Pairs),
            _ => every::draw(other, Scale::TINY),
        }
    };
    let with_events = |rng: &mut Rng| loop {
        let model = shape(rng);
        if (model.chains.iter()).any(|it| matches!(it.release, Release::Event(_))) {
            return model;
        }
    };
    let rng = &mut Rng::new(14).fork(number);
    draw_from(with_events, (&[], true), Scale::TINY, rng, |model, rng| {
        let is_event = |&row: &usize| matches!(model.chains[row].release, Release::Event(_));
        let events = Vec::from_iter((0..model.chains.len()).filter(is_event));
        for _ in 0..rng.pick(&[1, 1, 2]) {
            model.chains[rng.pick(&events)].burst = rng.pick(&[2, 2, 3, if tiny { 2 } else { 6 }]);
        }
    })
}

fn hold_everywhere(count: u64) {
    let systems = |tiny| Vec::from_iter((0..count).map(|number| draw(number, tiny)));
    let (tiny, any) = (systems(true), systems(false));
    let all = || tiny.iter().chain(&any).cloned();
    hold(tiny.iter().cloned(), |model| EXPLORER.check(model));
    hold(all(), |model| SIMULATOR.check(model));
    hold(all(), |model| ENGINE.check(model));
    hold(all().take(tiny.len().min(90)), |it| {
        oracles_agree(it, 20_000, 3_000)
    });
}

#[test]
fn bounds_hold() {
    hold_everywhere(28);
}

#[test]
#[ignore = "`.ci/run` runs it"]
fn campaign() {
    hold_everywhere(360);
}

/// Each chain's bound, which the simulator must reach to within one tick.
fn exact_bounds(model: &Model) -> Vec<u64> {
    let found = sim::attack(model, Effort::QUICK, 0);
    let check = |(chain, bound): (rta_core::model::ChainId, Nanos)| {
        let worst = found.chains[chain.index()].response.unwrap();
        assert!(
            bound.0.checked_sub(worst.0) <= Some(1) && worst <= bound,
            "{worst}, {bound}"
        );
        bound.0
    };
    guarantees(model).into_iter().map(check).collect()
}

/// The last of a burst waits for the others, and a lower chain for all of them and no more.
#[test]
fn a_burst_is_charged_once_and_from_its_own_arrival() {
    for jitter in [0, 30, 90] {
        let events = Builder::new()
            .executor(1)
            .event(100)
            .burst(4)
            .jitter(jitter);
        let model = events.deadline(400).callback(4).callback(6).build();
        assert_eq!(exact_bounds(&model), [jitter + 4 * 10]);
    }
    let events = Builder::new().executor(1).event(100).burst(4).callback(10);
    let model = events.periodic(200).callback(7).build();
    assert_eq!(exact_bounds(&model), [6 + 4 * 10, 4 * 10 + 7]);
}

#[test]
fn a_follower_inherits_the_burst_and_an_every_thins_it() {
    let bounds = |every| {
        let events = Builder::new().executor(1).executor(1).event(100).burst(4);
        let follower = events.callback(1).after(0).every(every);
        follower.callback(10).on(1).build().analyse().chains[1]
            .bound
            .time()
    };
    assert_eq!(
        [1, 2, 4].map(bounds),
        [44, 24, 14].map(|it| Some(Nanos(it)))
    );
}
