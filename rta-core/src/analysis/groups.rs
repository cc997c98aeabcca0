//! G: the time that a subchain waits for its groups, and the threads that other groups can fill.

use super::results::Term;
use super::rising::Rising;
use super::scratch::{GroupUse, Lane, Member};
use super::supply::Supply;
use super::wait::Wait;
use super::workload::{Opening, Workload};
use crate::model::{CallbackId, GroupId};

/// The groups on the executor of one subchain.
pub(super) struct Groups<'a> {
    workload: Workload<'a>,
    /// Their members, by row.
    members: &'a [Member],
    /// By group, in the window that was last measured.
    uses: &'a mut [GroupUse],
    /// The group of every callback of the subchain, if they all have the same.
    only: Option<GroupId>,
}

/// The group wait in one window.
#[derive(Clone, Copy)]
pub(super) struct GroupWait {
    /// G: how long it lasts in all.
    pub time: Rising,
    /// H: how many times an interferer can hold a group that the subchain waits for.
    pub terms: u64,
    /// The part of G for which a lower member holds up the subchain's first callback.
    pub held_first: u64,
}

impl<'a> Groups<'a> {
    pub fn find(
        workload: Workload<'a>,
        supply: &Supply<'_>,
        uses: &'a mut [GroupUse],
        room: &'a mut [Member],
    ) -> Self {
        let Workload { view, subchain, .. } = workload;
        let mut len = 0;
        // On one thread, whoever holds a group also holds the thread, and is charged for that.
        let rows = workload.facts.segments.range();
        let matter = workload.facts.threads > 1 && workload.opening != Opening::Anytime;
        for row in rows.filter(|&row| matter && view.segments[row].grouped > 0) {
            view.steps.spend(view.segments[row].callbacks.len);
            for callback in view.segments[row].callbacks.range().map(CallbackId::at) {
                if let Some(group) = view.system[callback].group {
                    let cost = view.callbacks[callback.index()].cost;
                    room[len] = Member {
                        callback,
                        group,
                        row,
                        cost,
                        time: cost,
                    };
                    uses[group.index()].is_used = false;
                    len += 1;
                }
            }
        }
        let (members, mut only) = (&mut room[..len], None);
        if len > 0 {
            let mut ours = subchain.callbacks().map(|it| view.system[it].group);
            (ours.clone().flatten()).for_each(|group| uses[group.index()].is_used = true);
            only = (ours.next().flatten()).filter(|&first| ours.all(|it| it == Some(first)));
        }
        for member in members
            .iter_mut()
            .filter(|it| uses[it.group.index()].is_used)
        {
            member.time = supply.stretch(member.cost);
        }
        Self {
            workload,
            members,
            uses,
            only,
        }
    }

    pub fn any(&self) -> bool {
        !self.members.is_empty()
    }

    /// The wait within `window`. The lane of each interferer is told how much of its work that is.
    pub fn wait(
        &mut self,
        window: u64,
        lanes: &mut [Lane],
        note: &mut impl FnMut(Term, u64),
    ) -> GroupWait {
        let mut wait = GroupWait {
            time: Rising::ZERO,
            terms: 0,
            held_first: 0,
        };
        if !self.any() {
            return wait;
        }
        self.workload.view.steps.spend(self.members.len());
        for member in self.members {
            let found = &mut self.uses[member.group.index()];
            (found.lower, found.work) = (None, 0);
        }
        for members in self.members.chunk_by(|a, b| a.row == b.row) {
            match members[0].row {
                row if row < self.workload.first_lower => {
                    lanes[row].holding = self.add_interferer(members, window, &mut wait, note);
                }
                _ => self.rank_lower(members, window),
            }
        }
        // A lower member cannot start while ours is pending, so only one delays it. None does if
        // ours is pending from the moment that its predecessor gives up the same group.
        let view = self.workload.view;
        for (position, callback) in self.workload.subchain.callbacks().enumerate() {
            let Some(group) = view.system[callback].group else {
                continue;
            };
            let kept = callback != view.segment_of(callback).first()
                && view.system.callbacks[callback.index() - 1].group == Some(group);
            if let (false, Some((time, holder))) = (kept, self.uses[group.index()].lower) {
                note(Term::GroupWait { group, holder }, time);
                wait.time = wait.time.plus(Rising::flat(time));
                wait.held_first += time * u64::from(position == 0);
            }
        }
        wait
    }

    /// Adds the `members` of one interferer to `wait`, and returns how much of their work that is.
    fn add_interferer(
        &mut self,
        members: &[Member],
        window: u64,
        wait: &mut GroupWait,
        note: &mut impl FnMut(Term, u64),
    ) -> u64 {
        let present = self.workload.presence(members[0].row, window);
        let (mut work, mut time) = (0u64, 0u64);
        for member in members {
            let (
                Member {
                    group, callback, ..
                },
                found,
            ) = (*member, &mut self.uses[member.group.index()]);
            let own = member.cost.saturating_mul(present.count);
            if !found.is_used {
                found.work = found.work.saturating_add(own.min(present.work.value));
                continue;
            }
            let mut held = member.time.saturating_mul(present.count);
            if self.workload.facts.dedicated {
                held = held.min(present.work.value.saturating_sub(work));
            }
            note(
                Term::GroupWait {
                    group,
                    holder: callback,
                },
                held,
            );
            (work, time) = (work.saturating_add(own), time.saturating_add(held));
            wait.terms = wait.terms.saturating_add(present.count);
        }
        let work = Rising::flat(work).min(present.work);
        wait.time = wait.time.plus(match self.workload.facts.dedicated {
            true => work,
            false => Rising::flat(time),
        });
        work.value
    }

    /// Lets the `members` of one lower segment compete to be the longest of their groups.
    fn rank_lower(&mut self, members: &[Member], window: u64) {
        let count = self.workload.presence(members[0].row, window).count;
        for member in members.iter().filter(|_| count > 0) {
            let found = &mut self.uses[member.group.index()];
            found.lower = found.lower.max(Some((member.time - 1, member.callback)));
            // While the subchain waits for a thread, the group of its callback is free.
            if self.only != Some(member.group) {
                let residuals = (member.cost - 1).saturating_mul(count);
                found.work = found.work.saturating_add(residuals);
            }
        }
    }

    /// Whether some member fills less of `wait` by having to share the lane of its group.
    pub fn gain_from_lanes(&self, wait: &Wait) -> bool {
        let is_full = |member: &Member| self.uses[member.group.index()].work > wait.ticks;
        self.only.is_some() || self.members.iter().any(is_full)
    }

    /// The thread time that members fill in `wait`, whose window was the last to be measured: a
    /// group has one lane. `note` hears of each under the row of its first member.
    pub fn lanes(&mut self, wait: &Wait, note: &mut impl FnMut(usize, u64)) -> Rising {
        let mut filled = Rising::ZERO;
        self.workload.view.steps.spend(self.members.len());
        (self.members.iter()).for_each(|it| self.uses[it.group.index()].is_counted = false);
        for member in self.members {
            let found = &mut self.uses[member.group.index()];
            if !core::mem::replace(&mut found.is_counted, true) {
                let lane = wait.lane(Rising::flat(found.work), 1);
                note(member.row, lane.value);
                filled = filled.plus(lane);
            }
        }
        filled
    }
}
