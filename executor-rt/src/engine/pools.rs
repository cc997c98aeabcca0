//! Who may have to drop a shared result, and dropping those that were written in place.

use super::Engine;
use super::callback::Target;
use crate::cell::Shared;
use rta_core::time::Nanos;

impl Engine {
    /// By callback, the longest that one job could spend on dropping shared results.
    ///
    /// Whoever lets go of one last drops it, and a run need not show each in that role. So a
    /// measurement adds this to the longest job that it saw.
    pub(crate) fn shared_drops(&self) -> Vec<Nanos> {
        let model = &self.blueprint.model;
        let mut times = vec![Nanos::ZERO; self.callbacks.len()];
        for (writer, state) in model.callback_ids().zip(self.callbacks) {
            let Some(pool) = state.pool else { continue };
            let mut droppers = vec![(writer, 1)];
            let successor = state.successor.filter(|_| state.successor_takes);
            droppers.extend(successor.map(|(next, _)| (next, 1)));
            for sink in state.sinks.iter().filter(|it| it.ty.is::<Shared>()) {
                match sink.target {
                    Target::Chain(chain, _) => {
                        let first = self.chain(chain).first;
                        // The sender drops a sample that timed out.
                        let stale = usize::from(self.callback(first).joins());
                        droppers.extend([(first, 1), (writer, stale)]);
                    }
                    Target::Read(cell, reader) if cell.is_queue() => {
                        droppers.push((reader, cell.len() - 1));
                    }
                    Target::Read(..) => droppers.push((writer, 1)),
                    Target::Successor(_) | Target::Outlet(_) => {}
                }
            }
            for (id, drops) in droppers {
                let time = pool.longest_drop().saturating_mul(drops as u64);
                times[id.index()] = times[id.index()].saturating_add(time);
            }
        }
        times
    }

    /// # Safety
    /// No callback runs, now or later, and this is the only call.
    pub(super) unsafe fn drop_results_in_place(&self) {
        for (id, state) in self.blueprint.model.callback_ids().zip(self.callbacks) {
            // SAFETY: as the caller promises.
            for drop in state.pool.iter().flat_map(|pool| unsafe { pool.drops() }) {
                self.run_drop(&self.blueprint.full_name(id), drop);
            }
        }
    }
}
