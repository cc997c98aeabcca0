//! Finds the least window that passes a test, at a cost that is bounded whatever the input.

use core::cell::Cell;

/// Counts the work done, in steps of roughly one table row each.
pub(super) struct Steps {
    spent: Cell<u64>,
    budget: u64,
}

/// What a test says of one window.
pub(super) enum Probe {
    Passes,
    /// No window shorter than this passes.
    AtLeast(u64),
}

/// So many probes are exact. After each further such run, the least stride doubles.
const EXACT_PROBES: u32 = 64;

/// The first stride is this power of two below the window: 0.025%.
pub(super) const FINEST_STRIDE: u32 = 12;

impl Steps {
    pub fn new(budget: u64) -> Self {
        Self {
            spent: Cell::new(0),
            budget,
        }
    }

    pub fn spend(&self, callbacks: usize) {
        self.spent.set(self.spent.get() + callbacks as u64);
    }

    pub fn spent(&self) -> u64 {
        self.spent.get()
    }

    pub fn exhausted(&self) -> bool {
        self.spent.get() > self.budget
    }

    /// A window in `from..=limit` that passes `test`.
    ///
    /// It is the least one, unless that takes many probes: any window that passes is safe, so
    /// then the search takes ever longer strides.
    pub fn search(&self, from: u64, limit: u64, mut test: impl FnMut(u64) -> Probe) -> Option<u64> {
        let (mut window, mut probes) = (from, 0);
        while window <= limit && !self.exhausted() {
            self.spend(1);
            let Probe::AtLeast(next) = test(window) else {
                return Some(window);
            };
            probes += 1;
            let stride = match probes / EXACT_PROBES {
                0 => 0,
                runs => window >> FINEST_STRIDE.saturating_sub(runs - 1),
            };
            window = next.max((window + stride).min(limit));
        }
        None
    }

    /// A `t` in `from..=limit` with `demand(t) <= t`, where `demand` never falls.
    pub fn fixed_point(
        &self,
        from: u64,
        limit: u64,
        mut demand: impl FnMut(u64) -> u64,
    ) -> Option<u64> {
        self.search(from, limit, |window| match demand(window) {
            needed if needed <= window => Probe::Passes,
            needed => Probe::AtLeast(needed),
        })
    }
}
