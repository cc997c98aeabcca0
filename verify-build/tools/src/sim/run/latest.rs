//! Latest values, and how stale they get.

use super::{Goal, Run};
use rta_core::sched::{Job, Side};

/// The state of one latest edge. A value stems from an arrival at its writer's root.
#[derive(Clone, Copy, Default)]
pub(super) struct LatestValue {
    origin: Option<u64>,
    /// The stamp of the instance that wrote it, and its turn, which is all that the runtime knows of
    /// its origin.
    stamp: (u64, u64),
    /// The newest origin that an instance of the reader's chain has carried to its end.
    answered: Option<u64>,
}

impl Run<'_> {
    /// Samples the latest values of a job that starts now.
    pub(super) fn read_latest(&mut self, job: Job) {
        let lookup = self.lookup;
        for &edge in &lookup.callbacks[job.callback.index()].reads {
            if let Some(origin) = self.latest[edge].origin {
                self.note_staleness(Goal::Age(edge), origin, job.arrival.0);
                let chain = lookup.system[job.callback].chain;
                let instance = self.instance(chain, Side::First, job.slot);
                instance.read.push((edge, origin));
            }
            self.outcome.steps += 1;
        }
    }

    /// Keeps the output of a job that finishes now, unless one with a later `stamp` has overtaken
    /// it. Says whether it was kept.
    pub(super) fn write_latest(&mut self, job: Job, stamp: (u64, u64)) -> bool {
        let edges = &self.lookup.callbacks[job.callback.index()].writes;
        let is_newest = edges.iter().all(|&edge| self.latest[edge].stamp <= stamp);
        for &edge in edges.iter().filter(|_| is_newest) {
            let value = &mut self.latest[edge];
            (value.origin, value.stamp) = (Some(job.arrival.0), stamp);
        }
        self.charge_scan(edges.len());
        is_newest
    }

    /// An instance that ends now has reacted to every change up to the origins that it has `read`.
    /// The change that waited longest came just after the last origin that was reacted to.
    pub(super) fn note_reactions(&mut self, read: &[(usize, u64)], arrival: u64) {
        for &(edge, origin) in read {
            let answered = self.latest[edge].answered;
            if let Some(older) = answered.filter(|&answered| answered < origin) {
                self.note_staleness(Goal::Reaction(edge), older + 1, arrival);
            }
            self.latest[edge].answered = answered.max(Some(origin));
        }
    }

    fn note_staleness(&mut self, goal: Goal, since: u64, arrival: u64) {
        // Later than this, data is old only because the run has stopped its writer.
        if self.now <= self.last_arrival {
            let peak = self.peak(since, arrival);
            self.outcome.note(&self.lookup.system, goal, peak);
        }
    }
}
