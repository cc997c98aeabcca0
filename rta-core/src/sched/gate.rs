//! What stands between an arrival and a ready callback: a timer, a least interval or a join.
//!
//! Each chain that starts on this executor has one gate. It lets an instance into the ready queues
//! at once, or holds it and sets a timer for the end of that wait.

use super::queue::{Entry, Queue};
use super::{Delivery, Host, Notice, Sched, Side};
use crate::model::{ChainId, MonitorTiming, Release, System};
use crate::time::Nanos;

/// The release rule of one chain, and the instances that it holds back.
#[derive(Clone, Copy, Debug, Default)]
pub struct Gate {
    chain: ChainId,
    rank: u16,
    rule: Rule,
    /// The entries that wait here, by side, in order of the end of their wait.
    held: [Queue; 2],
}

#[derive(Clone, Copy, Debug, Default)]
enum Rule {
    #[default]
    Open,
    Timer {
        offset: Nanos,
    },
    /// An event passes from `jitter` before `expected`. So those that pass look like arrivals
    /// `interval` apart, each released within `jitter`, which is what the analysis assumes.
    Interval {
        interval: Nanos,
        jitter: Nanos,
        expected: Nanos,
    },
    Join {
        tolerance: Nanos,
        timeout: Nanos,
        slots: u32,
    },
}

impl Gate {
    pub(super) fn new(
        system: &System<'_>,
        monitor: &MonitorTiming,
        chain: ChainId,
        rank: u16,
    ) -> Self {
        let rule = match system[chain].release {
            Release::After => Rule::Open,
            Release::Periodic(_) => Rule::Timer {
                offset: system[chain].offset.unwrap_or_default(),
            },
            Release::Event(interval) | Release::Descriptor(interval) => Rule::Interval {
                interval,
                jitter: system.release_jitter(chain, monitor),
                expected: Nanos::ZERO,
            },
            Release::Join(join) => Rule::Join {
                tolerance: join.tolerance,
                timeout: system.timeout(chain),
                slots: system.slots(chain) as u32,
            },
        };
        Self {
            chain,
            rank,
            rule,
            held: Default::default(),
        }
    }
}

impl Sched<'_> {
    /// Asks the host to release every periodic chain at its offset from `start`, and then whenever it
    /// says. A host that chooses the releases itself does not call this, and delivers them instead.
    pub fn start_timers(&mut self, start: Nanos) {
        for (index, gate) in (0..).zip(self.gates.iter()) {
            if let Rule::Timer { offset } = gate.rule {
                self.timers.set(index, start.saturating_add(offset));
            }
        }
    }

    /// Takes in a release, a hand-over or a sample. Call [`Self::expire`] before the next pick.
    pub fn deliver(&mut self, delivery: Delivery, host: &mut impl Host) {
        let index = self.ready.rank_of(delivery.callback);
        let queue = self.ready.queues[usize::from(index)];
        let rule = queue.gate.map(|gate| (gate, self.gate(gate).rule));
        let skipped = match (rule, delivery.side) {
            (Some((_, Rule::Join { slots, .. })), Side::Second) => slots,
            _ => 0,
        };
        let entry = self.fill(index, skipped, delivery.slot, delivery.arrival);
        match rule {
            Some((gate, Rule::Interval { .. })) => self.admit(gate, entry, delivery.visible, host),
            Some((
                gate,
                Rule::Join {
                    tolerance, timeout, ..
                },
            )) => {
                if !self.pair(gate, entry, delivery, tolerance, host) {
                    let until = delivery.visible.saturating_add(timeout);
                    self.hold(gate, delivery.side, entry, until);
                }
            }
            Some((_, Rule::Open | Rule::Timer { .. })) | None => self.open(index, entry, host),
        }
    }

    /// Acts on every timer that is due by `now`.
    #[inline]
    pub fn expire(&mut self, now: Nanos, host: &mut impl Host) {
        while self.next_due() <= now && self.next_due() != Nanos::NEVER {
            self.expire_first(now, host);
        }
    }

    fn expire_first(&mut self, now: Nanos, host: &mut impl Host) {
        let timer = self.timers.first();
        let Gate {
            chain, rank, rule, ..
        } = *self.gate(timer.gate);
        if let Rule::Timer { .. } = rule {
            let (released, next) = host.release(chain, now);
            if let Some((slot, arrival)) = released {
                let entry = self.fill(rank, 0, slot, arrival);
                self.open(rank, entry, host);
            }
            return self.timers.set(timer.gate, next);
        }
        if let Some((_, side, entry)) = self.first_held(timer.gate) {
            self.unhold(timer.gate, side, entry);
            if let Rule::Join { .. } = rule {
                let slot = self.entry(entry).slot;
                host.on_notice(Notice::TimedOut { chain, side, slot });
            } else {
                self.open(rank, entry, host);
            }
        }
    }

    /// Lets an event pass now, or holds it until the least interval allows.
    fn admit(&mut self, index: u16, entry: u32, visible: Nanos, host: &mut impl Host) {
        let gate = &mut self.gates[usize::from(index)];
        let Rule::Interval {
            interval,
            jitter,
            expected,
        } = &mut gate.rule
        else {
            return;
        };
        let passes = visible.max(expected.saturating_sub(*jitter));
        *expected = passes.max(*expected).saturating_add(*interval);
        host.on_notice(Notice::Admitted {
            chain: gate.chain,
            slot: self.ready.entries[entry as usize].slot,
            held: passes.saturating_sub(visible),
            next: expected.saturating_sub(*jitter),
        });
        if passes == visible {
            let rank = gate.rank;
            self.open(rank, entry, host);
        } else {
            self.hold(index, Side::First, entry, passes);
        }
    }

    /// Matches `entry` with the nearest waiting sample of the other input, if there is one.
    fn pair(
        &mut self,
        index: u16,
        entry: u32,
        sample: Delivery,
        tolerance: Nanos,
        host: &mut impl Host,
    ) -> bool {
        let gate = *self.gate(index);
        let other_side = match sample.side {
            Side::First => Side::Second,
            Side::Second => Side::First,
        };
        let nearest = gate.held[other_side as usize]
            .iter(self.ready.entries)
            .filter(|&other| sample.visible <= self.entry(other).until)
            .map(|other| {
                (
                    self.entry(other).arrival.0.abs_diff(sample.arrival.0),
                    other,
                )
            })
            .min_by_key(|&(distance, _)| distance);
        let Some((_, other)) = nearest.filter(|&(distance, _)| distance <= tolerance.0) else {
            return false;
        };
        self.unhold(index, other_side, other);
        let (first, second) = match sample.side {
            Side::First => (entry, other),
            Side::Second => (other, entry),
        };
        host.on_notice(Notice::Paired {
            chain: gate.chain,
            slot: self.entry(first).slot,
            partner: self.entry(second).slot,
        });
        self.open(gate.rank, first, host);
        true
    }

    fn hold(&mut self, gate: u16, side: Side, entry: u32, until: Nanos) {
        self.ready.entries[entry as usize].until = until;
        let queue = &mut self.gates[usize::from(gate)].held[side as usize];
        queue.insert(self.ready.entries, entry, |entry| entry.until);
        self.rearm(gate);
    }

    fn unhold(&mut self, gate: u16, side: Side, entry: u32) {
        self.gates[usize::from(gate)].held[side as usize].remove(self.ready.entries, entry);
        self.rearm(gate);
    }

    fn rearm(&mut self, gate: u16) {
        let due = self.first_held(gate).map_or(Nanos::NEVER, |held| held.0);
        self.timers.set(gate, due);
    }

    /// The entry whose wait at `gate` ends first, with that time and its side.
    fn first_held(&self, gate: u16) -> Option<(Nanos, Side, u32)> {
        let front = |side: Side| {
            let entry = self.gate(gate).held[side as usize].front()?;
            Some((self.entry(entry).until, side, entry))
        };
        let fronts = [Side::First, Side::Second].into_iter().filter_map(front);
        fronts.min_by_key(|&(until, ..)| until)
    }

    fn fill(&mut self, rank: u16, skipped: u32, slot: u16, arrival: Nanos) -> u32 {
        let index = self.ready.queues[usize::from(rank)].first_entry + skipped + u32::from(slot);
        let entry = &mut self.ready.entries[index as usize];
        (entry.slot, entry.arrival) = (slot, arrival);
        index
    }

    fn open(&mut self, rank: u16, entry: u32, host: &mut impl Host) {
        self.ready.enter(rank, entry);
        let Entry { slot, arrival, .. } = *self.entry(entry);
        let callback = self.ready.queues[usize::from(rank)].callback;
        host.on_notice(Notice::Ready {
            callback,
            slot,
            arrival,
        });
    }

    fn gate(&self, index: u16) -> &Gate {
        &self.gates[usize::from(index)]
    }

    fn entry(&self, index: u32) -> &Entry {
        &self.ready.entries[index as usize]
    }
}
