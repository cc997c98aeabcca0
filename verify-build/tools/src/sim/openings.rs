//! The scenarios that climbs start from.

use super::plant::Plant;
use super::run::Goal;
use super::scenario::{Clock, Level, PIVOT, Rule, Scenario, Topic};
use crate::generate::Rng;
use rta_core::model::{CallbackId, ChainId, Policy};
use std::cmp::Reverse;
use std::collections::BTreeSet;

/// The critical instant, with every thread just taken by the longest callback that can block.
pub(super) fn longest_blockers(plant: &Plant<'_>, goal: Goal) -> Scenario {
    let mut scenario = aimed_at(plant, goal);
    let mut candidates = blockers(plant, goal.chain(&plant.system));
    candidates.sort_by_key(|callback| Reverse(plant.callbacks[callback.index()].cost));
    block(plant, &mut scenario, goal, &candidates, usize::MAX);
    scenario
}

/// The critical instant with random blockers, or else random phases. Some rules are random too.
pub(super) fn random(plant: &Plant<'_>, goal: Goal, rng: &mut Rng) -> Scenario {
    let mut scenario = aimed_at(plant, goal);
    let chain = goal.chain(&plant.system);
    let period = plant.chains[chain.index()].period;
    scenario.span += period * rng.pick(&[0, 0, 1, 3, 8]);
    for topic in Topic::ALL {
        if rng.one_in(12) {
            scenario.defaults[topic as usize] = Rule::always(Level::Random(rng.bits() as u32));
        }
    }
    if rng.one_in(5) {
        for &root in &plant.roots {
            let earlier = rng.within(0..=plant.chains[root.index()].period.min(8 * period));
            scenario.shift(Clock::Arrivals(root), -(earlier as i64));
        }
        scenario.span += period;
        return scenario;
    }
    let mut candidates = blockers(plant, chain);
    let own = plant.system.callbacks_of(chain);
    let groups: BTreeSet<_> = own.filter_map(|own| plant.system[own].group).collect();
    let shares_group = |&callback: &CallbackId| {
        let group = plant.system[callback].group;
        group.is_some_and(|group| groups.contains(&group))
    };
    let groups_first = rng.one_in(2);
    candidates.sort_by_cached_key(|callback| {
        let cost = plant.callbacks[callback.index()].cost;
        Reverse((groups_first && shares_group(callback), rng.within(0..=cost)))
    });
    let count = if rng.one_in(3) {
        rng.index(4)
    } else {
        usize::MAX
    };
    block(plant, &mut scenario, goal, &candidates, count);
    scenario
}

/// Makes `scenario` wait for the goal's instances up to the one after `arrival`.
pub(super) fn wait_for(plant: &Plant<'_>, scenario: &mut Scenario, goal: Goal, arrival: u64) {
    let chain = goal.chain(&plant.system);
    let facts = &plant.chains[chain.index()];
    scenario.focus = Some(chain);
    scenario.span = arrival - scenario.origin(Clock::Arrivals(facts.root)) + facts.period;
}

/// Has the first instance to reach `callback` get there at `time`, if nothing is in its way.
/// The callbacks before it take a nanosecond each, and so disturb little else.
pub(super) fn hurry(plant: &Plant<'_>, scenario: &mut Scenario, callback: CallbackId, time: u64) {
    let mut arrival = time;
    let hand_over = |to: CallbackId| ((Topic::HandOver, to.index()), 0);
    scenario.pins.insert(hand_over(callback), 0);
    for earlier in plant.system.upstream(callback).skip(1) {
        scenario.pins.insert(hand_over(earlier), 0);
        scenario
            .pins
            .insert(((Topic::Execution, earlier.index()), 0), 0);
        arrival -= 1;
    }
    let root = plant.root_of(callback);
    let execution = (Topic::Execution, callback.index());
    scenario.pins.insert((execution, 0), u64::MAX);
    scenario.pins.insert(((Topic::Jitter, root.index()), 0), 0);
    scenario.set_origin(Clock::Arrivals(root), arrival);
}

fn aimed_at(plant: &Plant<'_>, goal: Goal) -> Scenario {
    let system = &plant.system;
    let mut scenario = Scenario::critical_instant(plant);
    scenario.focus = Some(goal.chain(system));
    if let Goal::Age(edge) | Goal::Reaction(edge) = goal {
        let period = |callback| plant.chains[plant.root_of(callback).index()].period;
        let edge = system.latest[edge];
        scenario.span = 3 * period(edge.writer).max(period(edge.reader));
    }
    scenario
}

/// The callbacks that can delay the start of `chain` only by starting before it.
fn blockers(plant: &Plant<'_>, chain: ChainId) -> Vec<CallbackId> {
    let system = &plant.system;
    let root = plant.chains[chain.index()].root;
    let executor = system[system[root].first()].executor;
    let unordered = system[executor].policy == Policy::Ros2;
    let residents = plant.residents[executor.index()].iter().copied();
    residents
        .filter(|&callback| plant.root_of(callback) != root)
        .filter(|&c| unordered || system.precedence(system[c].chain) > system.precedence(root))
        .collect()
}

/// Starts up to `count` of `candidates` just before the pivot, in order of preference, as far as
/// threads and groups allow.
fn block(
    plant: &Plant<'_>,
    scenario: &mut Scenario,
    goal: Goal,
    candidates: &[CallbackId],
    count: usize,
) {
    let system = &plant.system;
    let root = plant.chains[goal.chain(system).index()].root;
    let executor = system[system[root].first()].executor;
    let mut chosen: Vec<CallbackId> = Vec::new();
    for &callback in candidates {
        let group = system[callback].group;
        let clashes = |&other: &CallbackId| {
            plant.root_of(other) == plant.root_of(callback)
                || (group.is_some() && system[other].group == group)
        };
        if chosen.len() < count.min(system[executor].threads.len) && !chosen.iter().any(clashes) {
            hurry(plant, scenario, callback, PIVOT - 1);
            chosen.push(callback);
        }
    }
    // The blockers must not be held up by the overheads themselves.
    let from_pivot = Rule::switch(Level::Least, 0, Level::Most);
    scenario.defaults[Topic::Wake as usize] = from_pivot;
    let from_blockers = Rule::switch(Level::Least, -1, Level::Most);
    scenario.defaults[Topic::Admission as usize] = from_blockers;
}
