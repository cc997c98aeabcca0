//! The general bound, for any number of threads, either policy and any jitter.
//!
//! From the J of a subchain until its last callback starts, every tick is stolen, or is
//! spent (a) in its earlier callbacks, (b) waiting for a group, or (c) waiting for a thread. A
//! window passes if these cannot fill it.

use super::groups::GroupWait;
use super::lanes::Lanes;
use super::overheads::Taken;
use super::results::Term;
use super::scratch::GeneralRoom;
use super::search::Probe;
use super::supply::Supply;
use super::wait::Wait;
use super::workload::{Opening, Workload};

/// The general bound of one subchain, under the current loads.
pub(super) struct General<'a> {
    workload: Workload<'a>,
    /// The longest response that is of interest.
    limit: u64,
    pub supply: Supply<'a>,
    /// (a): the stretched callbacks before the last, and the hand-overs between them.
    pub prefix: u64,
    /// (b) and (c): who can hold its groups, and the threads.
    pub lanes: Lanes<'a>,
}

/// One window, and the terms that depend on nothing else.
pub(super) struct Window {
    /// Δ: how long it is.
    pub length: u64,
    pub groups: GroupWait,
    /// The ticks that are not a wait for a thread: earlier callbacks, groups and stolen time.
    pub spent: u64,
}

impl<'a> General<'a> {
    /// For the subchain of `workload`, which may take up to `limit` once it is ready.
    pub fn new(workload: Workload<'a>, room: &'a mut GeneralRoom<'_>, limit: u64) -> Self {
        let Workload {
            view,
            subchain,
            target,
            ..
        } = workload;
        let supply = Supply::new(view, target.executor, limit);
        view.steps.spend(workload.facts.segments.len);
        let earlier = subchain.callbacks().take_while(|&it| it != target.last());
        let stretched = earlier.map(|callback| {
            view.steps.spend(1);
            supply.stretch(view.callbacks[callback.index()].cost)
        });
        let handed_over = subchain.delays(view) * view.system.propagation_to(target.executor).0;
        Self {
            workload,
            limit,
            supply,
            prefix: match workload.opening {
                Opening::Anytime => 0,
                Opening::Ready | Opening::Early(_) => {
                    stretched.fold(handed_over, u64::saturating_add)
                }
            },
            lanes: Lanes::new(workload, supply, room),
        }
    }

    /// The time from being ready to being finished. The search for a window starts at `window`, and
    /// leaves it where it ends.
    pub fn solve(&mut self, window: &mut u64) -> Option<u64> {
        let (steps, last) = (self.workload.view.steps, self.last());
        let window = self.least_window(window, (self.limit + 1).checked_sub(last)?)?;
        // Time can also be stolen while the last callback runs.
        let unstolen = (window - 1 + last).saturating_sub(self.stolen(window, &mut |_, _| ()));
        let needs = |length| unstolen.saturating_add(self.stolen(length, &mut |_, _| ()));
        steps.fixed_point(window - 1 + last, self.limit, needs)
    }

    /// The least window from `from` to `longest` that passes. `from` becomes the last that was tried.
    pub fn least_window(&mut self, from: &mut u64, longest: u64) -> Option<u64> {
        (self.workload.view.steps).search((*from).max(1), longest, |length| {
            *from = length;
            self.test(length)
        })
    }

    /// stretch(eₙ): how long the last callback can take once it has started.
    pub fn last(&self) -> u64 {
        let last = &self.workload.view.callbacks[self.workload.target.last().index()];
        self.supply.stretch(last.cost)
    }

    /// Whether the last callback must start within `length`, because others cannot keep every
    /// thread busy for all the ticks that are not otherwise spent.
    fn test(&mut self, length: u64) -> Probe {
        let window = self.window(length, &mut |_, _| ());
        // While the wait for groups grows with the window, no more is left to fill.
        let held = window.groups.time.keeps_up();
        if window.spent >= length {
            return Probe::AtLeast(window.spent.saturating_add(held).saturating_add(1));
        }
        let wait = self.wait(&window, length - window.spent);
        self.lanes.measure(&wait, &mut |_, _| ());
        let (needed, mut lead) = (wait.threads * wait.ticks, u64::MAX);
        for way in self.lanes.ways() {
            if self.lanes.is_beaten(way, &wait) {
                continue;
            }
            let filled = self.lanes.filled(way, &wait, &mut |_, _| ());
            if filled.value < needed {
                return Probe::Passes;
            }
            lead = lead.min(filled.lead_over(needed, wait.threads));
        }
        Probe::AtLeast(lead.saturating_add(held).saturating_add(length + 1))
    }

    /// The window of `length`. `note` hears of its wait for groups.
    pub fn window(&mut self, length: u64, note: &mut impl FnMut(Term, u64)) -> Window {
        let groups = self.lanes.group_wait(length, note);
        let stolen = self.stolen(length, &mut |_, _| ());
        Window {
            length,
            groups,
            spent: self
                .prefix
                .saturating_add(groups.time.value)
                .saturating_add(stolen),
        }
    }

    /// X: the time stolen in `length`. Unless the cores are dedicated, the supply accounts for it.
    pub fn stolen(&self, length: u64, note: &mut impl FnMut(Term, u64)) -> u64 {
        let mut taken = Taken::NONE;
        if self.workload.facts.dedicated {
            (self.workload.view).stolen(self.workload.target.executor, length, &mut taken, note);
        }
        taken.time
    }

    /// A wait for a thread that lasts `ticks` in all.
    pub fn wait(&self, window: &Window, ticks: u64) -> Wait {
        self.lanes.wait(window.length, &window.groups, ticks)
    }
}
