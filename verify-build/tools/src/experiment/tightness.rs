//! How far the bounds are from what can really happen.

use super::paper::{PUBLISHED_PRIORITY, PUBLISHED_ROS2, SAFE_PRIORITY};
use super::plot::{Colour, Pen};
use super::sweep::{Panel, Sweep, Test};
use super::{Findings, Settings};
use crate::sim::{self, Effort};

/// No safe test can accept more. A longer search would bring this ceiling down further.
const NO_MISS: Test = Test {
    key: "no_miss_found",
    pen: Pen::solid("no miss found, Priority", Colour::Green),
    accepts: &|model, seed| !sim::finds_miss(model, Effort::steps(200_000), seed),
};

pub fn run(settings: &Settings) -> Findings {
    let sweep = Sweep {
        title: "One pool of 4 threads, D = T",
        axis: "utilisation",
        panels: Panel::compared_families(),
        tests: vec![PUBLISHED_ROS2, PUBLISHED_PRIORITY, SAFE_PRIORITY, NO_MISS],
    };
    sweep.run(settings)
}
