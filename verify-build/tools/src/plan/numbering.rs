//! Keeps the names, levels and priorities of an earlier plan wherever the new layout allows, so
//! that planning again changes few lines of the file.

use super::earlier::Earlier;
use super::input::Input;
use super::layout::{Layout, TOP_LEVEL};
use super::problem::Problem;
use rta_front::spec::Executor;
use std::cmp::Reverse;
use std::collections::BTreeMap;

/// By executor: the earlier executor on the same cores that ran most of its callbacks.
pub fn counterparts<'a>(
    input: &Input,
    earlier: &'a Earlier,
    problem: &Problem,
    layout: &Layout,
) -> Vec<Option<&'a Executor>> {
    let mut shared = BTreeMap::<_, usize>::new();
    for (row, was_on) in earlier.executors_before().into_iter().enumerate() {
        if let Some(pair) = layout.executor_of(row).zip(was_on) {
            *shared.entry(pair).or_default() += 1;
        }
    }
    let mut pairs: Vec<_> = shared.into_iter().collect();
    pairs.sort_by_key(|&(_, callbacks)| Reverse(callbacks));
    let mut taken: Vec<_> = layout.executors.iter().filter_map(|it| it.kept).collect();
    let mut found = vec![None; layout.executors.len()];
    for ((position, id), _) in pairs {
        let (new, old) = (&layout.executors[position], &earlier.deployed.executors[id]);
        let is_alike = input.positions(old, problem.cores).as_deref() == Some(&new.cores)
            && old.policy.unwrap_or_default().value == new.policy
            && !old.needs_own_cores();
        if is_alike && new.kept.is_none() && found[position].is_none() && !taken.contains(&id) {
            found[position] = Some(old);
            taken.push(id);
        }
    }
    found
}

/// An `os_priority` for each executor. As many as their order allows keep that of their earlier
/// counterpart. It grants those from the top down and from the bottom up, and takes the better.
pub fn levels(problem: &Problem, layout: &Layout, counterparts: &[Option<&Executor>]) -> Vec<u8> {
    let counterparts = counterparts.iter().enumerate();
    let wishes = counterparts.filter_map(|(executor, it)| {
        let level = u8::try_from((*it)?.level()).ok()?;
        (level <= TOP_LEVEL).then_some((executor, level))
    });
    let grant = |wishes: &mut dyn Iterator<Item = (usize, u8)>| {
        let (mut layout, mut refused) = (layout.clone(), 0);
        for (executor, level) in wishes {
            layout.executors[executor].level = Some(level);
            if layout.levels(problem.cores).is_none() {
                layout.executors[executor].level = None;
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
