//! The *related* segments of a subchain: those whose arrivals are tied to its own, by data or by offsets.
//!
//! The instance that is being bounded is *ours*. Times count from its arrival at the root of the head.

use super::arrivals::gcd;
use super::load::{Events, Presence};
use super::subchain::Subchain;
use super::tables::{Segment, View};
use crate::model::{CallbackId, Policy, Release};

/// Where the instances of one segment lie against ours.
#[derive(Clone, Copy, Debug)]
pub(super) struct Phasing {
    /// T and B of the arrivals that they stem from.
    period: u64,
    pub bunching: u64,
    /// But for B, the least time from ours to another instance at the head's root that reaches them.
    apart: u64,
    /// Whether ours has its turn among those.
    has_ours: bool,
    /// The earlier ones arrive by then, and but for B by each period before.
    pub earlier: i64,
    /// The later ones arrive from then on, and but for B from each period after.
    pub later: i64,
    /// The one that stems from ours arrives within this of it.
    pub drift: u64,
    /// What that one can run, off the subchain, before the last callback of the subchain starts.
    pub work: u64,
    /// How many callbacks of the subchain have ended before it can start.
    pub fork: usize,
    /// Whether it cannot start before the last callback of the subchain does.
    follows: bool,
}

impl Phasing {
    /// The `segment` that is being bounded, on its own.
    pub fn itself(segment: &Segment) -> Self {
        let unplaced = Self {
            period: segment.period,
            bunching: segment.bunching,
            apart: 0,
            has_ours: true,
            earlier: 0,
            later: 0,
            drift: 0,
            work: 0,
            fork: 0,
            follows: false,
        };
        unplaced.spaced(segment.period, 0)
    }

    /// The same, for a segment of `period` on the root of a subchain with a period of `ours`. Their
    /// turns differ by multiples of what the two strides have in common.
    fn in_turns(self, period: u64, ours: u64) -> Self {
        Self {
            period,
            has_ours: ours.is_multiple_of(period),
            ..self.spaced(gcd(period, ours), 0)
        }
    }

    fn spaced(self, apart: u64, drift: u64) -> Self {
        let gap = apart.saturating_sub(self.bunching);
        let later = (gap as i64).saturating_sub_unsigned(drift);
        Self {
            apart,
            earlier: -later,
            later,
            drift,
            ..self
        }
    }

    /// By how much the further instances on one side can be nearer to the first than periods have them.
    fn slack(&self) -> u64 {
        self.bunching.saturating_sub(self.apart)
    }

    /// The instances on one side of ours that arrive in `span`, which starts with the nearest.
    #[inline]
    pub fn on_one_side(&self, span: u64) -> Events {
        Events::new(span, self.slack() * u64::from(span > 0), self.period)
    }

    /// The same, each bringing as much of its `work` as is left of `span`.
    #[inline]
    pub fn present(&self, span: u64, work: u64) -> Presence {
        Presence::bunched(span, self.period, self.slack(), work)
    }

    /// The instances in a span `before` ours and one `after` it together, if that can be fewer than
    /// on each side alone: one burst does not lie wholly on both.
    #[inline]
    pub fn on_both_sides(&self, before: u64, after: u64) -> Option<Events> {
        if self.bunching == 0 || before == 0 || after == 0 {
            return None;
        }
        let between = 2 * self.apart.saturating_sub(self.bunching);
        let span = before.saturating_add(after - 1).saturating_add(between);
        let mut events = Events::new(span, self.bunching, self.period);
        events.count -= u64::from(self.has_ours);
        Some(events)
    }

    /// How many instances arrive in those two spans.
    #[inline]
    pub fn count(&self, before: u64, after: u64) -> u64 {
        let each = (self.on_one_side(before).count).saturating_add(self.on_one_side(after).count);
        (self.on_both_sides(before, after)).map_or(each, |both| both.count.min(each))
    }
}

/// Fills in the `phasings` of the segments that are related to `subchain`, by row. Gives none if
/// some part of that may stem from another instance of the head than its phasing says.
pub(super) fn find(
    view: &View<'_>,
    subchain: &Subchain,
    phasings: &mut [Option<Phasing>],
) -> Option<()> {
    let head = &view.segments[subchain.head().row];
    let rows = view.executors[head.executor.index()].segments.range();
    view.steps.spend(rows.len() + 2 * head.family.len);
    for row in rows {
        phasings[row] = by_offset(view, head, &view.segments[row]);
    }
    let family = &view.families[head.family.range()];
    family.iter().for_each(|&row| phasings[row] = None);
    let search = Search {
        view,
        subchain,
        phasings,
    };
    for &row in family {
        search.phasings[row] = search.by_data(row)?;
    }
    for &row in family {
        let phasing = &mut phasings[row];
        *phasing = phasing.or_else(|| by_offset(view, head, &view.segments[row]));
    }
    Some(())
}

/// Two timers with offsets arrive a fixed time apart, modulo the common divisor of their periods.
fn by_offset(view: &View<'_>, head: &Segment, segment: &Segment) -> Option<Phasing> {
    view.system[head.root].offset?;
    let (step, later) = (view.arrivals(segment.first())).grid(&view.arrivals(head.first()))?;
    Some(Phasing {
        earlier: later as i64 - step as i64,
        later: later as i64,
        ..Phasing::itself(segment)
    })
}

/// Follows our instance downstream. It takes each segment after those that feed it.
struct Search<'a> {
    view: &'a View<'a>,
    subchain: &'a Subchain,
    phasings: &'a mut [Option<Phasing>],
}

impl Search<'_> {
    /// The phasing of the segment in `row`, if data from the head's root reaches it.
    fn by_data(&self, row: usize) -> Option<Option<Phasing>> {
        let (view, parts) = (self.view, &self.subchain.parts);
        let (segment, head) = (&view.segments[row], &view.segments[parts[0].row]);
        let position = parts.iter().position(|part| part.row == row);
        let previous = position.and_then(|it| Some(parts[it.checked_sub(1)?].last()));
        let mut senders = view.system.senders(segment.first());
        let first = senders.next();
        let mut found = match first {
            Some(sender) => self.after(sender),
            None => (segment.root == head.root).then(|| Phasing::itself(head)),
        };
        // Whether the instance that the part before makes ready is the one that stems from ours.
        let mut stems = found.is_some() && previous == first;
        // An instance need not wait for an optional partner, nor use one up.
        let required = senders.filter(|&it| !view.system.is_optional(segment.chain, it));
        let related = required.filter_map(|it| Some((it, self.after(it)?)));
        if let Some(found) = &mut found {
            for (partner, other) in related {
                if view.by_instance(partner, segment) && segment.root == head.root {
                    found.fork = found.fork.max(other.fork);
                    found.follows |= other.follows;
                    stems |= previous == Some(partner);
                }
            }
        } else if let Some((partner, other)) = related
            .filter(|&(partner, _)| !view.segment_of(partner).best_effort)
            .min_by_key(|&(partner, _)| previous != Some(partner))
        {
            // Two partners need not stem from one instance, so only one of them tells.
            let drift = other.drift.saturating_add(self.drift(segment, partner));
            found = Some(other.spaced(other.apart, drift));
            stems = previous == Some(partner);
        }
        if segment.root == head.root {
            found = found.map(|it| it.in_turns(segment.period, self.subchain.period(view)));
        }
        let Some(position) = position else {
            return Some(found.map(|it| self.placed(row, it, segment.work)));
        };
        if position > 0 && !stems {
            return None;
        }
        // What is left of the segment forks off where its part ends.
        let rest = parts[position].last().index() + 1..=segment.last().index();
        let work = view.callbacks[rest].iter().map(|it| it.cost);
        let found = Phasing {
            fork: parts[..=position]
                .iter()
                .map(|part| part.callbacks.len)
                .sum(),
            follows: false,
            ..found?
        };
        Some(Some(self.placed(
            row,
            found,
            work.fold(0, u64::saturating_add),
        )))
    }

    /// The phasing of what the end of `sender` releases, if that is related.
    fn after(&self, sender: CallbackId) -> Option<Phasing> {
        let phasing = self.phasings[self.view.callbacks[sender.index()].segment]?;
        Some(
            match self.subchain.callbacks().position(|it| it == sender) {
                Some(position) => Phasing {
                    fork: position + 1,
                    follows: sender == self.subchain.target().last(),
                    ..phasing
                },
                None => phasing,
            },
        )
    }

    /// How far apart the arrivals of a pair can be in the join of `segment`.
    fn drift(&self, segment: &Segment, partner: CallbackId) -> u64 {
        let system = &self.view.system;
        let Release::Join(join) = system[segment.chain].release else {
            return 0;
        };
        let roots = [segment.root, self.view.segment_of(partner).root];
        let [first, second] = roots.map(|root| system.stamp_delay(root, self.view.monitor));
        join.tolerance.saturating_add(first.max(second)).0
    }

    /// `phasing`, which is in `row`, with as much of its `work` as can come before the subchain ends.
    fn placed(&self, row: usize, mut phasing: Phasing, work: u64) -> Phasing {
        let (view, subchain) = (self.view, self.subchain);
        let executor = view.segments[subchain.head().row].executor;
        let in_order = view.system[executor].policy == Policy::Priority
            && view.executors[executor.index()].threads == 1;
        let mut ended = 0;
        let unended = subchain.parts.iter().position(|part| {
            ended += part.callbacks.len;
            ended > phasing.fork
        });
        // One thread goes on along the subchain, unless this outranks some of what is left of that.
        let outranked = |from| {
            let forks_here = phasing.fork > 0 && view.segments[row].executor == executor;
            in_order && forks_here && row >= subchain.first_lower(view, from)
        };
        phasing.follows |= unended.is_none_or(outranked);
        phasing.work = if phasing.follows { 0 } else { work };
        phasing
    }
}
