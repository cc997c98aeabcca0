//! Limits a search by its work and not by the clock, so that every machine plans alike.
//!
//! Work is counted in steps of the analysis. A search goes through phases, and each may spend an
//! allowance that grows with the size of the system.

use rta_front::model::Model;
use std::cell::Cell;

/// About how many steps the analysis takes in a second.
const PER_SECOND: u64 = 100_000_000;
/// All that one plan may spend, whatever it tries, for up to [`MANY_CHAINS`].
const TOTAL: u64 = 7 * PER_SECOND;
const MANY_CHAINS: u64 = 200;
const LARGEST_TOTAL: u64 = 25 * PER_SECOND;
/// The allowance of a phase, for a system of [`USUAL_CHAINS`] or fewer.
const USUAL_ALLOWANCE: u64 = PER_SECOND / 5;
const USUAL_CHAINS: u64 = 16;
const LARGEST_ALLOWANCE: u64 = 7 * PER_SECOND;

/// What a search is busy with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Progress {
    /// The name of the phase, in a word or two.
    pub phase: &'static str,
    /// How many cores it is trying.
    pub cores: usize,
    /// How much of the phase's allowance is spent. It may end sooner.
    pub percent: u64,
}

pub struct StepBudget<'a> {
    total: u64,
    allowance: u64,
    spent: Cell<u64>,
    /// The values of `spent` at which the present phase started, and at which it has to end.
    phase: Cell<(u64, u64)>,
    shown: Cell<Progress>,
    report: &'a dyn Fn(Progress),
}

impl<'a> StepBudget<'a> {
    pub fn new(model: &Model, report: &'a dyn Fn(Progress)) -> Self {
        let chains = model.chains.len() as u64;
        let size = USUAL_CHAINS.max(chains.max(model.callbacks.len() as u64 / 10));
        Self {
            total: (TOTAL * chains / MANY_CHAINS).clamp(TOTAL, LARGEST_TOTAL),
            // Finding a place costs more with more chains, and there are more places to find.
            allowance: (USUAL_ALLOWANCE * size * size / USUAL_CHAINS.pow(2)).min(LARGEST_ALLOWANCE),
            spent: Cell::default(),
            phase: Cell::default(),
            shown: Cell::default(),
            report,
        }
    }

    /// Starts a phase that may spend so many `allowances`. It gets at most half of what is left
    /// of the total, since other phases follow.
    pub fn begin(&self, phase: &'static str, cores: usize, allowances: u64) {
        let now = self.spent.get();
        let steps = (allowances * self.allowance).min(self.total.saturating_sub(now) / 2);
        self.phase.set((now, now + steps));
        self.show(Progress {
            phase,
            cores,
            percent: 0,
        });
    }

    /// What the present phase may still spend.
    pub fn left(&self) -> u64 {
        self.phase.get().1.saturating_sub(self.spent.get())
    }

    pub fn spend(&self, steps: u64) {
        self.spent.set(self.spent.get() + steps);
        let ((start, end), mut progress) = (self.phase.get(), self.shown.get());
        progress.percent = ((self.spent.get() - start) * 100 / (end - start).max(1)).min(100);
        self.show(progress);
    }

    fn show(&self, progress: Progress) {
        if self.shown.replace(progress) != progress {
            (self.report)(progress);
        }
    }
}
