//! Finds how far a time can go before something stops fitting.

use super::DIGITS;
use rta_core::time::Nanos;

/// The round figure nearest to `bad` that `fits`, looking from `good`, which does.
///
/// Only figures that print as they are get tried, so the one in a message is one that was tested.
pub(super) fn furthest(
    mut good: Nanos,
    mut bad: Nanos,
    mut fits: impl FnMut(Nanos) -> bool,
) -> Nanos {
    while let Some(figure) = round_between(good.min(bad), good.max(bad)) {
        *if fits(figure) { &mut good } else { &mut bad } = figure;
    }
    good
}

fn round_between(low: Nanos, high: Nanos) -> Option<Nanos> {
    // Round figures thin out as they grow, so their middle is the geometric mean.
    let middle = Nanos((u128::from(low.0) * u128::from(high.0)).isqrt() as u64);
    let next = low.saturating_add(Nanos(1)).round_up(DIGITS);
    Some(middle.round_down(DIGITS).max(next)).filter(|&figure| figure < high)
}
