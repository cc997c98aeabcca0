//! Finding cores for a system, and holding them against other systems.

use super::{Placement, board, program};
use crate::engine::Blueprint;
use crate::linux::claim::Claim;
use crate::linux::clock;
use crate::{Shortfall, ShortfallKind};
use rta_board::{Demand, name_cores, place, privileges};
use std::collections::BTreeSet;
use std::sync::Arc;

/// Where the threads of a system go.
pub(crate) struct CoreAssignment {
    pub(crate) placements: Vec<Placement>,
    /// Each thread keeps a copy, so the cores are held for as long as any can run on them.
    pub(crate) claim: Arc<Claim>,
}

impl CoreAssignment {
    /// Ordinary threads, which hold no core.
    pub(crate) fn ordinary(blueprint: &Blueprint) -> Self {
        let placements = place(&blueprint.model, &[], |_| true).into_iter();
        Self {
            placements: placements.map(Placement::ordinary).collect(),
            claim: Arc::default(),
        }
    }

    /// Real-time threads on cores of their own, and all that can be seen to be lacking.
    ///
    /// The threads are ordinary where real-time ones would break another system's bounds, starve
    /// the process or get it killed.
    pub(crate) fn real_time(blueprint: &Blueprint) -> (Self, Vec<Shortfall>) {
        let (board, mut claim) = (board(), Claim::default());
        let allowed = board.allowed_cores();
        // Threads that will be refused their priority are in nobody's way.
        let is_harmless = privileges::highest_priority(&board) == Some(0);
        let mut take = |core| {
            if is_harmless {
                Ok(true)
            } else {
                claim.take(core)
            }
        };
        let placements = place(&blueprint.model, &board.preferred_cores(), |core| {
            take(core).unwrap_or(true)
        });
        let needed: BTreeSet<_> = placements
            .iter()
            .flat_map(|it| it.reach(&allowed))
            .collect();
        let mut held = Vec::new();
        let taken = needed.into_iter().try_for_each(|&core| {
            take(core).map(|is_ours| held.extend((!is_ours).then_some(core)))
        });
        let demand = Demand {
            system: &blueprint.model,
            names: blueprint,
            measured_on: &Vec::from_iter(blueprint.executors.iter().map(|it| it.measured_on)),
            program: &program(),
            threads: &placements,
        };
        let mut found = demand.shortfalls(&board, clock::tick());
        if !held.is_empty() {
            // Planning for the cores that the process has would not mend this.
            found.retain(|it| it.kind != ShortfallKind::Cores);
            found.push(contested(&held));
        }
        found.extend(taken.err().map(unclaimable));
        let starves = demand.starves_ordinary_threads(&board).is_some();
        if !held.is_empty() || starves || privileges::run_time(&board).is_some() {
            return (Self::ordinary(blueprint), found);
        }
        let claim = Arc::new(claim);
        (Self { placements, claim }, found)
    }
}

fn contested(cores: &[u16]) -> Shortfall {
    Shortfall::new(
        ShortfallKind::Cores,
        format!(
            "another system holds {}, and each was verified with its cores to itself",
            name_cores(cores)
        ),
        "stop the other system (`lslocks` shows its process), give this one other cores, or declare both in one `#[system]`",
    )
}

fn unclaimable(error: std::io::Error) -> Shortfall {
    Shortfall::new(
        ShortfallKind::Cores,
        format!("the cores cannot be held against other systems: {error}"),
        "let this process read /proc and /sys/devices/system/cpu",
    )
}
