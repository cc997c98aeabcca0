//! Keeps the names and the numbers of an earlier plan, wherever they still say what a layout does.

use super::earlier::Earlier;
use super::input::Input;
use super::layout::{Layout, TOP_LEVEL};
use super::problem::Problem;
use rta_front::spec::Executor;
use std::cmp::Reverse;
use std::collections::BTreeMap;

/// By lane: the earlier executor on the same cores that ran most of its callbacks.
pub fn predecessors<'a>(
    input: &Input,
    earlier: &'a Earlier,
    problem: &Problem,
    layout: &Layout,
) -> Vec<Option<&'a Executor>> {
    let mut shared = BTreeMap::<_, usize>::new();
    for (row, home) in earlier.homes().into_iter().enumerate() {
        if let Some(pair) = layout.lane_of(row).zip(home) {
            *shared.entry(pair).or_default() += 1;
        }
    }
    let mut pairs: Vec<_> = shared.into_iter().collect();
    pairs.sort_by_key(|&(_, callbacks)| Reverse(callbacks));
    let mut taken: Vec<_> = layout.lanes.iter().filter_map(|lane| lane.kept).collect();
    let mut found = vec![None; layout.lanes.len()];
    for ((position, id), _) in pairs {
        let (lane, executor) = (&layout.lanes[position], &earlier.deployed.executors[id]);
        let is_alike = input.positions(executor, problem.cores).as_deref() == Some(&lane.cores)
            && executor.policy.unwrap_or_default().value == lane.policy
            && executor.reservations.iter().all(|it| it.value.is_empty());
        if is_alike && lane.kept.is_none() && found[position].is_none() && !taken.contains(&id) {
            found[position] = Some(executor);
            taken.push(id);
        }
    }
    found
}

/// An `os_priority` for each lane. As many as their order allows have that of their predecessor.
pub fn levels(problem: &Problem, layout: &Layout, predecessors: &[Option<&Executor>]) -> Vec<u8> {
    let wishes = predecessors.iter().enumerate().filter_map(|(lane, it)| {
        let level = u8::try_from((*it)?.level()).ok()?;
        (level <= TOP_LEVEL).then_some((lane, level))
    });
    let grant = |wishes: &mut dyn Iterator<Item = (usize, u8)>| {
        let (mut layout, mut refused) = (layout.clone(), 0);
        for (lane, level) in wishes {
            layout.lanes[lane].level = Some(level);
            if layout.levels(problem.cores).is_none() {
                layout.lanes[lane].level = None;
                refused += 1;
            }
        }
        (refused, layout.levels(problem.cores).expect("it fits"))
    };
    grant(&mut wishes.clone()).min(grant(&mut wishes.rev())).1
}

/// Priorities by chain in the order of `layout`, which differ from the earlier ones only where they
/// must. A new chain may share its neighbour's, since file order breaks the tie.
pub fn priorities(earlier: &Earlier, problem: &Problem, layout: &Layout) -> Vec<i64> {
    let old = |chain: usize| Some(earlier.deployed.chains[chain].priority?.value);
    // The least that puts `chain` above `below`.
    let above =
        |(below, priority): (usize, i64), chain| priority.saturating_add((chain > below).into());
    let mut priorities = layout.priorities.clone();
    for has_deadline in [false, true] {
        let chains = problem.work.system().chain_ids();
        let chains = chains.filter(|&chain| problem.work.has_deadline(chain) == has_deadline);
        let mut rising: Vec<_> = chains.map(|chain| chain.index()).collect();
        rising.sort_by_key(|&chain| layout.priorities[chain]);
        let mut below = None;
        for (at, &chain) in rising.iter().enumerate() {
            let next = (at + 1..rising.len()).find_map(|it| Some((it, old(rising[it])?)));
            let room = next.map(|(it, priority)| priority.saturating_sub((it - at) as i64));
            let wish = match (old(chain), below) {
                (Some(priority), _) => priority,
                (None, None) => room.unwrap_or(1),
                (None, Some((_, lower))) => {
                    room.unwrap_or(i64::MAX).min(i64::saturating_add(lower, 1))
                }
            };
            priorities[chain] = below.map_or(wish, |below| wish.max(above(below, chain)));
            below = Some((chain, priorities[chain]));
        }
    }
    priorities
}
