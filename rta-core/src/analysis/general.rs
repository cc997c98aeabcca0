//! The general bound, for any number of threads, either policy and any jitter.
//!
//! From the moment a segment is ready until its last callback starts, every tick is stolen, or is
//! spent (a) in its earlier callbacks, (b) waiting for a group, or (c) waiting for a thread. A
//! window passes if these cannot fill it.

use super::blocking::{Blockers, Wait};
use super::groups::{GroupWait, Holders};
use super::lanes::Lanes;
use super::load::Siblings;
use super::overheads::Taken;
use super::results::Term;
use super::scratch::Room;
use super::search::Probe;
use super::supply::Supply;
use super::tables::{ExecutorFacts, Segment, View};

/// The general bound of one segment, under the current loads.
pub(super) struct General<'a> {
    view: &'a View<'a>,
    segment: &'a Segment,
    facts: &'a ExecutorFacts,
    /// J: when the segment is ready.
    ready: u64,
    /// The longest response that is of interest.
    limit: u64,
    pub supply: Supply<'a>,
    /// (a): the stretched callbacks before the last.
    pub prefix: u64,
    /// (b): who can hold its groups.
    pub holders: Holders<'a>,
    /// (c): who can hold the threads.
    pub lanes: Lanes<'a>,
}

/// One window, and the terms that depend on nothing else.
pub(super) struct Window {
    /// Δ: how long it is.
    pub length: u64,
    pub siblings: Siblings,
    pub groups: GroupWait,
    /// The ticks that are not a wait for a thread: earlier callbacks, groups and stolen time.
    pub spent: u64,
}

impl<'a> General<'a> {
    /// For the segment in row `index`, which is ready by `ready` and may then take up to `limit`.
    pub fn new(
        view: &'a View<'a>,
        room: &'a mut Room<'_>,
        index: usize,
        ready: u64,
        limit: u64,
    ) -> Self {
        let segment = &view.segments[index];
        let supply = Supply::new(view, segment.executor, limit);
        let earlier = &view.callbacks[segment.callbacks.start..segment.last().index()];
        view.steps
            .spend(earlier.len() + view.segments_on(segment.executor).len());
        let stretched = earlier.iter().map(|facts| supply.stretch(facts.cost));
        let blockers = Blockers::find(view, index, room.ranks, room.gains);
        Self {
            view,
            segment,
            facts: &view.executors[segment.executor.index()],
            ready,
            limit,
            supply,
            prefix: stretched.fold(0, u64::saturating_add),
            holders: Holders::find(view, index, &supply, room.groups, room.holders),
            lanes: Lanes::new(view, index, supply, blockers, (room.lanes, room.carried)),
        }
    }

    /// The least window that passes, and the time from being ready to being finished. The search starts at the window `from`.
    pub fn solve(&mut self, from: u64) -> Option<(u64, u64)> {
        let (steps, last) = (self.view.steps, self.last());
        let longest = (self.limit + 1).checked_sub(last)?;
        let window = steps.search(from, longest, |length| self.test(length))?;
        // Time can also be stolen while the last callback runs.
        let unstolen = (window - 1 + last).saturating_sub(self.stolen(window, &mut |_, _| ()));
        let needs = |length| unstolen.saturating_add(self.stolen(length, &mut |_, _| ()));
        let response = steps.fixed_point(window - 1 + last, self.limit, needs)?;
        Some((window, response))
    }

    /// stretch(eₙ): how long the last callback can take once it has started.
    pub fn last(&self) -> u64 {
        let last = &self.view.callbacks[self.segment.last().index()];
        self.supply.stretch(last.cost)
    }

    /// Whether the last callback must start within `length`, because others cannot keep every
    /// thread busy for all the ticks that are not otherwise spent.
    fn test(&mut self, length: u64) -> Probe {
        let window = self.window(length);
        if window.spent >= length {
            return Probe::AtLeast(window.spent.saturating_add(1));
        }
        let wait = self.wait(&window, length - window.spent);
        self.lanes.measure(&wait, &window.siblings, &mut |_, _| ());
        let (needed, mut lead) = (wait.threads * wait.ticks, u64::MAX);
        for &way in self.lanes.ways(&window.siblings) {
            if self.lanes.is_beaten(way) {
                continue;
            }
            let filled = self.lanes.filled(way, &wait, &mut |_, _| ());
            if filled.value < needed {
                return Probe::Passes;
            }
            lead = lead.min(filled.lead_over(needed, wait.threads));
        }
        Probe::AtLeast(lead.saturating_add(length + 1))
    }

    pub fn window(&self, length: u64) -> Window {
        let siblings = if self.segment.best_effort {
            Siblings::NONE
        } else {
            Siblings::of(&self.segment.own, self.ready, length)
        };
        let groups = self.holders.wait(length, siblings.count, &mut |_, _| ());
        let stolen = self.stolen(length, &mut |_, _| ());
        Window {
            length,
            siblings,
            groups,
            spent: self
                .prefix
                .saturating_add(groups.time)
                .saturating_add(stolen),
        }
    }

    /// X: the time stolen in `length`. Unless the cores are dedicated, the supply accounts for it.
    pub fn stolen(&self, length: u64, note: &mut impl FnMut(Term, u64)) -> u64 {
        let mut taken = Taken::NONE;
        if self.facts.dedicated {
            self.view
                .stolen(self.segment.executor, length, &mut taken, note);
        }
        taken.time
    }

    /// A wait for a thread that lasts `ticks` in all.
    pub fn wait(&self, window: &Window, ticks: u64) -> Wait {
        let Window {
            length,
            siblings,
            groups,
            ..
        } = window;
        Wait {
            window: *length,
            ticks,
            later_episodes: self.lanes.later_episodes(*length, siblings, groups.terms),
            threads: self.facts.threads,
        }
    }
}
