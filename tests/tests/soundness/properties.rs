//! Random systems against both oracles, and the oracles against each other.

use crate::campaign::Series;
use crate::check::{Oracle, Tally, oracles_agree, require};
use rta_front::model::Model;

const EXPLORER: Oracle = Oracle::Explorer { ticks: 20_000 };
const SIMULATOR: Oracle = Oracle::Simulator { steps: 3_000 };

fn hold(systems: impl Iterator<Item = Model>, check: impl Fn(&Model) -> Result<Tally, String>) {
    let tally: Tally = systems.map(|model| require(&model, &check)).sum();
    println!("{tally:?}");
    // An oracle that never comes near a bound would pass too, and show nothing.
    assert!(
        tally.reached * 20 > tally.bounds,
        "too few were reached: {tally:?}"
    );
}

fn explore(series: Series, count: u64) {
    let systems = (0..count).map(|number| series.tiny(number));
    hold(systems, |model| EXPLORER.check(model));
}

fn simulate(series: Series, count: u64) {
    let systems = (0..count).map(|number| series.any(number));
    hold(systems, |model| SIMULATOR.check(model));
}

#[test]
fn each_family_holds_in_the_explorer() {
    explore(Series::Families, 980);
}

#[test]
fn each_pair_of_features_holds_in_the_explorer() {
    explore(Series::Pairs, 2 * Series::PAIRS);
}

#[test]
fn families_with_features_hold_in_the_explorer() {
    explore(Series::Seasoned, 420);
}

#[test]
fn mixes_of_features_hold_in_the_explorer() {
    explore(Series::Mixes, 200);
}

#[test]
fn each_family_holds_in_the_simulator() {
    simulate(Series::Families, 560);
}

#[test]
fn each_pair_of_features_holds_in_the_simulator() {
    simulate(Series::Pairs, Series::PAIRS);
}

#[test]
fn families_with_features_hold_in_the_simulator() {
    simulate(Series::Seasoned, 560);
}

#[test]
fn mixes_of_features_hold_in_the_simulator() {
    simulate(Series::Mixes, 500);
}

#[test]
fn the_simulator_finds_nothing_that_the_explorer_rules_out() {
    let pairs = (0..Series::PAIRS).map(|number| Series::Pairs.tiny(number));
    let families = (0..140).map(|number| Series::Families.tiny(number));
    hold(pairs.chain(families), |model| {
        oracles_agree(model, 20_000, 3_000)
    });
}
