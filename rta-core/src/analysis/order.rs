//! The wait for older instances, before a callback that restores their order.

use super::results::{Bound, NoBound, Term};
use super::tables::{Segment, View};
use crate::model::{CallbackId, Release};
use crate::time::Nanos;

impl View<'_> {
    /// J of a `segment` that restores the order, and that every instance has `reached` by then, if
    /// it ever does. Ours is ready once each older one has come too, or is known not to.
    pub fn in_order(
        &self,
        segment: &Segment,
        reached: u64,
        note: &mut impl FnMut(Term, u64),
    ) -> Bound {
        let (system, restorer) = (&self.system, segment.first());
        self.steps.spend(system.upstream(restorer).count());
        let mut settled = reached;
        for loser in system.losers(restorer) {
            let Some(lost) = self.finished_as_seen(loser) else {
                return Bound::Unbounded(NoBound::Predecessor(system[loser].chain));
            };
            settled = settled.max(lost.saturating_add(self.nudge_delay(loser, segment)));
        }
        for chain in system.lineage(segment.chain) {
            let join = self.segment_of(system[chain].first());
            if let Release::Join(_) = system[chain].release
                && let Some(dropped) = self.dropped(join)
            {
                // Another executor hears of it only once a worker has seen the time-out.
                let is_remote = join.executor != segment.executor;
                let lag = self.executors[join.executor.index()].intake_lag * u64::from(is_remote);
                let heard = lag.saturating_add(self.nudge_delay(join.first(), segment));
                settled = settled.max(dropped.saturating_add(heard));
            }
        }
        let older = match self.overtaking(segment) {
            None => settled.saturating_sub(self.arrivals(restorer).least),
            Some(overtaking) => settled.saturating_add(overtaking),
        };
        note(Term::Order(restorer), older.saturating_sub(reached));
        Bound::Within(Nanos(older.max(reached)))
    }

    /// ω: by how much an event at the root of `segment` can arrive after ours and yet be admitted first,
    /// if it can. Calls from several threads can pass each other on their way to the executor.
    fn overtaking(&self, segment: &Segment) -> Option<u64> {
        let root = &self.system[segment.root];
        let on_its_way = root.jitter.0 + self.system.overheads.fire.0;
        let is_event = matches!(root.release, Release::Event(_));
        let can_pass = is_event && on_its_way >= self.arrivals(root.first()).least;
        (can_pass && !self.system.takes_calls_in_turn(segment.root)).then_some(on_its_way)
    }

    /// From an instance being lost at `callback` until the executor of `segment` knows.
    fn nudge_delay(&self, callback: CallbackId, segment: &Segment) -> u64 {
        let is_remote = self.system[callback].executor != segment.executor;
        self.system.propagation_to(segment.executor).0 * u64::from(is_remote)
    }
}
