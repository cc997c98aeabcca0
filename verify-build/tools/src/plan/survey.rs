//! How full each lane and each core of a layout is.

use super::layout::Layout;
use super::problem::Problem;
use rta_core::model::ChainId;

/// The load on a lane or a core.
#[derive(Clone, Copy, Debug, Default)]
pub struct Load {
    /// Of chains that have a deadline.
    pub due: u64,
    /// Of whatever runs at real-time priority.
    pub real_time: u64,
    pub total: u64,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Tenants {
    /// The most urgent chain that has a deadline. Without one, the lane is an ordinary thread.
    pub leader: Option<ChainId>,
    /// Callbacks that the planner added to an executor of the user's.
    pub guests: u64,
    /// Callbacks of best-effort chains.
    pub best_effort: u64,
    pub load: Load,
}

#[derive(Debug)]
pub struct Survey {
    pub lanes: Vec<Tenants>,
    /// A pool's load counts evenly on its cores.
    pub cores: Vec<Load>,
}

impl Survey {
    pub fn new(problem: &Problem, layout: &Layout) -> Self {
        let work = problem.work;
        let mut lanes = vec![Tenants::default(); layout.lanes.len()];
        for (callback, &load) in work.load.iter().enumerate() {
            let Some(lane) = layout.lane_of(callback) else {
                continue;
            };
            let (tenants, chain) = (&mut lanes[lane], work.chain_of(callback));
            tenants.guests += u64::from(layout.lanes[lane].kept != problem.home[callback]);
            tenants.best_effort += u64::from(!work.has_deadline(chain));
            tenants.load.total += load;
            if work.has_deadline(chain) {
                tenants.load.due += load;
                let priority = |chain: ChainId| layout.priorities[chain.index()];
                if tenants
                    .leader
                    .is_none_or(|leader| priority(leader) < priority(chain))
                {
                    tenants.leader = Some(chain);
                }
            }
        }
        let mut cores = vec![Load::default(); problem.cores];
        for (lane, tenants) in layout.lanes.iter().zip(&lanes) {
            let threads = lane.cores.len() as u64;
            for &core in lane.cores.iter() {
                let core = &mut cores[usize::from(core)];
                core.due += tenants.load.due / threads;
                core.total += tenants.load.total / threads;
                core.real_time += tenants.leader.map_or(0, |_| tenants.load.total / threads);
            }
        }
        Self { lanes, cores }
    }
}
