//! Quantities that know how they go on, so that a search can jump along a ramp.

/// A quantity that never falls as the window grows.
///
/// In a window `d` longer it is at least `value + slope * min(d, run)`. Only `value` bears on
/// safety: the rest decides which windows are tried.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Rising {
    pub value: u64,
    slope: u64,
    run: u64,
}

impl Rising {
    pub const ZERO: Self = Self::flat(0);

    pub const fn flat(value: u64) -> Self {
        Self {
            value,
            slope: 0,
            run: u64::MAX,
        }
    }

    pub const fn ramp(value: u64, slope: u64, run: u64) -> Self {
        if slope == 0 || run == 0 {
            return Self::flat(value);
        }
        Self { value, slope, run }
    }

    /// A quantity that grows with the window, tick for tick.
    pub const fn line(value: u64) -> Self {
        Self::ramp(value, 1, u64::MAX)
    }

    pub fn plus(self, other: Self) -> Self {
        Self {
            value: self.value.saturating_add(other.value),
            slope: self.slope.saturating_add(other.slope),
            run: self.run.min(other.run),
        }
    }

    /// Less a fixed `amount`, or less all of itself if that is its value.
    pub fn minus(self, amount: u64) -> Self {
        match self.value - amount {
            0 if amount > 0 => Self::ZERO,
            value => Self { value, ..self },
        }
    }

    /// For how many more ticks it is sure to keep up with the window.
    pub fn keeps_up(self) -> u64 {
        if self.slope > 0 { self.run } else { 0 }
    }

    pub fn times(self, factor: u64) -> Self {
        let (value, slope) = (
            self.value.saturating_mul(factor),
            self.slope.saturating_mul(factor),
        );
        Self::ramp(value, slope, self.run)
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        let lower =
            self.value < other.value || (self.value == other.value && self.slope < other.slope);
        let (low, high) = if lower { (self, other) } else { (other, self) };
        if low.slope == 0 {
            return low;
        }
        Self::ramp(
            low.value,
            low.slope,
            low.run.min(high.lead_over(low.value, low.slope)),
        )
    }

    /// For how many more ticks this stays at or above a line that is now at `value`, not above it,
    /// and climbs by `slope`, which is not zero.
    pub fn lead_over(self, value: u64, slope: u64) -> u64 {
        let lead = self.value - value;
        let when_flat = lead.saturating_add(self.slope.saturating_mul(self.run)) / slope;
        if self.slope == 0 || slope <= self.slope {
            return when_flat;
        }
        when_flat.min(lead / (slope - self.slope))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(rising: Rising, ticks: u64) -> u64 {
        rising.value + rising.slope * ticks.min(rising.run)
    }

    fn small() -> impl Iterator<Item = Rising> + Clone {
        (0..6 * 4 * 5).map(|n| Rising::ramp(n % 6, n / 6 % 4, n / 24))
    }

    #[test]
    fn sums_and_minima_are_exact_now_and_never_promise_too_much() {
        for (a, b) in small().flat_map(|a| small().map(move |b| (a, b))) {
            assert_eq!(a.plus(b).value, a.value + b.value);
            assert_eq!(a.min(b).value, a.value.min(b.value));
            for ticks in 0..12 {
                assert!(at(a.plus(b), ticks) <= at(a, ticks) + at(b, ticks));
                assert!(at(a.min(b), ticks) <= at(a, ticks).min(at(b, ticks)));
            }
        }
    }

    #[test]
    fn a_lead_ends_just_before_the_line_overtakes() {
        for (rising, slope) in small().flat_map(|a| (1..5).map(move |slope| (a, slope))) {
            let overtaken = (0..).find(|&ticks| at(rising, ticks) < slope * ticks);
            assert_eq!(Some(rising.lead_over(0, slope) + 1), overtaken);
        }
    }
}
