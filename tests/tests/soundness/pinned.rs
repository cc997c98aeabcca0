//! The bounds of the random systems, pinned by their sum.
//!
//! The proof needs a few terms that no known schedule does. This notices if one is lost. After a
//! deliberate change to the bound, with its proof, put in the new sums.

use crate::campaign::Series;
use crate::check::guarantees;
use rta_front::model::Model;

#[test]
fn no_bound_changes_unnoticed() {
    let sum = |(series, count): (Series, u64)| -> u64 {
        let models = (0..count).map(|number| series.tiny(number));
        let bounds = models.flat_map(|model| guarantees(&model));
        bounds.map(|(_, bound)| bound.0).sum()
    };
    let series = [
        (Series::Families, 3_000),
        (Series::Seasoned, 420),
        (Series::Mixes, 200),
    ];
    assert_eq!(series.map(sum), [109_890, 19_423, 7_067], "BOUNDS CHANGED");
}

/// Each of these depends on a term that none of the random systems does.
#[test]
fn the_rarest_terms_keep_their_bounds() {
    let bounds = |file| -> Vec<u64> {
        let bounds = guarantees(&Model::from_ron(file).unwrap());
        bounds.iter().map(|(_, bound)| bound.0).collect()
    };
    let files = include_str!("../../data/pinned.txt").split("\n\n");
    let expected = [[27, 15, 14], [21, 33, 38]];
    assert_eq!(
        Vec::from_iter(files.map(bounds)),
        expected,
        "BOUNDS CHANGED"
    );
}
