//! Which instances are on their way to the callbacks that restore their order.

use super::{Event, Run};
use crate::sim::scenario::Choice;
use rta_core::model::{CallbackId, ChainId, ExecutorId};
use std::collections::BTreeMap;

/// By restorer and turn, the instances on their way. Those in the restorer's chain have its slot.
#[derive(Default)]
pub(super) struct OnTheirWay(BTreeMap<(CallbackId, u64), Option<u16>>);

impl OnTheirWay {
    pub fn take_oldest(
        &mut self,
        restorer: CallbackId,
        is_held: impl Fn(u16) -> bool,
    ) -> Option<u16> {
        let (&key, &slot) = self.0.range((restorer, 0)..=(restorer, u64::MAX)).next()?;
        slot.filter(|&slot| is_held(slot))?;
        self.0.remove(&key)?
    }
}

impl Run<'_> {
    /// Notes that the instance with this `turn` has a `slot` of `chain`.
    pub(super) fn enter_chain(&mut self, chain: ChainId, slot: u16, turn: u64) {
        let (lookup, system) = (self.lookup, &self.lookup.system);
        for &restorer in &lookup.callbacks[system[chain].first().index()].restorers {
            let own = system[restorer].chain;
            if turn.is_multiple_of(lookup.chains[own.index()].stride) {
                (self.on_their_way.0).insert((restorer, turn), (own == chain).then_some(slot));
            }
        }
    }

    /// Tells the restorers from `next` on that the instance with this `turn` has been lost on the
    /// executor `from`. That takes as long as a hand-over.
    pub(super) fn nudge(&mut self, from: ExecutorId, next: CallbackId, turn: u64) {
        let (lookup, system) = (self.lookup, &self.lookup.system);
        for &restorer in &lookup.callbacks[next.index()].restorers {
            if let Some(slot) = self.on_their_way.0.get_mut(&(restorer, turn)) {
                *slot = None;
                let is_remote = system[restorer].executor != from;
                let most =
                    system.propagation_to(system[restorer].executor).0 * u64::from(is_remote);
                let variable = (Choice::HandOver, restorer.index());
                let delay = self.answers.next(variable, self.now, most);
                self.schedule(self.now + delay, Event::Nudge(restorer, turn));
            }
        }
    }

    pub(super) fn receive_nudge(&mut self, restorer: CallbackId, turn: u64) {
        let executor = self.lookup.system[restorer].executor;
        self.on_their_way.0.remove(&(restorer, turn));
        let state = &mut self.executors[executor.index()];
        state.nudged.push(restorer);
        state.admissions += 1;
        state.messages += 1;
        self.decide_at(executor, self.now);
    }
}
