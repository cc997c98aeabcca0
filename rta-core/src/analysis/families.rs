//! Which segments feed which: the order to bound them in, their families and their parents.

use super::storage::Storage;
use super::tables::{Tables, segments_of};
use crate::model::{CallbackId, ChainId, Inputs, Rows, System};

/// Where a chain stands in the graph of inputs.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Standing {
    /// The first of the chains that inputs connect it with.
    family: ChainId,
    /// The most inputs that lie between it and a root.
    depth: usize,
}

impl<S: Storage> Tables<S> {
    pub fn find_families(&mut self, system: System<'_>) {
        let standings = standings::<S>(system);
        for (chain, row) in system.chain_ids().zip(self.order.iter_mut()) {
            *row = (standings[chain.index()].depth, chain);
        }
        (self.order).sort_unstable_by_key(|&(depth, chain)| (depth, system.precedence(chain)));

        (self.families.iter_mut().zip(0..)).for_each(|(place, row)| *place = row);
        let segments = &mut self.segments;
        self.families.sort_unstable_by_key(|&row| {
            let segment = &segments[row];
            (standings[segment.chain.index()], segment.callbacks.start)
        });
        let mut family = Rows::default();
        while let Some(rest @ [first, ..]) = self.families.get(family.range().end..) {
            let of = |row: usize| standings[segments[row].chain.index()].family;
            family = Rows {
                start: family.range().end,
                len: rest.partition_point(|&row| of(row) == of(*first)),
            };
            (rest[..family.len].iter()).for_each(|&row| segments[row].family = family);
        }
    }

    pub fn find_parents(&mut self, system: System<'_>) {
        for &(_, chain) in self.order.iter() {
            for index in segments_of(system, &self.callbacks, chain) {
                let segment = &self.segments[index];
                let is_first = segment.first() == system[chain].first();
                let inputs = if is_first {
                    system.inputs_of(chain)
                } else {
                    &[]
                };
                let is_paired =
                    |&it: &usize| system.pairs_by_instance(chain, inputs[it], &self.monitor);
                let by_instance = Inputs::from_iter((1..inputs.len()).filter(is_paired));
                let is_here = |it: &CallbackId| system[*it].executor == segment.executor;
                let is_after = |later, earlier| system.upstream(later).any(|it| it == earlier);
                let is_last = |&later: &CallbackId| inputs.iter().all(|&it| is_after(later, it));
                let in_one_order = inputs.iter().all(is_here)
                    && (1..inputs.len()).all(|it| by_instance.contains(it))
                    && system[chain].optional() == Inputs::NONE;
                let parent = inputs
                    .iter()
                    .copied()
                    .find(|it| in_one_order && is_last(it));
                // On a pool a hand-over takes time, in which a busy window can end.
                let is_at_once = system[segment.executor].threads.len == 1;
                let parent = parent.filter(|_| !segment.restores_order);
                let (entry, lowest) =
                    parent
                        .filter(|_| is_at_once)
                        .map_or((index, index), |parent| {
                            let before = &self.segments[self.callbacks[parent.index()].segment];
                            (before.entry, before.lowest.max(index))
                        });
                let segment = &mut self.segments[index];
                (segment.by_instance, segment.parent) = (by_instance, parent);
                (segment.entry, segment.lowest) = (entry, lowest);
            }
        }
    }
}

/// By chain.
fn standings<S: Storage>(system: System<'_>) -> S::Table<Standing> {
    let alone = |family| Standing { family, depth: 0 };
    let mut standings = S::table(alone(ChainId(0)), system.chains.len());
    (system.chain_ids()).for_each(|chain| standings[chain.index()] = alone(chain));
    let mut changed = true;
    while core::mem::take(&mut changed) {
        for edge in system.edges() {
            let (from, to) = (system[edge.from].chain.index(), edge.to.index());
            let before = (standings[from], standings[to]);
            let family = before.0.family.min(before.1.family);
            standings[from].family = family;
            standings[to] = Standing {
                family,
                depth: before.1.depth.max(before.0.depth + 1),
            };
            changed |= before != (standings[from], standings[to]);
        }
    }
    standings
}
