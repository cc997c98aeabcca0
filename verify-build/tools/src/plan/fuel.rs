//! Limits a search by the work it has done, not by the clock, so that every machine plans alike.

use std::cell::Cell;

/// In steps of the analysis.
const PER_SECOND: u64 = 100_000_000;
/// All that one plan may use, whatever it tries, for up to [`MANY_CHAINS`].
const TANK: u64 = 7 * PER_SECOND;
const MANY_CHAINS: u64 = 200;
const LARGEST_TANK: u64 = 25 * PER_SECOND;
/// What each stage of the search gets for a system of [`USUAL_CHAINS`] or fewer.
const USUAL_STAGE: u64 = PER_SECOND / 5;
const USUAL_CHAINS: u64 = 16;
const LONGEST_STAGE: u64 = 7 * PER_SECOND;

/// What a search is busy with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// In a word or two.
    pub stage: &'static str,
    /// How many cores it is trying.
    pub cores: usize,
    /// How much of the stage's allowance is used. It may end sooner.
    pub percent: u64,
}

pub struct Fuel<'a> {
    tank: u64,
    burnt: Cell<u64>,
    /// Where the present stage started, and where it has to end.
    stage: Cell<(u64, u64)>,
    shown: Cell<Progress>,
    report: &'a dyn Fn(Progress),
}

impl<'a> Fuel<'a> {
    pub fn new(chains: usize, report: &'a dyn Fn(Progress)) -> Self {
        let shown = Cell::new(Progress {
            stage: "",
            cores: 0,
            percent: 0,
        });
        Self {
            tank: (TANK * chains as u64 / MANY_CHAINS).clamp(TANK, LARGEST_TANK),
            burnt: Cell::new(0),
            stage: Cell::new((0, 0)),
            shown,
            report,
        }
    }

    /// The allowance for improving a layout. Finding a place costs more with more chains, and there
    /// are more to find.
    pub fn allowance(chains: usize, callbacks: usize) -> u64 {
        let size = (chains.max(callbacks / 10) as u64).max(USUAL_CHAINS);
        (USUAL_STAGE * size * size / USUAL_CHAINS.pow(2)).min(LONGEST_STAGE)
    }

    /// Starts a stage that may use `allowance`, or else half of what is left, as others follow.
    pub fn begin(&self, stage: &'static str, cores: usize, allowance: u64) {
        let now = self.burnt.get();
        self.stage
            .set((now, now + allowance.min(self.tank.saturating_sub(now) / 2)));
        self.show(Progress {
            stage,
            cores,
            percent: 0,
        });
    }

    /// What the present stage may still use.
    pub fn left(&self) -> u64 {
        self.stage.get().1.saturating_sub(self.burnt.get())
    }

    pub fn burn(&self, steps: u64) {
        self.burnt.set(self.burnt.get() + steps);
        let (start, end) = self.stage.get();
        let percent = ((self.burnt.get() - start) * 100 / (end - start).max(1)).min(100);
        self.show(Progress {
            percent,
            ..self.shown.get()
        });
    }

    fn show(&self, progress: Progress) {
        if self.shown.replace(progress) != progress {
            (self.report)(progress);
        }
    }
}
