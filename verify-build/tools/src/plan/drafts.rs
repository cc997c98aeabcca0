//! Whole layouts that are drawn without the analysis, and so cost little even for a huge system.

use super::layout::{Lane, Layout, Site};
use super::problem::Problem;
use super::work::WHOLE;
use rta_core::model::{ChainId, Policy, limits};
use std::cmp::Reverse;

/// Levels of preemption that a dealt core gets at most.
const BANDS: usize = 16;

pub fn drafts<'a>(problem: &'a Problem) -> impl Iterator<Item = Layout> + 'a {
    let spare = spare_cores(problem);
    let half_full = (2 * problem.work.load.iter().sum::<u64>()).div_ceil(WHOLE) as usize;
    let room = problem.most_lanes() - problem.kept.len();
    let mut deals = Vec::new();
    for cores in [half_full, spare.len()].map(|cores| cores.max(1).min(spare.len()).min(room)) {
        for bands in [1, room.checked_div(cores).unwrap_or(1).min(BANDS)] {
            if cores > 0 && !deals.contains(&(cores, bands)) {
                deals.push((cores, bands));
            }
        }
    }
    let deals = deals
        .into_iter()
        .map(move |(cores, bands)| dealt(problem, &spare[..cores], bands));
    as_declared(problem).into_iter().chain(deals)
}

/// The cores that no kept executor uses.
fn spare_cores(problem: &Problem) -> Vec<u16> {
    let mut spare = vec![true; problem.cores];
    for lane in &problem.kept {
        lane.set(&mut spare, false);
    }
    (0..problem.cores as u16)
        .filter(|&core| spare[usize::from(core)])
        .collect()
}

/// The user's own executors, each thread on a core of its own. So what passes `check` has a plan.
fn as_declared(problem: &Problem) -> Option<Layout> {
    let system = problem.declared.system();
    let mut layout = Layout::empty(problem);
    layout.priorities = problem.declared_priorities();
    let mut spare = spare_cores(problem).into_iter();
    let mut lanes = vec![None; system.executors.len()];
    for (callback, declared) in system.callbacks.iter().enumerate() {
        let lane = &mut lanes[declared.executor.index()];
        if lane.is_none() && problem.home[callback].is_none() {
            let threads = system.threads_of(declared.executor);
            let cores: Option<Vec<_>> = threads.iter().map(|_| spare.next()).collect();
            let new = Lane::new(&cores?, problem.policy[callback]);
            *lane = Some(layout.open(&Site::Open(layout.lanes.len(), new)));
        }
        layout.put(problem, callback..callback + 1, lane.unwrap_or(0));
    }
    Some(layout)
}

/// What anyone would try first on the spare cores below `cores`: one pool, and one executor on each
/// core. Each comes with every usual order of priorities.
pub fn simple(problem: &Problem, cores: usize) -> Vec<Layout> {
    let mut spare = spare_cores(problem);
    spare.retain(|&core| usize::from(core) < cores);
    let one_each = (!spare.is_empty()).then(|| dealt(problem, &spare, 1));
    let orders = problem.usual_priorities();
    let mut layouts = Vec::new();
    for mut layout in one_each.into_iter().chain(one_pool(problem, &spare)) {
        for priorities in &orders {
            layout.priorities.clone_from(priorities);
            layouts.push(layout.clone());
        }
    }
    layouts
}

/// It suits chains that are rarely all busy, overlap themselves, or are tied together by groups.
fn one_pool(problem: &Problem, cores: &[u16]) -> Option<Layout> {
    let policy = *problem.policy.first()?;
    if !(2..=limits::THREADS).contains(&cores.len())
        || problem.policy.iter().any(|&other| other != policy)
    {
        return None;
    }
    let mut layout = Layout::empty(problem);
    let lane = layout.open(&Site::Open(0, Lane::new(cores, policy)));
    layout.put(problem, 0..problem.policy.len(), lane);
    Some(layout)
}

/// Deals whole chains to the emptiest of `cores`, heaviest first. On each core, they then form up
/// to `bands` lanes by urgency.
fn dealt(problem: &Problem, cores: &[u16], bands: usize) -> Layout {
    let work = problem.work;
    let mut chains: Vec<_> = work.system().chain_ids().collect();
    chains.sort_by_key(|&chain| {
        (
            !work.has_deadline(chain),
            Reverse(work.load_of(work.rows(chain))),
        )
    });
    let mut hands = vec![(0, Vec::<ChainId>::new()); cores.len()];
    for chain in chains {
        let (load, hand) = hands
            .iter_mut()
            .min_by_key(|(load, _)| *load)
            .expect("there is a core");
        *load += work.load_of(work.rows(chain));
        hand.push(chain);
    }

    let mut layout = Layout::empty(problem);
    for (&core, (_, mut hand)) in cores.iter().zip(hands) {
        hand.sort_by_key(|&chain| work.window(chain));
        let per_band = hand.len().div_ceil(bands).max(1);
        let kinds = hand.chunk_by(|&a, &b| work.has_deadline(a) == work.has_deadline(b));
        for band in kinds.flat_map(|kind| kind.chunks(per_band)) {
            for policy in [Policy::Priority, Policy::Ros2] {
                let callbacks = band.iter().flat_map(|&chain| work.rows(chain));
                let mut lane = None;
                for callback in callbacks.filter(|&callback| problem.policy[callback] == policy) {
                    let new = Site::Open(layout.lanes.len(), Lane::new(&[core], policy));
                    let lane = *lane.get_or_insert_with(|| layout.open(&new));
                    layout.put(problem, callback..callback + 1, lane);
                }
            }
        }
    }
    layout
}
