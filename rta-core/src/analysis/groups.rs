//! G: the time that a segment waits for its groups.

use super::results::Term;
use super::scratch::{GroupUse, Holder};
use super::supply::Supply;
use super::tables::{Segment, View};
use crate::model::{CallbackId, GroupId};

/// Everything that can hold a group which one segment needs.
pub(super) struct Holders<'a> {
    view: &'a View<'a>,
    index: usize,
    holders: &'a [Holder],
}

/// The group wait in one window.
#[derive(Clone, Copy, Default)]
pub(super) struct GroupWait {
    /// G: how long it lasts in all.
    pub time: u64,
    /// H: how many times another callback can hold a group that the segment waits for.
    pub terms: u64,
}

impl<'a> Holders<'a> {
    /// Those of the segment in row `index`.
    pub fn find(
        view: &'a View<'a>,
        index: usize,
        supply: &Supply<'_>,
        groups: &mut [GroupUse],
        room: &'a mut [Holder],
    ) -> Self {
        let segment = &view.segments[index];
        let mut len = 0;
        let mut add = |callback: CallbackId, started: u64| {
            let time = supply.stretch(view.callbacks[callback.index()].cost) - started;
            room[len] = Holder { callback, time };
            len += 1;
        };
        // On one thread, whoever holds a group also holds the thread, and is charged for that.
        if segment.grouped > 0 && view.executors[segment.executor.index()].threads > 1 {
            mark_groups(view, index, groups);
            for row in view.interferers(index).chain([index]) {
                let members = grouped(view, &view.segments[row]);
                (members.filter(|(_, group)| groups[group.index()].user == Some(index)))
                    .for_each(|(callback, _)| add(callback, 0));
            }
            // A lower member cannot start while ours is pending, so only one delays it. None does
            // if ours is pending from the moment that its predecessor gives up the same group.
            for (callback, group) in grouped(view, segment) {
                let kept = callback != segment.first()
                    && view.system.callbacks[callback.index() - 1].group == Some(group);
                if let (false, Some(lower)) = (kept, groups[group.index()].longest_lower) {
                    add(lower, 1);
                }
            }
        }
        Self {
            view,
            index,
            holders: &room[..len],
        }
    }

    /// The wait within `window`, in which the segment has so many `siblings`.
    pub fn wait(&self, window: u64, siblings: u64, note: &mut impl FnMut(Term, u64)) -> GroupWait {
        let view = self.view;
        let segment = &view.segments[self.index];
        view.steps.spend(self.holders.len());
        let mut wait = GroupWait::default();
        for &Holder { callback, time } in self.holders {
            let terms = match view.callbacks[callback.index()].segment {
                row if row == self.index => siblings,
                row if row >= segment.first_lower => 1,
                row => view.segments[row].load_for(segment).instances(window).count,
            };
            let time = time.saturating_mul(terms);
            wait.time = wait.time.saturating_add(time);
            wait.terms = wait.terms.saturating_add(terms);
            if let Some(group) = view.system[callback].group {
                note(
                    Term::GroupWait {
                        group,
                        holder: callback,
                    },
                    time,
                );
            }
        }
        wait
    }
}

/// Marks the groups of the segment in row `index`, and finds the longest lower member of each.
fn mark_groups(view: &View<'_>, index: usize, groups: &mut [GroupUse]) {
    for (_, group) in grouped(view, &view.segments[index]) {
        groups[group.index()] = GroupUse {
            user: Some(index),
            longest_lower: None,
        };
    }
    let cost = |callback: CallbackId| view.callbacks[callback.index()].cost;
    for lower in &view.segments[view.lower(index)] {
        for (callback, group) in grouped(view, lower) {
            let longest = &mut groups[group.index()].longest_lower;
            if longest.is_none_or(|longest| cost(longest) < cost(callback)) {
                *longest = Some(callback);
            }
        }
    }
}

/// The callbacks of `segment` that are in a group.
fn grouped<'a>(
    view: &View<'a>,
    segment: &Segment,
) -> impl Iterator<Item = (CallbackId, GroupId)> + use<'a> {
    let callbacks = view.system.callbacks;
    let rows = if segment.grouped > 0 {
        segment.callbacks.range()
    } else {
        0..0
    };
    view.steps.spend(1 + rows.len());
    rows.filter_map(|row| Some((CallbackId::at(row), callbacks[row].group?)))
}
