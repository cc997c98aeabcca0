//! How old a latest value can be, and how long it takes to have an effect.

use super::search::Steps;
use super::{Solution, Storage};
use crate::model::{CallbackId, LatestEdge, Release, System};
use crate::time::Nanos;

/// The bounds across one latest edge. They hold once the value has been written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Freshness {
    /// From the arrival at the writer's root that a value stems from, until the reader starts with
    /// it. There is none unless the writer is sure to write in every period.
    pub age: Option<Nanos>,
    /// From any instant until the reader's chain completes with a value that stems from then or
    /// later. There is none unless that chain is also sure to complete in every period.
    pub reaction: Option<Nanos>,
}

impl<S: Storage> Solution<S> {
    /// The bounds across `edge`.
    pub fn freshness(&self, system: System<'_>, edge: LatestEdge) -> Freshness {
        let age = self.age(system, edge.writer);
        let reader = system[edge.reader].chain;
        let response = self.chain(system, reader).bound.time();
        let response = response.filter(|_| self.runs_every_period(system, system[reader].last()));
        // The first instance to arrive once the value is sure to be that new does so within a period.
        let reaction = age.zip(response).map(|(age, response)| {
            age.saturating_add(system.period(reader))
                .saturating_add(response)
        });
        Freshness { age, reaction }
    }

    fn age(&self, system: System<'_>, writer: CallbackId) -> Option<Nanos> {
        if system[writer].may_end || !self.runs_every_period(system, writer) {
            return None;
        }
        let steps = Steps::new(u64::MAX);
        let written = self.tables.view(system, &steps).finished_as_seen(writer)?;
        // A value lasts until the next is written. If instances overlap, an older one can write
        // last, and then lasts for as many more periods as it was overtaken by.
        let period = system.period(system[writer].chain);
        Some(Nanos(written.next_multiple_of(period.0) + written))
    }

    /// Whether a timer, and nothing that may drop or refuse an instance, leads up to `callback`.
    fn runs_every_period(&self, system: System<'_>, mut callback: CallbackId) -> bool {
        loop {
            let chain = system[callback].chain;
            let result = self.chain(system, chain);
            let finds_slot = result
                .bound
                .meets(system[chain].deadline.or(Some(system.period(chain))));
            let before = &system.callbacks[system[chain].callbacks.start..callback.index()];
            let last = self.tables.callbacks[system[chain].last().index()].segment;
            let guaranteed = !result.conditional && !self.tables.segments[last].estimated;
            if !finds_slot || !guaranteed || before.iter().any(|it| it.may_end) {
                return false;
            }
            match (system[chain].release, system.source(chain)) {
                (Release::Periodic(_), _) => return true,
                (Release::After, Some(source)) if !system[source].may_end => callback = source,
                (
                    Release::After | Release::Join(_) | Release::Event(_) | Release::Descriptor(_),
                    _,
                ) => return false,
            }
        }
    }
}
