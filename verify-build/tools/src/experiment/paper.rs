//! The three sweeps of Sobhani, Choi and Kim (RTAS 2023), with the safe bound beside theirs.

use super::plot::{Colour, Pen};
use super::sweep::{Panel, Point, Sweep, Test};
use super::{Findings, Settings};
use crate::generate::Family;
use rta_core::model::Policy;
use rta_front::model::Model;

pub const PUBLISHED_ROS2: Test = Test {
    key: "published_ros2",
    pen: Pen::hollow("published, Ros2", Colour::Orange),
    accepts: &|model, _| published_accepts(&under_ros2(model)),
};
pub const PUBLISHED_PRIORITY: Test = Test {
    key: "published_priority",
    pen: Pen::hollow("published, Priority", Colour::Blue),
    accepts: &|model, _| published_accepts(model),
};
const SAFE_ROS2: Test = Test {
    key: "safe_ros2",
    pen: Pen::solid("safe, Ros2", Colour::Orange),
    accepts: &|model, _| under_ros2(model).first_miss().is_none(),
};
pub const SAFE_PRIORITY: Test = Test {
    key: "safe_priority",
    pen: Pen::solid("safe, Priority", Colour::Blue),
    accepts: &|model, _| model.first_miss().is_none(),
};

fn under_ros2(model: &Model) -> Model {
    let mut model = model.clone();
    for executor in &mut model.executors {
        executor.policy = Policy::Ros2;
    }
    model
}

fn published_accepts(model: &Model) -> bool {
    model.published().is_ok_and(|bounds| {
        let mut chains = model.chains.iter().zip(bounds);
        chains.all(|(chain, bound)| bound.is_some() && bound <= chain.deadline)
    })
}

pub fn utilisation(settings: &Settings) -> Findings {
    let title = "5 chains of 10 callbacks on 4 threads";
    let points = (8..=40).step_by(4).map(|tenths| {
        let utilisation = f64::from(tenths) / 10.0;
        (utilisation, Family::PAPER, utilisation)
    });
    sweep(title, "utilisation", points).run(settings)
}

pub fn threads(settings: &Settings) -> Findings {
    let title = "5 chains of 10 callbacks at utilisation 1";
    let family = |threads| Family {
        threads,
        ..Family::PAPER
    };
    let points = (1..=10).map(|threads| (threads as f64, family(threads), 1.0));
    sweep(title, "threads", points).run(settings)
}

pub fn chains(settings: &Settings) -> Findings {
    let title = "Chains of 10 callbacks on 4 threads at utilisation 1";
    let family = |chains| Family {
        chains,
        ..Family::PAPER
    };
    let points = (1..=10).map(|chains| (chains as f64, family(chains), 1.0));
    sweep(title, "chains", points).run(settings)
}

/// The paper's four analyses are its two policies under each of two kinds of deadline.
fn sweep(
    title: &'static str,
    axis: &'static str,
    points: impl Iterator<Item = (f64, Family, f64)> + Clone,
) -> Sweep<'static> {
    let panel = |key, title: &str, deadline_periods| Panel {
        key,
        title: title.into(),
        points: Vec::from_iter(points.clone().map(|(x, family, utilisation)| Point {
            x,
            family: Family {
                deadline_periods,
                ..family
            },
            utilisation,
        })),
    };
    Sweep {
        title,
        axis,
        panels: vec![
            panel("constrained", "D = T (Theorems 1 and 2)", 1),
            panel("arbitrary", "D = 2T (Theorems 3 and 4)", 2),
        ],
        tests: vec![PUBLISHED_ROS2, PUBLISHED_PRIORITY, SAFE_ROS2, SAFE_PRIORITY],
    }
}
