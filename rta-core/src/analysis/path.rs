//! The latency of a path: from a sample's arrival until the last callback has used it.
//!
//! A route is cut into *legs*, each within one instance at one root. Its bound adds up how much
//! later than the one before each leg's instance can arrive, and what the last leg takes.

use super::search::Steps;
use super::tables::View;
use super::{Solution, Storage};
use crate::model::{CallbackId, Hop, Link, PathId, Release, System};
use crate::time::Nanos;

/// The result for one path. It holds while nothing on the route ends or drops the sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PathBound {
    /// There is none if a chain on the route has none.
    pub bound: Option<Nanos>,
    /// Whether the bound is within the deadline.
    pub meets: bool,
    /// Whether the bound assumes that a chain meets a deadline that it misses.
    pub conditional: bool,
}

/// One cause of the time that a path takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum PathTerm {
    /// From an arrival at its root until this callback has finished.
    Response(CallbackId),
    /// A latest value waits for the next arrival at the root of this reader.
    Sampling(CallbackId),
    /// The first input of the join that starts with this callback arrives after its partner.
    Pairing(CallbackId),
}

impl<S: Storage> Solution<S> {
    /// The result for `path`.
    pub fn path(&self, system: System<'_>, path: PathId) -> PathBound {
        let chains = system.route(path).iter();
        let mut results = chains.map(|hop| self.chain(system, system[hop.callback].chain));
        let mut total = Nanos::ZERO;
        let bounded = results.clone().all(|result| result.bound.time().is_some());
        self.path_breakdown(system, path, |_, time| total = total.saturating_add(time));
        PathBound {
            bound: bounded.then_some(total),
            meets: bounded && total <= system[path].deadline,
            conditional: bounded && results.any(|result| result.conditional || !result.meets),
        }
    }

    /// Tells `note` what the bound of `path` is made of, in the order of the route. If there is a
    /// bound, the times add up to it exactly.
    pub fn path_breakdown(
        &self,
        system: System<'_>,
        path: PathId,
        mut note: impl FnMut(PathTerm, Nanos),
    ) {
        let steps = Steps::new(u64::MAX);
        let (view, route) = (self.tables.view(system, &steps), system.route(path));
        let mut note = |term, time| note(term, Nanos(time));
        for (position, hop) in route.iter().enumerate() {
            let (from, rest) = (hop.callback, &route[position + 1..]);
            let finished = view.finished_as_seen(from).unwrap_or(u64::MAX);
            match rest.first().map(|next| (next.link, next.callback)) {
                Some((Link::Direct, _)) => {}
                Some((Link::Partner, to)) => {
                    note(PathTerm::Pairing(to), view.pairing(from, finished, rest));
                }
                Some((Link::Latest, to)) => {
                    note(PathTerm::Response(from), finished);
                    let wait = system.longest_interval(system[to].chain);
                    note(PathTerm::Sampling(to), wait.map_or(u64::MAX, |it| it.0));
                }
                None => note(PathTerm::Response(from), finished),
            }
        }
    }
}

impl View<'_> {
    /// How much later than a sample of `partner`, which is `sent` by then, the instance of the join
    /// that takes it can arrive. The `rest` of the route starts at that join.
    fn pairing(&self, partner: CallbackId, sent: u64, rest: &[Hop]) -> u64 {
        let (system, first) = (&self.system, self.segment_of(rest[0].callback));
        let Release::Join(join) = system[first.chain].release else {
            return 0;
        };
        if system.pairs_by_instance(first.chain, self.monitor) {
            return 0;
        }
        let stamped = system.stamp_delay(system.root(system[partner].chain), self.monitor);
        let dropped = sent.saturating_add(self.longest_hold(first));
        dropped.min(stamped.0 + join.tolerance.0)
    }
}
