//! One timer for each gate, with the earliest always at hand.

use crate::time::Nanos;

/// A node of the tournament tree that keeps the earliest timer at its root.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Timer {
    pub(super) due: Nanos,
    pub(super) gate: u16,
}

impl Default for Timer {
    fn default() -> Self {
        Self {
            due: Nanos::NEVER,
            gate: 0,
        }
    }
}

/// The second half of the nodes are the timers. Node `n` is the earlier of `2n` and `2n + 1`.
#[derive(Debug)]
pub(super) struct Timers<'a> {
    nodes: &'a mut [Timer],
    first: Timer,
}

impl<'a> Timers<'a> {
    pub(super) const fn nodes_for(gates: usize) -> usize {
        2 * gates
    }

    pub(super) fn new(nodes: &'a mut [Timer]) -> Self {
        nodes.fill(Timer::default());
        Self {
            nodes,
            first: Timer::default(),
        }
    }

    #[inline]
    pub(super) fn first(&self) -> Timer {
        self.first
    }

    pub(super) fn set(&mut self, gate: u16, due: Nanos) {
        let mut node = self.nodes.len() / 2 + usize::from(gate);
        self.nodes[node] = Timer { due, gate };
        while node > 1 {
            node /= 2;
            self.nodes[node] = self.nodes[2 * node].min(self.nodes[2 * node + 1]);
        }
        self.first = self.nodes[1];
    }
}
