//! Finds the one route that data takes from one callback to another.
//!
//! A route passes no callback twice. Each search takes time linear in the size of the system.

use rta_core::model::{CallbackId, Hop, Link, System};
use std::collections::{HashMap, HashSet, VecDeque};
use std::iter::{once, repeat};

/// For each callback, those that get its output.
pub(super) struct Graph(Vec<Vec<Hop>>);

/// Why there is not exactly one route.
pub(super) enum NoRoute {
    None,
    /// Two ways between the same callbacks, with both ends. They have nothing else in common.
    Fork([Vec<CallbackId>; 2]),
}

impl Graph {
    pub fn new(system: System<'_>) -> Self {
        let mut links = vec![Vec::new(); system.callbacks.len()];
        let mut linked = HashSet::new();
        let mut add = |from: CallbackId, callback, link| {
            if linked.insert((from, callback)) {
                links[from.index()].push(Hop { callback, link });
            }
        };
        for to in system.callback_ids() {
            for (from, link) in system
                .senders(to)
                .zip(once(Link::Direct).chain(repeat(Link::Partner)))
            {
                add(from, to, link);
            }
        }
        // These come last, since a reader that is also sent the value need not wait to read it.
        for edge in system.latest {
            add(edge.writer, edge.reader, Link::Latest);
        }
        Self(links)
    }

    /// The hops after `from`, up to `to`, by way of no callback that is `taken`.
    ///
    /// A link between the two is their route whatever others there are, as no name could choose it.
    pub fn route(
        &self,
        from: CallbackId,
        to: CallbackId,
        taken: &HashSet<CallbackId>,
    ) -> Result<Vec<Hop>, NoRoute> {
        let is_open = |id| id == to || !taken.contains(&id);
        let shortest = self.search(from, |hop| is_open(hop.callback), |id| id == to);
        let shortest = shortest.ok_or(NoRoute::None)?;
        if shortest.len() == 1 {
            return Ok(shortest);
        }
        // Any other route leaves this one somewhere, and meets it again further on.
        let stops = callbacks(from, &shortest);
        let position: HashMap<_, _> = stops.iter().copied().zip(0..).collect();
        // What did not lead back from one stop does not from a later one.
        let mut tried = HashSet::new();
        for (at, &stop) in stops.iter().enumerate().take(shortest.len()) {
            let is_ahead = |id| position.get(&id).is_some_and(|&it| it > at);
            for &first in &self.0[stop.index()] {
                let mut is_new = |hop: Hop| match position.contains_key(&hop.callback) {
                    true => is_ahead(hop.callback),
                    false => is_open(hop.callback) && tried.insert(hop.callback),
                };
                if !position.contains_key(&first.callback)
                    && is_new(first)
                    && let Some(rest) = self.search(first.callback, is_new, is_ahead)
                {
                    let detour = callbacks(stop, &[&[first], &rest[..]].concat());
                    let end = position[&detour[detour.len() - 1]];
                    return Err(NoRoute::Fork([stops[at..=end].to_vec(), detour]));
                }
            }
        }
        Ok(shortest)
    }

    /// Whether there is any route.
    pub fn connects(&self, from: CallbackId, to: CallbackId) -> bool {
        self.search(from, |_| true, |id| id == to).is_some()
    }

    /// The fewest hops that lead from `start` to a goal.
    fn search(
        &self,
        start: CallbackId,
        mut may_take: impl FnMut(Hop) -> bool,
        is_goal: impl Fn(CallbackId) -> bool,
    ) -> Option<Vec<Hop>> {
        let mut came_by = HashMap::new();
        let mut queue = VecDeque::from([start]);
        while let Some(from) = queue.pop_front() {
            for &hop in &self.0[from.index()] {
                if hop.callback == start || came_by.contains_key(&hop.callback) || !may_take(hop) {
                    continue;
                }
                came_by.insert(hop.callback, (from, hop));
                if is_goal(hop.callback) {
                    let back =
                        std::iter::successors(came_by.get(&hop.callback), |it| came_by.get(&it.0));
                    let mut hops = Vec::from_iter(back.map(|it| it.1));
                    hops.reverse();
                    return Some(hops);
                }
                queue.push_back(hop.callback);
            }
        }
        None
    }
}

fn callbacks(start: CallbackId, hops: &[Hop]) -> Vec<CallbackId> {
    let rest = hops.iter().map(|hop| hop.callback);
    [start].into_iter().chain(rest).collect()
}
