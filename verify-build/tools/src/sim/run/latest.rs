//! Latest values, and how stale they get.

use super::{Goal, Run};
use rta_core::sched::{Job, Side};

/// The state of one latest edge. A value is stamped with the arrival at its writer's root.
#[derive(Clone, Copy, Default)]
pub(super) struct LatestValue {
    stamp: Option<u64>,
    /// The newest stamp that an instance of the reader's chain has carried to its end.
    answered: Option<u64>,
}

impl Run<'_> {
    /// Samples the latest values of a job that starts now.
    pub(super) fn read_latest(&mut self, job: Job) {
        let lookup = self.lookup;
        for &edge in &lookup.callbacks[job.callback.index()].reads {
            if let Some(stamp) = self.latest[edge].stamp {
                self.note_staleness(Goal::Age(edge), stamp, job.arrival.0);
                let chain = lookup.system[job.callback].chain;
                let instance = self.instance(chain, Side::First, job.slot);
                instance.read.push((edge, stamp));
            }
            self.outcome.steps += 1;
        }
    }

    /// Keeps the output of a job that finishes now.
    pub(super) fn write_latest(&mut self, job: Job) {
        let edges = &self.lookup.callbacks[job.callback.index()].writes;
        for &edge in edges {
            self.latest[edge].stamp = Some(job.arrival.0);
        }
        self.charge_scan(edges.len());
    }

    /// An instance that ends now has reacted to every change up to the stamps that it has `read`.
    /// The change that waited longest came just after the last stamp that was reacted to.
    pub(super) fn note_reactions(&mut self, read: &[(usize, u64)], arrival: u64) {
        for &(edge, stamp) in read {
            let answered = self.latest[edge].answered;
            if let Some(older) = answered.filter(|&answered| answered < stamp) {
                self.note_staleness(Goal::Reaction(edge), older + 1, arrival);
            }
            self.latest[edge].answered = answered.max(Some(stamp));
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
