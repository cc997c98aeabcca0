//! How much of a wait for a thread can be filled, and by whom.
//!
//! While a segment waits for a thread, all m are busy or unsupplied. So it cannot wait for z ticks
//! if everything else together cannot fill m·z. That is counted in several ways, each safe alone.
//!
//! A *lane* is one contributor: some work, and the most threads that it can occupy at once.

use super::blocking::{Blockers, Wait};
use super::largest::{Batch, Largest};
use super::load::Siblings;
use super::results::Term;
use super::rising::Rising;
use super::scratch::Lane;
use super::supply::Supply;
use super::tables::{Segment, View};
use crate::model::Policy;

/// A way to count what fills a wait.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Way {
    /// With each blocker as long as the longest that can have its rank.
    ByRank,
    /// With the largest blockers of all episodes together.
    Pooled,
    /// From the last instant at which no interferer was under way: there is no carry-in.
    Serial,
    /// From the last instant at which no interferer was kept waiting: carry-in needs a thread.
    CarryIn,
}

/// Everything that can keep one segment from a thread.
pub(super) struct Lanes<'a> {
    view: &'a View<'a>,
    index: usize,
    segment: &'a Segment,
    supply: Supply<'a>,
    blockers: Blockers<'a>,
    /// Whether neither the segment nor an interferer has a grouped callback.
    ungrouped: bool,
    /// Whether the window may start before the segment is ready, given that it has no siblings.
    extensible: bool,
    /// The interferers' lanes in the wait that was last measured, by row.
    interferers: &'a mut [Lane],
    carried: &'a mut [Batch],
    /// The total of the base lanes in that wait.
    base: Rising,
    /// Whether [`Way::CarryIn`] counted nothing in that wait which [`Way::Pooled`] does not.
    pooled_is_beaten: bool,
}

impl<'a> Lanes<'a> {
    /// Those of the segment in row `index`.
    pub fn new(
        view: &'a View<'a>,
        index: usize,
        supply: Supply<'a>,
        blockers: Blockers<'a>,
        (interferers, carried): (&'a mut [Lane], &'a mut [Batch]),
    ) -> Self {
        let segment = &view.segments[index];
        let facts = &view.executors[segment.executor.index()];
        let others = || view.interferers(index).map(|row| &view.segments[row]);
        let ungrouped = segment.grouped == 0 && others().all(|interferer| interferer.grouped == 0);
        let outranked = view.system[segment.executor].policy == Policy::Priority
            && others().all(|interferer| interferer.chain != segment.chain);
        Self {
            view,
            index,
            segment,
            supply,
            blockers,
            ungrouped,
            extensible: ungrouped && outranked && facts.dedicated && facts.threads > 1,
            interferers,
            carried,
            base: Rising::ZERO,
            pooled_is_beaten: false,
        }
    }

    /// The ways that apply, cheapest first.
    pub fn ways(&self, siblings: &Siblings) -> &'static [Way] {
        if self.extensible && siblings.count == 0 {
            &[Way::Serial, Way::ByRank, Way::CarryIn, Way::Pooled]
        } else {
            &[Way::ByRank, Way::Pooled]
        }
    }

    /// Whether `way` is known to give no less for the measured wait than one already tried.
    pub fn is_beaten(&self, way: Way) -> bool {
        way == Way::Pooled && self.pooled_is_beaten
    }

    /// A: how many episodes of waiting can follow the first. Each begins as one of our callbacks,
    /// or one of the `holders` of our groups, frees a thread that another then takes.
    pub fn later_episodes(&self, window: u64, siblings: &Siblings, holders: u64) -> u64 {
        let (view, segment) = (self.view, self.segment);
        let callbacks = segment.callbacks.len as u64;
        let chances = holders.saturating_add(callbacks - 1);
        if !view.executors[segment.executor.index()].dedicated {
            return chances;
        }
        // An interferer must take that thread. Without groups or siblings, it must be a newly ready one.
        let only_new = self.ungrouped && siblings.count == 0;
        let mut takers = siblings.count.saturating_mul(callbacks);
        for row in view.interferers(self.index) {
            if takers >= chances {
                break;
            }
            let interferer = &view.segments[row];
            let load = interferer.load_for(segment);
            takers = takers.saturating_add(if only_new {
                load.releases(window).count
            } else {
                load.instances(window).cost(interferer.callbacks.len as u64)
            });
        }
        chances.min(takers)
    }

    /// Works out the base lanes in `wait`: interferers, siblings and gaps in the supply. Every way needs them.
    pub fn measure(&mut self, wait: &Wait, siblings: &Siblings, note: &mut impl FnMut(Term, u64)) {
        let (view, segment) = (self.view, self.segment);
        self.pooled_is_beaten = false;
        self.base = wait.lane(siblings.work, siblings.count);
        note(Term::Interference(segment.chain), self.base.value);
        for row in view.interferers(self.index) {
            view.steps.spend(2);
            let load = view.segments[row].load_for(segment);
            let lane = &mut self.interferers[row];
            lane.with_carry_in = wait.lane(load.work_in(wait.window), load.width);
            if self.extensible {
                lane.without = load.fresh_work_in(wait.window).min(lane.with_carry_in);
            }
            note(
                Term::Interference(view.segments[row].chain),
                lane.with_carry_in.value,
            );
            self.base = self.base.plus(lane.with_carry_in);
        }
        if !view.executors[segment.executor.index()].dedicated {
            for thread in self.supply.threads() {
                let lane = wait.lane(self.supply.loss(thread, wait.window), 1);
                note(Term::Reservation(segment.executor), lane.value);
                self.base = self.base.plus(lane);
            }
        }
    }

    /// The thread time that can be filled in the measured `wait`. `note` hears of each segment's
    /// share by its row, but for the base lanes if [`Way::adds_to_base`].
    pub fn filled(&mut self, way: Way, wait: &Wait, note: &mut impl FnMut(usize, u64)) -> Rising {
        match way {
            Way::ByRank => self.base.plus(self.blockers.by_rank(wait, note)),
            Way::Pooled => self.base.plus(self.blockers.pooled(wait, &[], note).0),
            Way::Serial => self.serial(wait, note),
            Way::CarryIn => self.carry_in(wait, note),
        }
    }

    /// In each tick an interferer runs, except while the first m blockers all do.
    fn serial(&self, wait: &Wait, note: &mut impl FnMut(usize, u64)) -> Rising {
        // An earlier instance of our own can be one of those.
        let own = Batch {
            size: self.segment.longest - 1,
            count: 1,
            owner: self.index,
        };
        let blocker = self.blockers.shortest_of_m(wait.threads, own);
        note(blocker.owner, blocker.size);
        let mut ticks = Rising::flat(blocker.size);
        for row in self.view.interferers(self.index) {
            note(row, self.interferers[row].without.value);
            ticks = ticks.plus(self.interferers[row].without);
        }
        ticks.times(wait.threads)
    }

    /// An interferer's carry-in holds a thread as the window starts, and so competes with the blockers
    /// for a place. So does the end of our own previous instance.
    fn carry_in(&mut self, wait: &Wait, note: &mut impl FnMut(usize, u64)) -> Rising {
        let (view, index) = (self.view, self.index);
        let mut largest = Largest::new(self.carried, wait.threads - 1);
        for owner in view.interferers(index) {
            let Lane {
                with_carry_in,
                without,
            } = self.interferers[owner];
            largest.offer(Batch {
                size: with_carry_in.value - without.value,
                count: 1,
                owner,
            });
        }
        let contenders = largest.finish().len() + 1;
        let ending = wait.lane(Rising::flat(self.segment.ending - 1), 1);
        self.carried[contenders - 1] = Batch {
            size: ending.value,
            count: 1,
            owner: index,
        };

        let (mut filled, placed) = self
            .blockers
            .pooled(wait, &self.carried[..contenders], note);
        self.pooled_is_beaten = placed.last().is_none_or(|it| it.owner != index);
        let mut placed = placed.iter().peekable();
        for row in view.interferers(index).chain([index]) {
            let lane = match (placed.next_if(|it| it.owner == row), row == index) {
                (Some(_), false) => self.interferers[row].with_carry_in,
                (None, false) => self.interferers[row].without,
                (Some(_), true) => ending,
                (None, true) => Rising::ZERO,
            };
            note(row, lane.value);
            filled = filled.plus(lane);
        }
        filled
    }
}

impl Way {
    /// Whether it takes the base lanes as they are, and only counts the blockers.
    pub fn adds_to_base(self) -> bool {
        matches!(self, Self::ByRank | Self::Pooled)
    }
}
