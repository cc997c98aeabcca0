//! The latency of a path: from a sample's arrival until the last callback has used it.
//!
//! A route is cut into *legs*, each within one instance at one root. Its bound adds up how much
//! later than the one before each leg's instance can arrive, and what the last leg takes.
//! docs/internals/latency.md has the proof.

use super::search::Steps;
use super::tables::View;
use super::{Solution, Storage};
use crate::model::{CallbackId, Join, Link, PathId, Release, System};
use crate::time::Nanos;

const NEVER: u64 = Nanos::NEVER.0;

/// The result for one path. It holds while nothing on the route ends or drops the sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PathBound {
    /// There is none if a chain on the route has none, or if older data can displace a latest value
    /// whose writer may then fall silent.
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
    /// A latest value waits for the next arrival at the root of this callback: its reader, or its
    /// writer if older data can displace it.
    Sampling(CallbackId),
    /// The first input of the join that starts with this callback arrives after its partner.
    Pairing(CallbackId),
    /// The chain that starts with this callback has an `every`, and waits for its next turn.
    Turn(CallbackId),
}

impl<S: Storage> Solution<S> {
    /// The result for `path`.
    pub fn path(&self, system: System<'_>, path: PathId) -> PathBound {
        let chains = system.route(path).iter();
        let mut results = chains.map(|hop| self.chain(system, system[hop.callback].chain));
        let mut total = Nanos::ZERO;
        self.path_breakdown(system, path, |_, time| total = total.saturating_add(time));
        let bounded = total != Nanos::NEVER && results.clone().all(|it| it.bound.time().is_some());
        PathBound {
            bound: bounded.then_some(total),
            meets: bounded && total <= system[path].deadline,
            conditional: bounded && results.any(|result| result.conditional || !result.meets),
        }
    }

    /// Tells `note` what the bound of `path` is made of, in the order of the route. If there is a
    /// bound, the times add up to it exactly. A wait that has none takes [`Nanos::NEVER`].
    pub fn path_breakdown(
        &self,
        system: System<'_>,
        path: PathId,
        mut note: impl FnMut(PathTerm, Nanos),
    ) {
        let steps = Steps::new(u64::MAX);
        let (view, route) = (self.tables.view(system, &steps), system.route(path));
        let first = view.arrivals(route[0].callback);
        let mut walk = Walk {
            view: &view,
            note: &mut note,
            first_sample: first.offset.unwrap_or(0),
            elapsed: 0,
            fresh_after: first.stamp_delay.saturating_sub(first.least),
            in_order: first.are_stamped_in_order(),
        };
        for (from, to) in route.iter().zip(&route[1..]) {
            match to.link {
                Link::Direct if system.skips(to.callback) => walk.skip(from.callback, to.callback),
                Link::Direct => {}
                Link::Partner => walk.pair(from.callback, to.callback),
                Link::Latest => walk.read(from.callback, to.callback),
            }
        }
        walk.finish(route[route.len() - 1].callback);
    }
}

/// Follows one sample along a route. Times count from its arrival, and data is *fresh* if it stems
/// from that sample or a later one.
struct Walk<'a> {
    view: &'a View<'a>,
    note: &'a mut dyn FnMut(PathTerm, Nanos),
    /// How soon after the common start the sample can have arrived.
    first_sample: u64,
    /// The sum of the terms so far. Within a leg, its *carrier* has arrived by then: an instance
    /// with fresh data.
    elapsed: u64,
    /// Every instance of this leg that is stamped after this has fresh data.
    fresh_after: u64,
    /// Whether every instance that is stamped no earlier than the carrier has fresh data too.
    in_order: bool,
}

impl Walk<'_> {
    fn add(&mut self, term: PathTerm, time: u64) {
        (self.note)(term, Nanos(time));
        self.elapsed = self.elapsed.saturating_add(time);
    }

    /// Goes on until the carrier has finished `callback`, and says how long that takes.
    fn finish(&mut self, callback: CallbackId) -> u64 {
        let finished = self.view.finished_as_seen(callback).unwrap_or(NEVER);
        self.add(PathTerm::Response(callback), finished);
        finished
    }

    /// Goes on with the first instance of `follower` that is sure to get fresh data from `source`.
    fn skip(&mut self, source: CallbackId, follower: CallbackId) {
        let [sends, takes] = [source, follower].map(|it| self.view.arrivals(it).longest);
        let (sends, takes) = sends.zip(takes).unwrap_or((0, NEVER));
        let wait = match self.in_order {
            true => takes - sends,
            false => (self.fresh_after.saturating_add(takes)).saturating_sub(self.elapsed),
        };
        self.add(PathTerm::Turn(follower), wait);
        self.in_order = true;
    }

    /// Goes on with the instance of a join that takes the carrier's sample from `partner`.
    fn pair(&mut self, partner: CallbackId, join: CallbackId) {
        let (view, segment) = (self.view, self.view.segment_of(join));
        let Release::Join(Join { tolerance, .. }) = view.system[segment.chain].release else {
            return;
        };
        if view.by_instance(partner, segment) {
            return;
        }
        let (first, second) = (view.arrivals(join), view.arrivals(partner));
        let sent = view.finished_as_seen(partner).unwrap_or(NEVER);
        let dropped = sent.saturating_add(view.longest_hold(segment));
        let later = dropped.min(second.stamp_delay + tolerance.0);
        let later = first.on_grid(&second, later).unwrap_or(later);
        self.add(PathTerm::Pairing(join), later);
        self.fresh_after = self.fresh_after.saturating_add(tolerance.0);
        // Two pairs cross if the later first input takes the earlier partner.
        self.in_order &= 2 * tolerance.0 < first.least_stamp_gap() + second.least_stamp_gap();
    }

    /// Goes on with the first instance of `reader` that is sure to find fresh data from `writer`.
    fn read(&mut self, writer: CallbackId, reader: CallbackId) {
        let (writes, reads) = (self.view.arrivals(writer), self.view.arrivals(reader));
        // A latest value keeps the latest stamp, so older data could displace the carrier's.
        if !self.in_order {
            let next = writes.longest.map(|it| self.fresh_after.saturating_add(it));
            let wait = next.map_or(NEVER, |next| next.saturating_sub(self.elapsed));
            self.add(PathTerm::Sampling(writer), wait);
            self.in_order = true;
        }
        if self.view.system.leads_to(writer, reader) {
            return;
        }
        let written = self.finish(writer);
        // An instance reads only after it is stamped, so the new leg is in order too.
        self.fresh_after = self.elapsed;
        let wait = reads.wait_after(&writes, written).unwrap_or(NEVER);
        // An offset beyond the period keeps the reader from the first samples.
        let starts = reads.offset.unwrap_or(0).saturating_sub(self.first_sample);
        let wait = wait.max(starts.saturating_sub(self.elapsed));
        self.add(PathTerm::Sampling(reader), wait);
    }
}
