//! The three ways in which real schedules exceed the published bounds.

use crate::worst;
use rta_tools::generate::{Builder, MS};

/// Checks that `chain` takes at least `reached`, which lies between the two bounds.
#[track_caller]
fn exceeds_published(system: Builder, chain: usize, published: u64, reached: u64) {
    let model = system.build();
    let theorem = model.published().unwrap()[chain].unwrap().0;
    assert!(theorem.abs_diff(published) <= 3, "published: {theorem}");
    let found = worst(&model)[chain];
    assert!(found >= reached && reached > theorem, "found: {found}");
    let safe = model.analyse().chains[chain].bound.time().unwrap().0;
    assert!(found <= safe, "found {found}, but the safe bound is {safe}");
}

#[test]
fn a_lower_group_member_may_have_started() {
    let high = Builder::new()
        .executor(2)
        .periodic(200 * MS)
        .callback(MS)
        .group(0);
    let both = high.periodic(200 * MS).callback(50 * MS).group(0);
    exceeds_published(both, 0, MS, 51 * MS - 1);
}

#[test]
fn blocking_can_recur_between_callbacks() {
    let high = Builder::new().executor(2).periodic(1_000).callback(800);
    let middle = high.periodic(20_000).deadline(5_000).callbacks([101; 20]);
    let all = middle.periodic(40_000).callbacks([1_007; 8]);
    exceeds_published(all, 1, 4_345, 6_017);
}

#[test]
fn a_callback_stalls_with_its_reservation() {
    let pool = Builder::new().executor(2).reserve(1, MS, 3 * MS);
    let chain = pool
        .periodic(52 * MS)
        .deadline(24 * MS)
        .callbacks([8 * MS, MS]);
    exceeds_published(chain, 0, 20 * MS, 25 * MS);
}
