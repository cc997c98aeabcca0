//! What choosing the deployment gains, and whether the bounds of the plans hold.

use super::paper::SAFE_PRIORITY;
use super::plot::{Colour, Pen};
use super::sweep::{Panel, Sweep, Test};
use super::{Findings, Settings};
use crate::plan::{Cores, Plan, Request, plan};
use crate::sim::{Effort, attack};
use rta_front::lower::lower;
use rta_front::model::Model;
use rta_front::spec::Spec;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

const ATTACK: Effort = Effort::steps(200_000);

/// Counts of bounds.
#[derive(Default)]
struct Tally {
    attacked: AtomicU64,
    /// Those that the search came within a hundredth of, which shows that it is thorough.
    reached: AtomicU64,
    exceeded: AtomicU64,
}

pub fn run(settings: &Settings) -> Findings {
    let tally = Tally::default();
    let pool = Test {
        pen: Pen::solid("one pool", Colour::Blue),
        ..SAFE_PRIORITY
    };
    let planned = Test {
        key: "planned",
        pen: Pen::solid("planned", Colour::Green),
        accepts: &|model, seed| planned(model).is_some_and(|plan| tally.survives(&plan, seed)),
    };
    let sweep = Sweep {
        title: "Task sets that fit on 4 cores, D = T",
        axis: "utilisation",
        panels: Panel::compared_families(),
        tests: vec![pool, planned],
    };
    let mut findings = sweep.run(settings);
    let [attacked, reached, exceeded] =
        [tally.attacked, tally.reached, tally.exceeded].map(AtomicU64::into_inner);
    findings.title += &format!(
        "\nOf {attacked} bounds in the plans, a search came within 1% of {reached} and exceeded {exceeded}."
    );
    findings
}

/// A plan for as many cores as `model` has threads, with the priorities left to the planner.
fn planned(model: &Model) -> Option<Plan> {
    let mut spec = Spec::from_model(model);
    for chain in &mut spec.chains {
        chain.priority = None;
    }
    let request = Request {
        cores: Some(Cores::up_to(model.threads.len())),
        ..Request::default()
    };
    plan(&lower(&spec).ok()?, request, &|_| {}).ok()
}

impl Tally {
    /// Attacks `plan`, and says whether every bound held.
    fn survives(&self, plan: &Plan, seed: u64) -> bool {
        let found = attack(&plan.system.model, ATTACK, seed).chains;
        let pairs = found.iter().zip(&plan.analysis.chains);
        let pairs =
            pairs.filter_map(|(worst, result)| Some((worst.response?.0, result.bound.time()?.0)));
        let mut held = true;
        for (response, bound) in pairs {
            self.attacked.fetch_add(1, Relaxed);
            self.reached
                .fetch_add((response >= bound - bound / 100).into(), Relaxed);
            self.exceeded.fetch_add((response > bound).into(), Relaxed);
            held &= response <= bound;
        }
        held
    }
}
