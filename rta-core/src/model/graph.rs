//! The system as a graph: who feeds a callback, who follows it, and what can overlap.
//!
//! Within a chain each callback feeds the next. Between chains, the edges are the rows of
//! [`System::inputs`]. Latest values release nothing, so they are not edges here.

use super::{CallbackId, ChainId, Release, Rows, System};
use crate::time::Nanos;
use core::iter::successors;

/// One input of a chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Edge {
    /// The callback that sends.
    pub from: CallbackId,
    /// The chain whose first callback receives.
    pub to: ChainId,
    /// Its position among the inputs of that chain.
    pub input: usize,
}

impl<'a> System<'a> {
    /// The callbacks whose outputs release `chain`. A root has none.
    pub fn inputs_of(&self, chain: ChainId) -> &'a [CallbackId] {
        let rows = self[chain].inputs;
        &self.inputs[rows.start..][..rows.len]
    }

    /// The first input of `chain`, from which it inherits its arrivals and its period.
    pub const fn source(&self, chain: ChainId) -> Option<CallbackId> {
        // The compiler's interpreter runs this in a user's build, where each call is slow.
        match self.chains[chain.index()].inputs {
            Rows { len: 0, .. } => None,
            Rows { start, .. } => Some(self.inputs[start]),
        }
    }

    /// The inputs that a join pairs with its [source](Self::source). Other chains have none.
    pub fn partners(&self, chain: ChainId) -> &'a [CallbackId] {
        self.inputs_of(chain).get(1..).unwrap_or_default()
    }

    /// Whether `chain` runs without the output of `sender`, if that does not come in time.
    pub fn is_optional(&self, chain: ChainId, sender: CallbackId) -> bool {
        let position = self.inputs_of(chain).iter().position(|&it| it == sender);
        position.is_some_and(|position| self[chain].optional().contains(position))
    }

    /// Every input of every chain, in declaration order.
    pub fn edges(&self) -> impl Iterator<Item = Edge> + Clone + use<'a> {
        let system = *self;
        self.chain_ids().flat_map(move |to| {
            let inputs = system.inputs_of(to).iter().enumerate();
            inputs.map(move |(input, &from)| Edge { from, to, input })
        })
    }

    /// The callback before `callback` in its chain.
    pub fn predecessor(&self, callback: CallbackId) -> Option<CallbackId> {
        (callback != self[self[callback].chain].first()).then(|| CallbackId(callback.0 - 1))
    }

    /// The callback after `callback` in its chain.
    pub fn successor(&self, callback: CallbackId) -> Option<CallbackId> {
        (callback != self[self[callback].chain].last()).then(|| CallbackId(callback.0 + 1))
    }

    /// Whether `callback` is the first of a *segment*: a run of a chain's callbacks on one executor,
    /// in which only the first [restores the order](Self::restores_order).
    pub const fn starts_segment(&self, callback: CallbackId) -> bool {
        let (row, own) = (callback.index(), &self.callbacks[callback.index()]);
        self.chains[own.chain.index()].callbacks.start == row
            || self.callbacks[row - 1].executor.0 != own.executor.0
            || (own.in_order && self.restores_order(callback))
    }

    /// The callbacks whose ends make `callback` ready: its predecessor, or its chain's inputs.
    pub fn senders(&self, callback: CallbackId) -> impl Iterator<Item = CallbackId> + use<'a> {
        let predecessor = self.predecessor(callback);
        let inputs = match predecessor {
            Some(_) => &[],
            None => self.inputs_of(self[callback].chain),
        };
        predecessor.into_iter().chain(inputs.iter().copied())
    }

    /// `callback`, and then each that an arrival at its root passes before it, nearest first.
    pub fn upstream(&self, callback: CallbackId) -> impl Iterator<Item = CallbackId> + use<'a> {
        let system = *self;
        successors(Some(callback), move |&later| system.senders(later).next())
    }

    /// `chain`, and then each that it inherits its arrivals through, up to its root.
    pub fn lineage(&self, chain: ChainId) -> impl Iterator<Item = ChainId> + use<'a> {
        let system = *self;
        successors(Some(chain), move |&follower| {
            Some(system[system.source(follower)?].chain)
        })
    }

    /// The chain whose arrivals `chain` inherits: itself, unless it follows a callback.
    pub const fn root(&self, mut chain: ChainId) -> ChainId {
        while let Some(source) = self.source(chain) {
            chain = self.callbacks[source.index()].chain;
        }
        chain
    }

    /// The period or least interval at the root of `chain`, times its [stride](Self::stride).
    pub const fn period(&self, chain: ChainId) -> Nanos {
        match self.chains[self.root(chain).index()].release {
            Release::Periodic(time) | Release::Event(time) | Release::Descriptor(time) => {
                time.saturating_mul(self.stride(chain))
            }
            Release::After | Release::Join(_) => panic!("a follower has an input"),
        }
    }

    /// Whether two instances of its chain can be inside `callback` at the same time. A callback
    /// that owns state must not: the runtime hands it `&mut` without a lock.
    pub fn overlaps_itself(&self, callback: CallbackId) -> bool {
        let callback = &self[callback];
        let chain = &self[callback.chain];
        callback.group.is_none()
            && self[callback.executor].threads.len > 1
            && (chain.has_spare_slots()
                || self.deadline_or_period(callback.chain) > self.least_gap(callback.chain))
    }
}
