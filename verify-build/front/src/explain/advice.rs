//! Finds changes that make a chain fit. Nothing is advised that was not applied and analysed.

use super::DIGITS;

use super::change::{Change, Site};
use super::knob::Knob;
use super::search::furthest;
use super::trials::Trials;
use crate::analysis::{Analysis, Part};
use crate::diagnostic::Diagnostic;
use crate::lower::Lowered;
use rta_core::analysis::Term;
use rta_core::model::{ChainId, ExecutorId, Policy};
use rta_core::time::Nanos;
use std::collections::BTreeSet;

/// How many candidates of one kind are tried.
const TRIES: usize = 4;

pub(super) struct Adviser<'a> {
    lowered: &'a Lowered,
    analysis: &'a Analysis,
    chain: ChainId,
    parts: &'a [Part],
    trials: Trials<'a>,
}

impl<'a> Adviser<'a> {
    pub fn new(
        lowered: &'a Lowered,
        analysis: &'a Analysis,
        chain: ChainId,
        parts: &'a [Part],
        steps: u64,
    ) -> Self {
        let mut trials = Trials::new(lowered, analysis, steps);
        trials.wanted[chain.index()] = true;
        Self {
            lowered,
            analysis,
            chain,
            parts,
            trials,
        }
    }

    pub fn steps_left(&self) -> u64 {
        self.trials.steps
    }

    /// Adds to `error` each change that mends the chain and breaks no other. It mends the chain's
    /// `followers` too, if any change does.
    pub fn advise(&mut self, followers: &[ChainId], error: Diagnostic) -> Diagnostic {
        self.offer(followers, error, Self::changes)
    }

    /// As [`Self::advise`], for `chains` that all miss for one cause, which is behind `knobs`.
    /// Only less work can mend that, or more threads for the executor that is `overloaded`.
    pub fn lighten(
        &mut self,
        [chains, others]: [&[ChainId]; 2],
        knobs: &[Knob],
        overloaded: Option<ExecutorId>,
        error: Diagnostic,
    ) -> Diagnostic {
        for chain in chains {
            self.trials.wanted[chain.index()] = true;
        }
        self.offer(others, error, |adviser| {
            let hardware = overloaded.and_then(|executor| adviser.threads(executor));
            let [one, all] = adviser.less_work(knobs);
            [one, all, hardware].into_iter().flatten().collect()
        })
    }

    fn offer(
        &mut self,
        followers: &[ChainId],
        mut error: Diagnostic,
        find: impl Fn(&mut Self) -> Vec<Change>,
    ) -> Diagnostic {
        followers
            .iter()
            .for_each(|id| self.trials.wanted[id.index()] = true);
        let mut changes = find(self);
        if changes.is_empty() && !followers.is_empty() {
            followers
                .iter()
                .for_each(|id| self.trials.wanted[id.index()] = false);
            changes = find(self);
        }
        for (index, change) in changes.iter().enumerate() {
            let (text, place) = change.describe(self.lowered);
            let opening = if index == 0 { "it fits if" } else { "or if" };
            error = error.help_at(place, format!("{opening} {text}"));
        }
        if changes.is_empty() {
            error = error.help("`rta plan` searches for executors, cores and priorities that fit");
        }
        error
    }

    /// First what costs nothing, then less work, then a weaker promise, then more hardware.
    fn changes(&mut self) -> Vec<Change> {
        let home = self.bottleneck();
        // The cheapest to find, in case the steps run out.
        let deadline = self.deadline();
        let free = self.priority().or_else(|| self.policy(home));
        let preemption = self.preemption(home);
        let [one, all] = self.less_work(&Knob::behind(self.lowered, self.chain, self.parts));

        let hardware = self.threads(home).or_else(|| {
            self.trials
                .first_fitting([Change::Split(home, self.group_mates(), Site::OwnCore)])
        });
        [free, preemption, one, all, deadline, hardware]
            .into_iter()
            .flatten()
            .collect()
    }

    /// The executor on which the chain spends the longest.
    fn bottleneck(&self) -> ExecutorId {
        let own = self
            .analysis
            .segments
            .iter()
            .filter(|segment| segment.chain == self.chain);
        let spent = own.filter_map(|segment| {
            let finish = segment.finish.time().unwrap_or(Nanos::NEVER);
            Some((finish.saturating_sub(segment.ready?), segment.executor))
        });
        let system = self.lowered.model.system();
        spent.max().map_or(
            system[system[self.chain].first()].executor,
            |(_, executor)| executor,
        )
    }

    fn priority(&mut self) -> Option<Change> {
        let (chain, chains) = (self.chain, &self.lowered.model.chains);
        let own = self.lowered.chain(chain).priority?.value;
        let rivals = self.parts.iter().filter_map(|part| match part.term {
            Term::Interference(rival) => Some(rival),
            Term::GroupWait { holder, .. } => {
                Some(self.lowered.model.callbacks[holder.index()].chain)
            }
            _ => None,
        });
        let above = rivals
            .filter(|&rival| rival != chain)
            .filter_map(|rival| chains[rival.index()].priority.checked_add(1));
        let ranks: BTreeSet<_> = above.filter(|&rank| rank > own).collect();
        let nearest = ranks
            .iter()
            .take(TRIES - 1)
            .chain(ranks.iter().skip(TRIES - 1).next_back());
        self.trials
            .first_fitting(nearest.map(|&rank| Change::Priority(chain, rank)))
    }

    fn policy(&mut self, home: ExecutorId) -> Option<Change> {
        let is_stock = self.lowered.model.executors[home.index()].policy == Policy::Ros2;
        self.trials
            .first_fitting(is_stock.then_some(Change::Policy(home)))
    }

    /// A second executor on the same core: beneath for best-effort work, or above for this chain.
    fn preemption(&mut self, home: ExecutorId) -> Option<Change> {
        let system = self.lowered.model.system();
        let core = match system.threads_of(home) {
            [only] if only.core.is_none() => self.free_cores().next()?,
            threads => threads.last()?.core?,
        };
        let tenants = system
            .callbacks
            .iter()
            .filter(|callback| callback.executor == home);
        let idlers: BTreeSet<_> = tenants
            .map(|callback| callback.chain)
            .filter(|&id| system[id].deadline.is_none())
            .collect();
        let beneath = Change::Split(
            home,
            Vec::from_iter(idlers.iter().copied()),
            Site::SameCore(core, None),
        );
        let above = Change::Split(
            home,
            self.group_mates(),
            Site::SameCore(core, Some(system[home].os_priority + 1)),
        );
        self.trials.first_fitting(
            (!idlers.is_empty())
                .then_some(beneath)
                .into_iter()
                .chain([above]),
        )
    }

    /// The chain, and those that share a group with it and so must move with it.
    fn group_mates(&self) -> Vec<ChainId> {
        let system = self.lowered.model.system();
        let groups: BTreeSet<_> = system
            .callbacks_of(self.chain)
            .filter_map(|id| system[id].group)
            .collect();
        let members = system
            .callbacks
            .iter()
            .filter(|callback| callback.group.is_some_and(|group| groups.contains(&group)));
        let chains: BTreeSet<_> = members
            .map(|member| member.chain)
            .chain([self.chain])
            .collect();
        chains.into_iter().collect()
    }

    /// Of the first few `knobs`, the one that needs the mildest change. If that is
    /// still more than a halving, also a cut to every WCET.
    fn less_work(&mut self, knobs: &[Knob]) -> [Option<Change>; 2] {
        let mut mildest: Option<(Change, u64)> = None;
        for &knob in knobs.iter().take(TRIES) {
            let Some((best, now)) = knob.range(self.lowered) else {
                continue;
            };
            // Starting from the mildest change so far, one trial rules out a knob that is no better.
            let start = match mildest {
                Some((_, kept)) if best < now => {
                    Nanos((now.0 * kept / 1_000 + 1).max(best.0)).round_up(DIGITS)
                }
                _ => best,
            };
            let mut fits = |time| self.trials.fits(&Change::Set(knob, time));
            if fits(start) {
                let time = furthest(start, now, fits);
                let kept = time.min(now).0 * 1_000 / time.max(now).0;
                let change = Change::Set(knob, time);
                if mildest.as_ref().is_none_or(|&(_, most)| kept > most)
                    && self.trials.spares_joins(&change)
                {
                    mildest = Some((change, kept));
                }
            }
        }
        match mildest {
            Some((change, 500..)) => [Some(change), None],
            Some((change, kept)) => [Some(change), self.scale(kept / 5 + 1)],
            None => [None, self.scale(1)],
        }
    }

    /// The largest percentage of every WCET that fits, if it is at least `least`.
    fn scale(&mut self, least: u64) -> Option<Change> {
        // Whole numbers below a thousand are all round figures.
        let mut fits = |percent: Nanos| self.trials.fits(&Change::Scale(percent.0));
        let most = fits(Nanos(least)).then(|| furthest(Nanos(least), Nanos(100), fits))?;
        Some(Change::Scale(most.0)).filter(|change| self.trials.spares_joins(change))
    }

    /// The bound is the deadline to try. But a deadline sets the default priority and what the
    /// others assume, so with it the bound may move again.
    fn deadline(&mut self) -> Option<Change> {
        let (chain, mut bound) = (self.chain, self.analysis.chains[self.chain.index()].bound);
        for _ in 0..TRIES {
            let change = Change::Deadline(chain, bound.time()?.round_up(DIGITS));
            let analysis = self.trials.analyse(&change, false)?;
            if analysis.chains[chain.index()].meets {
                let works = self.trials.satisfies(&analysis) && self.trials.spares_joins(&change);
                return works.then_some(change);
            }
            bound = analysis.chains[chain.index()].bound;
        }
        None
    }

    fn threads(&mut self, home: ExecutorId) -> Option<Change> {
        let threads = self.lowered.model.system().threads_of(home);
        let pinned: Option<Vec<_>> = threads.iter().map(|thread| thread.core).collect();
        let free: Vec<_> = self.free_cores().take(2).collect();
        self.trials
            .first_fitting((1..=free.len()).map(|more| match &pinned {
                Some(cores) => Change::Cores(home, [cores, &free[..more]].concat()),
                None => Change::Threads(home, threads.len() + more),
            }))
    }

    fn free_cores(&self) -> impl Iterator<Item = u16> + use<> {
        let taken: BTreeSet<_> = self
            .lowered
            .model
            .threads
            .iter()
            .filter_map(|thread| thread.core)
            .collect();
        (0..=u16::MAX).filter(move |core| !taken.contains(core))
    }
}
