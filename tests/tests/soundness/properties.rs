//! Random systems against both oracles, and the oracles against each other.

use crate::check::{Oracle, Tally, oracles_agree, require};
use crate::engine::ENGINE;
use crate::families::Scale;
use crate::series::Series;
use rta_front::model::Model;
use rta_tools::generate::Rng;
use rta_tools::sim::{self, Effort};

pub const EXPLORER: Oracle = Oracle::Explorer { ticks: 20_000 };
pub const SIMULATOR: Oracle = Oracle::Simulator { steps: 3_000 };

pub fn hold(systems: impl Iterator<Item = Model>, check: impl Fn(&Model) -> Result<Tally, String>) {
    let tally: Tally = systems.map(|model| require(&model, &check)).sum();
    println!("{tally:?}");
    // An oracle that never comes near a bound would pass too, and show nothing.
    assert!(
        tally.reached * 20 > tally.bounds,
        "too few were reached: {tally:?}"
    );
}

/// Holds about `count` of the systems that `draw` numbers against each oracle.
pub fn hold_everywhere(draw: fn(u64, Scale) -> Model, count: u64) {
    let tiny = |count| (0..count).map(move |number| draw(number, Scale::TINY));
    let any = (0..count).map(|number| draw(number, Scale::any(&mut Rng::new(number))));
    hold(tiny(count), |model| EXPLORER.check(model));
    hold(tiny(2 * count).chain(any), |model| SIMULATOR.check(model));
    hold(tiny(count), |model| ENGINE.check(model));
    hold(tiny(count / 4), |model| oracles_agree(model, 20_000, 3_000));
}

/// How many systems of each series a campaign takes. The quick tests take the first tenth.
const EXPLORED: [u64; 6] = [980, 2 * Series::PAIRS, 420, 200, 640, 640];
const SIMULATED: [u64; 6] = [560, Series::PAIRS, 560, 500, 960, 1_280];
const COMPARED: [u64; 6] = [140, Series::PAIRS, 0, 0, 160, 80];

fn numbers(counts: [u64; 6], one_in: u64) -> impl Iterator<Item = (Series, u64)> {
    let series = Series::ALL.into_iter().zip(counts);
    series.flat_map(move |(series, count)| (0..count / one_in).map(move |it| (series, it)))
}

fn explore(one_in: u64) {
    let systems = numbers(EXPLORED, one_in).map(|(series, number)| series.tiny(number));
    hold(systems, |model| EXPLORER.check(model));
}

fn simulate(one_in: u64) {
    let systems = numbers(SIMULATED, one_in).map(|(series, number)| series.any(number));
    hold(systems, |model| SIMULATOR.check(model));
}

fn compare(one_in: u64) {
    let systems = numbers(COMPARED, one_in).map(|(series, number)| series.tiny(number));
    hold(systems, |model| oracles_agree(model, 20_000, 3_000));
}

#[test]
fn bounds_hold_in_the_explorer() {
    explore(10);
}

#[test]
fn bounds_hold_in_the_simulator() {
    simulate(10);
}

#[test]
fn the_simulator_finds_nothing_that_the_explorer_rules_out() {
    compare(10);
}

/// Either a loose bound or a weak search would show here.
#[test]
fn the_simulator_comes_close_to_the_bounds_of_paths() {
    let ratios = (0..160).filter_map(|number| {
        let model = Series::Graphs.any(number);
        let result = model.analyse().paths.pop().filter(|it| !it.conditional)?;
        let worst = sim::attack(&model, Effort::QUICK, 0).paths[0]?;
        Some(result.bound?.0 as f64 / worst.0 as f64)
    });
    let ratios = Vec::from_iter(ratios);
    let mean = ratios.iter().sum::<f64>() / ratios.len() as f64;
    println!(
        "{} paths, with a mean of {mean:.2} for bound over worst found",
        ratios.len()
    );
    assert!(ratios.len() >= 50 && mean < 2.0);
}

#[test]
#[ignore = "`.ci/run` runs it"]
fn campaign_in_the_explorer() {
    explore(1);
    compare(1);
}

#[test]
#[ignore = "`.ci/run` runs it"]
fn campaign_in_the_simulator() {
    simulate(1);
}
