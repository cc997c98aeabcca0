//! B: what runs first in a busy window though it does not outrank the subchain, because it had started.

use super::interference::released_by;
use crate::analysis::phasing::Phasing;
use crate::analysis::results::Term;
use crate::analysis::workload::Workload;

const NONE: Blocker = Blocker {
    time: 0,
    cause: Term::Rounding,
};

pub(super) struct Blockers<'a> {
    workload: Workload<'a>,
    /// The longest of the unrelated ones.
    unrelated: Blocker,
    /// How long any lower callback blocks, at any phasing.
    pub longest: u64,
}

/// A callback that has started as the window opens.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Blocker {
    /// What is left of it, and the interferers that only its end can release.
    pub time: u64,
    pub cause: Term,
}

impl<'a> Blockers<'a> {
    /// `room` has a row for each callback.
    pub fn new(workload: Workload<'a>, room: &mut [u64]) -> Self {
        let view = workload.view;
        view.steps.spend(workload.facts.segments.len);
        let residual = |&row: &usize| view.segments[row].longest - 1;
        let lower = workload
            .lower()
            .filter(|&it| workload.phasing(it).is_none());
        let longest = lower.max_by_key(residual);
        let mut unrelated = longest.map_or_else(|| NONE, |it| blocker(&workload, it, u64::MAX));
        let released = workload.interferers();
        let released = released.filter_map(|row| Some((row, released_by(&workload, row)?)));
        for (_, callback) in released.clone() {
            room[callback.index()] = view.callbacks[callback.index()].cost - 1;
        }
        for (row, callback) in released {
            let time = room[callback.index()].saturating_add(view.segments[row].work);
            room[callback.index()] = time;
            unrelated = unrelated.max(Blocker {
                time,
                cause: Term::Blocking(callback),
            });
        }
        let residuals = workload.lower().map(|row| residual(&row));
        Self {
            workload,
            unrelated,
            longest: residuals.fold(unrelated.time, u64::max),
        }
    }

    /// The longest in a window with `lead`, and by how much that can grow before a related one has all
    /// of its residual left. Until then its residual grows with the lead, so no lead in between is worse.
    /// A `later` instance of the head may be among them.
    pub fn at(&self, lead: u64, later: bool) -> (Blocker, u64) {
        let (workload, opens) = (&self.workload, self.workload.opens(lead));
        let (mut longest, mut quiet) = (self.unrelated, u64::MAX);
        let head = &workload.view.segments[workload.subchain.head().row];
        if later {
            // Once it has started, the rest of it outranks ours.
            let (time, cause) = (head.work - 1, Term::Interference(head.chain));
            longest = longest.max(Blocker { time, cause });
        }
        for row in workload.lower().filter(|_| workload.is_phased()) {
            let (Some(phasing), Some(finish)) = (workload.phasing(row), workload.load(row).finish)
            else {
                continue;
            };
            // The last to arrive of the instances that can have started.
            let arrival = match *phasing {
                Phasing { later, .. } if later < opens => i64::MAX,
                Phasing {
                    fork: 0,
                    work: 1..,
                    drift,
                    ..
                } => drift as i64,
                Phasing { earlier, .. } => earlier,
            };
            let left = arrival
                .saturating_add_unsigned(finish)
                .saturating_sub(opens);
            longest = longest.max(blocker(workload, row, left.max(0) as u64));
            let residual = workload.view.segments[row].longest - 1;
            if residual > self.unrelated.time && left < residual as i64 {
                quiet = quiet.min(left.abs_diff(residual as i64) - 1);
            }
        }
        (longest, quiet)
    }
}

/// The longest callback of the lower segment in `row`, which has no more than `left` to run.
fn blocker(workload: &Workload<'_>, row: usize, left: u64) -> Blocker {
    let segment = &workload.view.segments[row];
    Blocker {
        time: left.min(segment.longest - 1),
        cause: Term::Blocking(workload.view.longest_callback(segment)),
    }
}
