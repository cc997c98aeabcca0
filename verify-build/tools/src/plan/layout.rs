//! A deployment in the making: executors on cores, and callbacks on executors.

use super::problem::Problem;
use rta_core::model::{ChainId, Executor, Policy};
use std::ops::Range;
use std::rc::Rc;

/// The highest level that the planner gives out. The one above is the monitor's.
pub const TOP_LEVEL: u8 = 98;

/// An executor of a layout.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lane {
    /// One for each thread.
    pub cores: Rc<[u16]>,
    pub policy: Policy,
    /// Which of the user's executors it is, if that one is kept.
    pub kept: Option<usize>,
    /// Its `os_priority`, if the user pinned it.
    pub level: Option<u8>,
}

impl Lane {
    pub fn new(cores: &[u16], policy: Policy) -> Self {
        Self {
            cores: cores.into(),
            policy,
            kept: None,
            level: None,
        }
    }

    pub fn is_pool(&self) -> bool {
        self.cores.len() > 1
    }
}

/// Where some callbacks could go.
#[derive(Clone, Debug)]
pub enum Site {
    /// The lane at this position.
    Join(usize),
    /// A new lane, inserted at this position.
    Open(usize, Lane),
}

/// Any number of callbacks may still be without a place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    /// On a shared core, an earlier lane preempts a later one.
    pub lanes: Vec<Lane>,
    /// By chain. Larger wins.
    pub priorities: Vec<i64>,
    lane_of: Vec<Option<u16>>,
    /// By named group: a member that has a place, if any has.
    anchors: Vec<Option<u16>>,
}

impl Layout {
    /// Only the executors that are kept, and no callback placed.
    pub fn empty(problem: &Problem) -> Self {
        Self {
            lanes: problem.kept.clone(),
            priorities: problem.priorities.clone(),
            lane_of: vec![None; problem.work.system().callbacks.len()],
            anchors: vec![None; problem.work.groups.len()],
        }
    }

    pub fn lane_of(&self, callback: usize) -> Option<usize> {
        self.lane_of[callback].map(usize::from)
    }

    pub fn is_placed(&self, problem: &Problem, chain: ChainId) -> bool {
        self.lane_of(problem.work.system()[chain].last().index())
            .is_some()
    }

    /// The chains without a place, in declaration order.
    pub fn absent(&self, problem: &Problem) -> Vec<ChainId> {
        let chains = problem.work.system().chain_ids();
        chains
            .filter(|&chain| !self.is_placed(problem, chain))
            .collect()
    }

    /// The lane that `callback` has to use: the one it is kept on, or the one that its group is on.
    pub fn bound_to(&self, problem: &Problem, callback: usize) -> Option<usize> {
        match problem.home[callback] {
            Some(executor) => self
                .lanes
                .iter()
                .position(|lane| lane.kept == Some(executor)),
            None => self.lane_of(self.anchors[problem.work.group_of(callback)?]?.into()),
        }
    }

    /// Makes the lane that `site` asks for, and returns its position.
    pub fn open(&mut self, site: &Site) -> usize {
        match site {
            Site::Join(position) => *position,
            Site::Open(position, lane) => {
                self.lanes.insert(*position, lane.clone());
                for lane in self.lane_of.iter_mut().flatten() {
                    *lane += u16::from(usize::from(*lane) >= *position);
                }
                *position
            }
        }
    }

    /// Puts those of `callbacks` that have a choice on `lane`, and the rest where they belong.
    pub fn put(&mut self, problem: &Problem, callbacks: Range<usize>, lane: usize) {
        for callback in callbacks {
            self.lane_of[callback] = Some(self.bound_to(problem, callback).unwrap_or(lane) as u16);
            if let Some(group) = problem.work.group_of(callback) {
                self.anchors[group] = Some(callback as u16);
            }
        }
    }

    /// Moves the groups that `callbacks` belong to onto `lane`, unless they are kept elsewhere.
    pub fn pull_groups(&mut self, problem: &Problem, callbacks: Range<usize>, lane: usize) {
        for callback in callbacks.filter(|&callback| problem.home[callback].is_none()) {
            if let Some(group) = problem.work.group_of(callback)
                && self
                    .bound_to(problem, callback)
                    .is_some_and(|now| now != lane)
            {
                for &member in &problem.work.groups[group] {
                    self.lane_of[member] = self.lane_of[member].and(Some(lane as u16));
                }
            }
        }
    }

    pub fn remove(&mut self, problem: &Problem, chain: ChainId) {
        self.lane_of[problem.work.rows(chain)].fill(None);
        for (anchor, members) in self.anchors.iter_mut().zip(&problem.work.groups) {
            let placed = members
                .iter()
                .find(|&&member| self.lane_of[member].is_some());
            *anchor = placed.map(|&member| member as u16);
        }
    }

    /// Drops the planner's own lanes that hold nothing.
    pub fn prune(&mut self) {
        let mut used: Vec<_> = self.lanes.iter().map(|lane| lane.kept.is_some()).collect();
        for &lane in self.lane_of.iter().flatten() {
            used[usize::from(lane)] = true;
        }
        for position in (0..used.len()).rev().filter(|&position| !used[position]) {
            self.lanes.remove(position);
            for lane in self.lane_of.iter_mut().flatten() {
                *lane -= u16::from(usize::from(*lane) > position);
            }
        }
    }

    /// An `os_priority` for each lane that gives their order and is near the default, unless the
    /// levels that the user pinned leave no room.
    pub fn levels(&self, cores: usize) -> Option<Vec<u8>> {
        let mut floor = vec![1_u8; cores];
        let mut levels = vec![0; self.lanes.len()];
        for (lane, lowest) in self.lanes.iter().zip(&mut levels).rev() {
            let needed = lane.on(&floor).max()?;
            *lowest = lane.level.unwrap_or(needed).max(needed);
            lane.set(&mut floor, lowest.checked_add(1)?);
        }
        let mut ceiling = vec![u8::MAX; cores];
        for (lane, level) in self.lanes.iter().zip(&mut levels) {
            let highest = lane
                .on(&ceiling)
                .min()?
                .min(lane.level.unwrap_or(TOP_LEVEL));
            if highest < *level {
                return None;
            }
            *level = Executor::DEFAULT_OS_PRIORITY.clamp(*level, highest);
            lane.set(&mut ceiling, *level - 1);
        }
        Some(levels)
    }
}

impl Lane {
    /// The entries of a table by core that belong to this lane.
    pub fn on<'a, T: Copy>(&'a self, by_core: &'a [T]) -> impl Iterator<Item = T> + 'a {
        self.cores.iter().map(|&core| by_core[usize::from(core)])
    }

    pub fn set<T: Copy>(&self, by_core: &mut [T], value: T) {
        for &core in self.cores.iter() {
            by_core[usize::from(core)] = value;
        }
    }
}
