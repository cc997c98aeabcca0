//! The places worth trying for a run of callbacks.

use super::layout::{Lane, Layout, Site};
use super::problem::Problem;
use super::survey::Survey;
use super::work::WHOLE;
use rta_core::model::{ChainId, Policy, limits};
use std::ops::Range;

/// Callbacks of one chain that are looking for a place in `layout`.
pub struct Sites<'a> {
    problem: &'a Problem<'a>,
    layout: &'a Layout,
    survey: Survey,
    chain: ChainId,
    policy: Policy,
    /// Of those callbacks that have a choice.
    load: u64,
}

impl<'a> Sites<'a> {
    pub fn new(problem: &'a Problem<'a>, layout: &'a Layout, run: Range<usize>) -> Self {
        let free = run
            .clone()
            .filter(|&callback| layout.bound_to(problem, callback).is_none());
        Self {
            problem,
            layout,
            survey: Survey::new(problem, layout),
            chain: problem.work.chain_of(run.start),
            policy: problem.policy[run.start],
            load: free.map(|callback| problem.work.load[callback]).sum(),
        }
    }

    fn has_deadline(&self) -> bool {
        self.problem.work.has_deadline(self.chain)
    }

    /// The cores that differ from each other, emptiest first.
    pub fn cores(&self) -> Vec<u16> {
        let mut distinct = vec![false; self.problem.cores];
        for lane in &self.layout.lanes {
            lane.set(&mut distinct, true);
        }
        if let Some(monitor) = self.problem.monitor {
            distinct[usize::from(monitor)] = true;
        }
        if let Some(first_unused) = distinct.iter_mut().find(|used| !**used) {
            *first_unused = true;
        }
        let mut cores = self.by_load();
        cores.retain(|&core| distinct[usize::from(core)]);
        cores
    }

    fn by_load(&self) -> Vec<u16> {
        let mut cores: Vec<_> = (0..self.problem.cores as u16).collect();
        cores.sort_by_key(|&core| {
            let load = self.survey.cores[usize::from(core)];
            if self.has_deadline() {
                load.real_time
            } else {
                load.total
            }
        });
        cores
    }

    /// Whether the whole run could fit on `core` by its load, there or on a pool that uses it.
    pub fn has_room(&self, core: u16) -> bool {
        !self.has_deadline()
            || self.survey.cores[usize::from(core)].due + self.load <= WHOLE
            || self
                .stack(core)
                .any(|lane| self.layout.lanes[lane].is_pool())
    }

    /// The lanes on `core`, highest first.
    fn stack(&self, core: u16) -> impl DoubleEndedIterator<Item = usize> + Clone {
        (0..self.layout.lanes.len())
            .filter(move |&lane| self.layout.lanes[lane].cores.contains(&core))
    }

    /// The highest position on `core`. Nothing may preempt a pool that has deadlines.
    fn top(&self, core: u16) -> usize {
        let is_pool = |&lane: &usize| {
            self.layout.lanes[lane].is_pool() && self.survey.lanes[lane].leader.is_some()
        };
        self.stack(core).rfind(is_pool).map_or(0, |pool| pool + 1)
    }

    fn open(&self, core: u16, position: usize) -> Option<Site> {
        let allowed = !self.problem.reserved[usize::from(core)]
            && self.layout.lanes.len() < self.problem.most_lanes();
        allowed.then(|| Site::Open(position, Lane::new(&[core], self.policy)))
    }

    /// A new lane that preempts all it may on `core`.
    pub fn above_all(&self, core: u16) -> Option<Site> {
        self.open(core, self.top(core))
    }

    /// The lanes on `core` that the run could join, and the new ones that it could get there.
    pub fn on(&self, core: u16) -> Vec<Site> {
        let hosts = |lane: &usize| self.layout.lanes[*lane].policy == self.policy;
        let real_time = |lane: &usize| self.survey.lanes[*lane].leader.is_some();
        if !self.has_deadline() {
            let reserved = self.problem.reserved[usize::from(core)];
            let ordinary = self
                .stack(core)
                .filter(hosts)
                .filter(|lane| reserved || !real_time(lane));
            // Its level does not matter, so the top will do where a pinned executor has the lowest.
            let new = [self.layout.lanes.len(), 0].map(|position| self.open(core, position));
            return ordinary
                .map(Site::Join)
                .chain(new.into_iter().flatten())
                .collect();
        }

        let stack: Vec<_> = self.stack(core).filter(real_time).collect();
        let leader = |lane: usize| self.survey.lanes[lane].leader.unwrap_or(self.chain);
        let work = self.problem.work;
        let priority = |chain: ChainId| self.layout.priorities[chain.index()];
        let by_priority = stack
            .iter()
            .rposition(|&lane| priority(leader(lane)) > priority(self.chain));
        let by_urgency = stack
            .iter()
            .rposition(|&lane| work.window(leader(lane)) <= work.window(self.chain));
        let mut depths = [by_priority, by_urgency, None]
            .map(|above| above.map_or(0, |above| above + 1))
            .to_vec();
        depths.sort_unstable();
        depths.dedup();

        let neighbour = |&(depth, _): &(usize, usize)| {
            depths.iter().any(|&new| depth == new || depth + 1 == new)
        };
        let joins = stack
            .iter()
            .copied()
            .enumerate()
            .filter(neighbour)
            .map(|(_, lane)| lane);
        let position = |&depth: &usize| {
            depth
                .checked_sub(1)
                .map_or(0, |above| stack[above] + 1)
                .max(self.top(core))
        };
        let opens = depths
            .iter()
            .map(position)
            .filter_map(|position| self.open(core, position));
        joins.filter(hosts).map(Site::Join).chain(opens).collect()
    }

    /// New pools on the emptiest cores, from the smallest that could carry the run.
    pub fn pools(&self) -> Vec<Site> {
        let mut cores = self.by_load();
        cores.retain(|&core| !self.problem.reserved[usize::from(core)] && self.top(core) == 0);
        let least = (self.load.div_ceil(WHOLE) as usize).max(2);
        let sizes = [least, least + 1, least * 2].into_iter();
        let sizes =
            sizes.filter(|&size| size <= cores.len().min(limits::THREADS) && self.has_deadline());
        let pool = |size| {
            let mut own = cores[..size].to_vec();
            own.sort_unstable();
            Site::Open(0, Lane::new(&own, self.policy))
        };
        sizes.map(pool).collect()
    }
}
