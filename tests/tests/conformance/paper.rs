//! The case study of Sobhani, Choi and Kim (RTAS 2023), and the three cases that beat its theorems.
//!
//! The case study's times are those in RaduLucianR/sag-ros-experiments.

use crate::bounds;
use rta_core::analysis::Unpublished;
use rta_core::model::{ExecutorId, GroupId, Overheads, Policy};
use rta_core::time::Nanos;
use rta_front::model::Model;
use rta_tools::generate::{Builder, MS, US};

const CHAINS: [(u64, &[u64]); 4] = [
    (50, &[3_123, 3_119]),
    (50, &[3_123, 4_094, 4_769, 5_928]),
    (100, &[11_097, 12_094, 12_088]),
    (200, &[21_062, 41_005, 42_023, 22_069]),
];

fn case_study(executors: Builder) -> Model {
    let add = |builder: Builder, (period, wcets): (u64, &[u64])| {
        (builder.periodic(period * MS)).callbacks(wcets.iter().map(|wcet| wcet * US))
    };
    CHAINS.into_iter().fold(executors, add).build()
}

fn pool(threads: usize, policy: Policy) -> Model {
    case_study(Builder::new().executor(threads).policy(policy))
}

/// With the first two chains in one group.
fn grouped(mut model: Model) -> Model {
    model.names.groups.push("shared".into());
    for callback in &mut model.callbacks[..6] {
        callback.group = Some(GroupId(0));
    }
    model
}

/// On two executors, with the callbacks in the `rows` on the second.
fn split(threads: usize, rows: &[usize]) -> Model {
    let mut model = case_study(Builder::new().executor(threads).executor(threads));
    for &row in rows {
        model.callbacks[row].executor = ExecutorId(1);
    }
    model
}

fn in_ms(bounds: impl IntoIterator<Item = Option<u64>>) -> String {
    let shown = |ns: u64| format!("{:.2}", ns as f64 / 1e6);
    let bounds = bounds
        .into_iter()
        .map(|bound| bound.map_or("none".into(), shown));
    bounds.collect::<Vec<_>>().join(", ")
}

fn published(model: &Model) -> Vec<Option<u64>> {
    let bounds = model.published().unwrap().into_iter();
    bounds.map(|bound| bound.map(|bound| bound.0)).collect()
}

#[test]
fn the_case_study_has_the_papers_bounds() {
    for (model, expected) in [
        (pool(4, Policy::Ros2), "61.28, 70.20, 80.61, 171.49"),
        (pool(4, Policy::Priority), "12.33, 30.10, 57.86, 171.49"),
        (
            grouped(pool(4, Policy::Ros2)),
            "none, 301.97, 80.61, 171.49",
        ),
        (
            grouped(pool(4, Policy::Priority)),
            "12.33, 111.03, 57.86, 171.49",
        ),
        (pool(2, Policy::Ros2), "204.77, 128.76, 155.09, 245.19"),
        (pool(2, Policy::Priority), "21.46, 51.21, 87.13, 245.19"),
    ] {
        assert_eq!(in_ms(published(&model)), expected);
    }
}

/// Without the limit on carry-in, 71.52 would be 73.25.
#[test]
fn the_case_study_has_these_safe_bounds() {
    for (model, expected) in [
        (pool(4, Policy::Ros2), "6.24, 17.91, 35.28, 126.16"),
        (pool(4, Policy::Priority), "6.24, 17.91, 35.28, 126.16"),
        (
            grouped(pool(4, Policy::Ros2)),
            "24.16, 24.16, 35.28, 126.16",
        ),
        (
            grouped(pool(4, Policy::Priority)),
            "12.17, 24.16, 35.28, 126.16",
        ),
        (
            split(2, &[1, 4, 5, 8, 11, 12]),
            "30.42, 48.34, 71.52, 166.91",
        ),
        (split(1, &[9, 10, 11, 12]), "18.34, 36.25, 59.44, 126.16"),
    ] {
        assert_eq!(in_ms(bounds(&model).into_iter().map(Some)), expected);
    }
}

#[test]
fn the_case_study_does_not_fit_one_pool_of_two_threads() {
    for policy in [Policy::Ros2, Policy::Priority] {
        assert!(!pool(2, policy).analyse().schedulable());
    }
}

/// The published bound of `chain` is `printed`, a schedule reaches `reached`, and ours is above it.
fn beats_the_paper(system: Builder, chain: usize, printed: u64, reached: u64) {
    let model = system.build();
    let paper = published(&model)[chain].unwrap();
    assert!(paper.abs_diff(printed) < MS, "{paper}");
    let safe = bounds(&model)[chain];
    assert!(safe + 2 >= reached, "{safe}");
}

#[test]
fn a_lower_member_of_a_group_may_have_started() {
    let high = Builder::new()
        .executor(2)
        .periodic(200 * MS)
        .callback(MS)
        .group(0);
    beats_the_paper(
        high.periodic(200 * MS).callback(50 * MS).group(0),
        0,
        MS,
        51 * MS,
    );
}

#[test]
fn blocking_may_recur_between_callbacks() {
    let system = (Builder::new()
        .executor(2)
        .periodic(1_000 * MS)
        .callback(800 * MS))
    .periodic(20_000 * MS)
    .deadline(5_000 * MS)
    .callbacks([101 * MS; 20])
    .periodic(40_000 * MS)
    .callbacks([1_007 * MS; 8]);
    beats_the_paper(system, 1, 4_345 * MS, 6_017 * MS);
}

#[test]
fn a_started_callback_stalls_with_its_reservation() {
    let threads = Builder::new().executor(2).reserve(1, MS, 3 * MS);
    let system = threads
        .periodic(52 * MS)
        .deadline(24 * MS)
        .callbacks([8 * MS, MS]);
    beats_the_paper(system, 0, 20 * MS, 25 * MS);
}

#[test]
fn the_published_bound_charges_dispatch_jitter_and_release() {
    let system = Builder::new()
        .executor(2)
        .overheads(Overheads::new(Nanos(200), Nanos(20)));
    let model = system.periodic(MS).jitter(7).callbacks([100, 100]).build();
    assert_eq!(published(&model), [Some(2 * 120 + 7 + 200)]);
}

#[test]
fn the_paper_has_no_shared_cores() {
    let executors = Builder::new()
        .executor_on([0])
        .os_priority(90)
        .executor_on([0]);
    let model = executors.periodic(MS).callback(1).callback(1).on(1).build();
    assert_eq!(
        model.published(),
        Err(Unpublished::SharedCore(ExecutorId(0), ExecutorId(1)))
    );
}
