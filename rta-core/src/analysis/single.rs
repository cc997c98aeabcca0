//! The bound for an executor with one thread: the usual busy window, without preemption.

use super::load::Events;
use super::results::Term;
use super::supply::Supply;
use super::tables::{Segment, View};
use crate::model::Policy;

/// A busy window that holds more instances than this is left to the general bound.
const MOST_INSTANCES: u64 = 1 << 14;

/// The single-thread bound of one segment, under the current loads.
pub(super) struct SingleThread<'a> {
    view: &'a View<'a>,
    index: usize,
    segment: &'a Segment,
    /// J: when the segment is ready.
    ready: u64,
    /// The lower segment with the longest callback.
    pub blocker: Option<&'a Segment>,
}

/// One instance in the busy window. Times count from the start of that.
#[derive(Clone, Copy)]
pub(super) struct Instance {
    /// q: how many come before it.
    pub earlier: u64,
    /// Its last callback has started by then.
    pub started: u64,
    pub finished: u64,
    /// From being ready to being finished.
    pub response: u64,
    /// Whether instances run in turn, and the busy window holds no other.
    pub alone: bool,
}

impl<'a> SingleThread<'a> {
    /// For the segment in row `index`, which is ready by `ready`, if the bound applies to it.
    pub fn new(view: &'a View<'a>, index: usize, ready: u64) -> Option<Self> {
        let segment = &view.segments[index];
        if view.system[segment.executor].threads.len > 1 {
            return None;
        }
        let lower = &view.segments[view.lower(index)];
        view.steps.spend(lower.len());
        Some(Self {
            view,
            index,
            segment,
            ready,
            blocker: lower.iter().max_by_key(|lower| lower.longest),
        })
    }

    /// B: what a lower callback that has just started can have left.
    pub fn blocking(&self) -> u64 {
        self.blocker.map_or(0, |lower| lower.longest - 1)
    }

    /// I: the work of the interferers that becomes ready in `window`.
    pub fn interference(&self, window: u64, note: &mut impl FnMut(Term, u64)) -> u64 {
        let mut total = 0u64;
        for row in self.view.interferers(self.index) {
            self.view.steps.spend(1);
            let interferer = &self.view.segments[row];
            let work = interferer
                .load_for(self.segment)
                .releases(window)
                .cost(interferer.work);
            note(Term::Interference(interferer.chain), work);
            total = total.saturating_add(work);
        }
        total
    }

    /// The instance with the longest response, unless that is beyond `limit`.
    pub fn solve(&self, limit: u64) -> Option<Instance> {
        let by_priority = self.view.system[self.segment.executor].policy == Policy::Priority;
        if by_priority && self.ready <= self.segment.period {
            self.in_turn(limit)
        } else {
            self.in_any_order(limit)
        }
    }

    /// Whatever the order, an instance ends within the busy window that it became ready in.
    fn in_any_order(&self, limit: u64) -> Option<Instance> {
        let segment = self.segment;
        let supply = Supply::new(self.view, segment.executor, limit);
        let instances = |window| Events::new(window, self.ready, segment.period);
        let length = self.view.steps.fixed_point(1, limit, |window| {
            let others = self
                .interference(window, &mut |_, _| ())
                .saturating_add(self.blocking());
            let work = instances(window).cost(segment.work).saturating_add(others);
            supply.needs(supply.threads().start, work, window)
        })?;
        Some(Instance {
            earlier: instances(length).count - 1,
            started: length,
            finished: length,
            response: length,
            alone: false,
        })
    }

    /// Instances run one after another, and nothing delays a last callback once it has started.
    fn in_turn(&self, limit: u64) -> Option<Instance> {
        let Segment {
            period,
            work,
            executor,
            ..
        } = *self.segment;
        let steps = self.view.steps;
        let last = self.view.callbacks[self.segment.last().index()].cost;
        let interferers = |window| self.interference(window, &mut |_, _| ());
        let (mut worst, mut from) = (None::<Instance>, 1);
        for earlier in 0..MOST_INSTANCES {
            let own = work
                .saturating_mul(earlier + 1)
                .saturating_add(self.blocking());
            let latest = limit + earlier * period;
            let supply = Supply::new(self.view, executor, latest);
            let thread = supply.threads().start;
            let needs = |own: u64, window| {
                supply.needs(thread, own.saturating_add(interferers(window)), window)
            };

            let started =
                steps.fixed_point(from, latest, |window| needs(own - last + 1, window))?;
            let finished =
                supply.time_for(thread, own.saturating_add(interferers(started)), started)?;
            let response = finished.saturating_sub(earlier * period);
            if worst.is_none_or(|worst| response > worst.response) {
                worst = Some(Instance {
                    earlier,
                    started,
                    finished,
                    response,
                    alone: false,
                });
            }

            let next_ready = (earlier + 1) * period - self.ready;
            if steps
                .fixed_point(finished, next_ready, |window| needs(own, window))
                .is_some()
            {
                let alone = earlier == 0;
                return worst.map(|worst| Instance { alone, ..worst });
            }
            from = finished;
        }
        None
    }
}
