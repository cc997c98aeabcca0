//! Goes on from an earlier plan, and moves as few chains as it can.

use super::earlier::Earlier;
use super::fuel::Fuel;
use super::input::Input;
use super::insert::{Fit, Inserter};
use super::judge::{Judge, Taste};
use super::layout::{Lane, Layout, Site};
use super::parts::running;
use super::problem::{Problem, ranks};
use super::search::Search;
use super::{MOST_CORES, Plan, Progress, Request, obstacle, on_fast_cores, plan_on, planner};
use rta_core::model::{ChainId, ExecutorId};
use rta_front::diagnostic::Diagnostic;
use rta_front::lower::Lowered;
use std::cmp::Reverse;

/// Plans `system`, which is [`Earlier::loosened`]. Unless it starts `afresh`, an earlier plan stays
/// as far as it can, and the user's pins move only if nothing fits with them.
///
/// # Errors
/// What stands in the way, if no plan was found.
pub fn replan(
    system: &Lowered,
    earlier: &Earlier,
    request: Request,
    afresh: bool,
    progress: &dyn Fn(Progress),
) -> Result<Plan, Vec<Diagnostic>> {
    let stays = !afresh && earlier.planned.is_some();
    let attempt = |unpin| {
        let cores = request.cores.clone();
        on_fast_cores(system, Request { cores, unpin }, |input, limit| {
            let input = input.after(earlier, stays);
            match stays {
                true => go_on(&input, earlier, limit, progress),
                false => plan_on(&input, limit, progress),
            }
        })
    };
    let spec = &system.spec;
    let has_pins =
        spec.monitor.core.is_some() || spec.executors.iter().any(|it| it.cores.is_some());
    if stays
        && request.unpin
        && has_pins
        && let Ok(plan) = attempt(false)
    {
        return Ok(plan);
    }
    attempt(request.unpin)
}

/// Without a `limit`, it takes no more cores than the earlier plan unless it must.
fn go_on(
    input: &Input,
    earlier: &Earlier,
    limit: Option<usize>,
    progress: &dyn Fn(Progress),
) -> Result<Plan, Vec<Diagnostic>> {
    let cores = limit.unwrap_or_else(|| cores_in_use(input, earlier));
    if let Some(plan) = stay(input, earlier, cores, progress) {
        return Ok(plan);
    }
    let plan = plan_on(input, limit, progress)?;
    let needed = plan.cores.numbers().len();
    let stayed = (needed > cores).then(|| stay(input, earlier, needed, progress));
    Ok(stayed.flatten().unwrap_or(plan))
}

/// Counted from the input's first core.
fn cores_in_use(input: &Input, earlier: &Earlier) -> usize {
    let spec = &earlier.deployed;
    let busy = earlier.homes().into_iter().flatten();
    let pins = busy.flat_map(|id| spec.executors[id].cores.iter().flat_map(|it| &it.value));
    let pins = pins.chain(&spec.monitor.core);
    let last = pins
        .filter_map(|pin| input.position(pin.value, MOST_CORES))
        .max();
    usize::from(last.unwrap_or(0)) + 1
}

/// A plan on the first `cores` that is near the earlier one.
fn stay(
    input: &Input,
    earlier: &Earlier,
    cores: usize,
    progress: &dyn Fn(Progress),
) -> Option<Plan> {
    let keep = input.concessions().next()?;
    if obstacle::stray_pin(input, cores).is_some()
        || obstacle::overload(input, cores).is_some()
        || obstacle::inherent(input).is_some()
        || input.cores_taken(keep) > cores
    {
        return None;
    }
    let mut problem = Problem::new(input, cores, keep);
    problem.pulls_groups = false;
    let was_on = earlier.deployed.monitor.core;
    let was_on = was_on.and_then(|pin| input.position(pin.value, cores));
    let mut monitors = vec![
        problem.monitor.and(was_on.or(problem.monitor)),
        problem.monitor,
    ];
    monitors.dedup();
    let fuel = Fuel::new(input.declared.chains.len(), progress);
    monitors.into_iter().find_map(|monitor| {
        problem.monitor = monitor;
        let layout = rearrange(&problem, &fuel, &as_before(input, earlier, &problem))?;
        planner::conclude(input, &problem, &layout).ok()
    })
}

/// The earlier layout, without the chains that had no place on these cores.
fn as_before(input: &Input, earlier: &Earlier, problem: &Problem) -> Layout {
    let system = input.declared.system();
    let level = |id: usize| system[ExecutorId::at(id)].os_priority;
    let mut layout = Layout::empty(problem);
    if !problem.priorities_given {
        // New chains share a number with an old one, and go beneath it by urgency.
        layout.priorities = ranks(system.chain_ids().collect(), |chain| {
            let is_new = earlier.deployed.chains[chain.index()].priority.is_none();
            let urgency = is_new.then(|| problem.work.window(chain));
            let priority = Reverse(system[chain].priority);
            (!problem.work.has_deadline(chain), priority, urgency)
        });
    }
    // By lane.
    let mut executors: Vec<_> = layout.lanes.iter().filter_map(|it| it.kept).collect();
    for (id, executor) in earlier.deployed.executors.iter().enumerate() {
        if let Some(cores) = input.positions(executor, problem.cores)
            && !executors.contains(&id)
        {
            let above = executors.iter().take_while(|&&it| level(it) >= level(id));
            let lane = Lane::new(&cores, system[ExecutorId::at(id)].policy);
            executors.insert(layout.open(&Site::Open(above.count(), lane)), id);
        }
    }
    let homes = earlier.homes();
    for chain in system.chain_ids() {
        let rows = problem.work.rows(chain);
        let lane = |row: usize| executors.iter().position(|&it| Some(it) == homes[row]);
        let lanes: Option<Vec<_>> = rows.clone().map(lane).collect();
        for (row, lane) in rows.zip(lanes.unwrap_or_default()) {
            layout.put(problem, row..row + 1, lane);
        }
    }
    layout
}

/// Completes `old` by moving no chain, or any one, or any two, or else as many as it takes.
fn rearrange(problem: &Problem, fuel: &Fuel, old: &Layout) -> Option<Layout> {
    let (work, homeless) = (problem.work, old.absent(problem));
    let mut placed = work.sources_first.clone();
    placed.retain(|chain| !homeless.contains(chain));
    if placed.is_empty() {
        return None;
    }
    let allowance = Fuel::allowance(work.sources_first.len(), work.load.len());
    let mut judge = Judge::new(problem, fuel);
    let starts = with_other_priorities(problem, old, &homeless);
    let ones = placed.iter().map(|&one| vec![one]);
    let pairs = (0..placed.len()).flat_map(|one| (0..one).map(move |other| (one, other)));
    let pairs = pairs.map(|(one, other)| vec![placed[one], placed[other]]);
    for choices in [vec![Vec::new()], ones.collect(), pairs.collect()] {
        fuel.begin("keeping places", problem.cores, allowance);
        let choices = choices.iter().take_while(|_| fuel.left() > 0);
        let fits = choices.filter_map(|moved| {
            let order = [&homeless[..], moved].concat();
            starts
                .iter()
                .find_map(|start| refill(&mut judge, start, &order))
        });
        if let Some(best) = fits.min_by_key(|fit| fit.score.by(Taste::Thrifty)) {
            return Some(best.layout);
        }
    }

    fuel.begin("making room", problem.cores, allowance);
    let mut kept = old.clone();
    placed.iter().for_each(|&chain| kept.remove(problem, chain));
    for &chain in &placed {
        for row in work.rows(chain) {
            kept.put(problem, row..row + 1, old.lane_of(row)?);
        }
        if judge.fit(kept.clone()).is_none() {
            kept.remove(problem, chain);
        }
    }
    let fit = judge.fit(kept)?;
    let layout = Search::new(judge).complete(fit).layout;
    layout.absent(problem).is_empty().then_some(layout)
}

/// `layout`, and if the planner chooses priorities, the same with `chains` first and with them last.
fn with_other_priorities(problem: &Problem, layout: &Layout, chains: &[ChainId]) -> Vec<Layout> {
    let mut layouts = vec![layout.clone()];
    for last in [false, true]
        .into_iter()
        .filter(|_| !problem.priorities_given)
    {
        let mut other = layout.clone();
        other.priorities = ranks(problem.work.sources_first.clone(), |chain| {
            let rank = Reverse(layout.priorities[chain.index()]);
            (
                !problem.work.has_deadline(chain),
                chains.contains(&chain) == last,
                rank,
            )
        });
        if !layouts.contains(&other) {
            layouts.push(other);
        }
    }
    layouts
}

/// `start` with a new place for each of `chains`. They pick in that order, as far as their sources
/// allow.
fn refill(judge: &mut Judge, start: &Layout, chains: &[ChainId]) -> Option<Fit> {
    let (problem, work) = (judge.problem, judge.problem.work);
    let mut rest = start.clone();
    chains.iter().for_each(|&chain| rest.remove(problem, chain));
    let rest = judge.fit(rest)?;
    [Taste::Thrifty, Taste::Dense]
        .into_iter()
        .find_map(|taste| {
            let (mut fit, mut waiting) = (rest.clone(), chains.to_vec());
            let mut inserter = Inserter {
                judge,
                taste,
                whim: None,
            };
            while !waiting.is_empty() {
                let running = running(problem, &fit.layout);
                let runs = |source: ChainId| !running[source.index()].is_empty();
                let next = waiting.iter().position(|&it| work.sources(it).all(runs))?;
                fit = inserter.insert(&fit, waiting.remove(next))?;
            }
            Some(fit)
        })
}
