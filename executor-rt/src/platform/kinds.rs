//! Which kinds of core a run had, for its measurement.

use super::board;
use crate::linux::thread::Probe;
use rta_core::model::{CoreKind, System};

/// How fast the cores of a run were. It is empty in virtual time.
#[derive(Clone, Debug, Default)]
pub(crate) struct CoreKinds {
    /// The kind of each core of the board, by its number.
    pub(crate) board: Vec<Option<CoreKind>>,
    /// For each executor, the fastest that one of its workers may run on.
    pub(crate) executors: Vec<Option<CoreKind>>,
}

impl CoreKinds {
    /// `workers` are in the model's order, and have taken their places.
    pub(crate) fn of(model: &System, workers: &[Probe]) -> Self {
        let machine = board();
        let count = machine
            .usable_cores()
            .last()
            .map_or(0, |last| last.saturating_add(1));
        let board: Vec<_> = (0..count).map(|core| machine.kind_of(core)).collect();
        let fastest = |worker: &Probe| {
            let cores = worker.cores().filter_map(|core| *board.get(core)?);
            cores.max()
        };
        let executors = model.executors.iter();
        let executors =
            executors.map(|it| workers[it.threads.range()].iter().filter_map(fastest).max());
        Self {
            executors: executors.collect(),
            board,
        }
    }
}
