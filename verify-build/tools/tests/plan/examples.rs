//! The systems in `examples/systems`, and the figures that the manual gives for them.

use super::{on, read, try_plan};
use rta_core::time::Nanos;
use rta_front::diagnostic::Sources;
use rta_front::file::read_deployment;
use rta_front::lower::lower;
use rta_front::model::Model;
use rta_tools::plan::Request;

fn example(name: &str) -> String {
    std::fs::read_to_string(format!(
        "{}/../../examples/systems/{name}.ron",
        env!("CARGO_MANIFEST_DIR")
    ))
    .unwrap()
}

/// Of the chains that have a deadline, all of which must hold, rounded up to microseconds.
fn bounds(model: &Model) -> Vec<u64> {
    let analysis = model.analyse();
    assert!(analysis.schedulable());
    let due = model
        .chains
        .iter()
        .zip(analysis.chains)
        .filter(|(chain, _)| chain.deadline.is_some());
    due.map(|(_, result)| result.bound.time().unwrap().div_ceil(Nanos::micros(1)))
        .collect()
}

#[test]
fn the_case_study_fits_on_two_cores_though_no_pool_of_two_does() {
    let text = example("case_study").replace("threads: 4", "threads: 2");
    assert!(!read(&text).model.analyse().schedulable());
    let plan = try_plan(&read(&text), Request::default()).unwrap();
    assert_eq!(
        (plan.cores.numbers().len(), plan.system.model.threads.len()),
        (2, 2)
    );
    assert_eq!(
        bounds(&plan.system.model),
        [18_336, 36_250, 59_435, 126_159]
    );
}

#[test]
fn picas_fits_on_four_cores_with_its_best_effort_chains_beneath() {
    let plan = try_plan(&read(&example("picas")), on(4)).unwrap();
    let system = plan.system.model.system();
    assert_eq!(bounds(&plan.system.model).len(), 6);
    for callback in system.callbacks {
        assert_eq!(
            system.has_deadlines(callback.executor),
            system[callback.chain].deadline.is_some()
        );
    }
}

#[test]
fn on_the_placement_of_picas_no_bound_is_above_its_own() {
    let mut sources = Sources::default();
    let source = sources
        .read("placement", example("picas_placement").as_bytes())
        .unwrap();
    let mut spec = read(&example("picas")).spec;
    read_deployment(&sources, source)
        .unwrap()
        .apply(&mut spec)
        .unwrap();
    let ours = bounds(&lower(&spec).unwrap().model);
    assert_eq!(ours, [18_400, 32_000, 63_100, 45_100, 45_600, 378_000]);
}

#[test]
fn move_base_has_the_bounds_in_the_manual() {
    let odom = |policy: &str, budget: &str, period: &str| {
        let reservation =
            format!(r#"{policy}, reservations: [(budget: "{budget}", period: "{period}")]"#);
        let text = example("move_base").replacen(
            r#"Ros2, reservations: [(budget: "1.8ms", period: "4ms")]"#,
            &reservation,
            1,
        );
        let result = read(&text).model.analyse().chains[2];
        result
            .bound
            .time()
            .map(|bound| bound.div_ceil(Nanos::micros(1)))
    };
    let shares = [
        ("1.2ms", "4ms"),
        ("1.8ms", "4ms"),
        ("1.2ms", "1.6ms"),
        ("1ms", "1ms"),
    ];
    let row = |policy| shares.map(|(budget, period)| odom(policy, budget, period));
    assert!(read(&example("move_base")).model.analyse().schedulable());
    assert_eq!(row("Priority"), [71_000, 49_200, 27_800, 20_600].map(Some));
    assert_eq!(row("Ros2"), [74_000, 49_400, 28_400, 20_800].map(Some));
}
