//! How much of a segment's wait for a thread can be filled by lower callbacks.
//!
//! The wait comes in *episodes*, one each time that a callback of the segment finds no thread. A
//! lower callback blocks only if it started before the episode did, and then only for its
//! *residual*: all but its first tick. On m threads the first episode can have m such blockers.
//! A later one begins as a thread is freed, and so has m − 1.

use super::largest::{Batch, Largest};
use super::rising::Rising;
use super::tables::{Segment, View};
use core::cmp::Reverse;

/// A wait for a thread whose length is put to the test.
#[derive(Clone, Copy)]
pub(super) struct Wait {
    /// Δ: the window that it lies in.
    pub window: u64,
    /// z: its length.
    pub ticks: u64,
    /// A: its episodes after the first.
    pub later_episodes: u64,
    /// m: how many threads the executor has.
    pub threads: u64,
}

impl Wait {
    /// The thread time that a lane fills: `work` that can use `width` threads at once.
    pub fn lane(&self, work: Rising, width: u64) -> Rising {
        work.min(Rising::line(self.ticks).times(width.min(self.threads)))
    }
}

/// The segments that are lower than one segment.
pub(super) struct Blockers<'a> {
    view: &'a View<'a>,
    index: usize,
    /// b₁ ≥ … ≥ bₘ: the longest residuals that can be running at one time.
    ranks: &'a [Batch],
    gains: &'a mut [Batch],
}

impl<'a> Blockers<'a> {
    /// Those of the segment in row `index`.
    pub fn find(
        view: &'a View<'a>,
        index: usize,
        ranks: &'a mut [Batch],
        gains: &'a mut [Batch],
    ) -> Self {
        let threads = view.executors[view.segments[index].executor.index()].threads;
        let mut largest = Largest::new(ranks, threads);
        view.steps.spend(view.lower(index).len());
        for owner in view.lower(index).rev() {
            let lower = &view.segments[owner];
            largest.offer(Batch {
                size: lower.longest - 1,
                count: lower.seen.width.min(threads),
                owner,
            });
        }
        let ranks = largest.finish();
        ranks.sort_unstable_by_key(|rank| (Reverse(rank.size), rank.owner));
        Self {
            view,
            index,
            ranks,
            gains,
        }
    }

    /// The thread time that blockers fill, if the i-th longest of each episode takes bᵢ. Only the
    /// first episode has an m-th.
    pub fn by_rank(&self, wait: &Wait, note: &mut impl FnMut(usize, u64)) -> Rising {
        let (mut filled, mut ranked) = (Rising::ZERO, 0);
        for rank in self.ranks {
            ranked += rank.count;
            let once = u64::from(ranked == wait.threads);
            let recurring = rank
                .size
                .saturating_mul(wait.later_episodes.saturating_add(1));
            let lanes = (wait
                .lane(Rising::flat(recurring), 1)
                .times(rank.count - once))
            .plus(wait.lane(Rising::flat(rank.size), 1).times(once));
            note(rank.owner, lanes.value);
            filled = filled.plus(lanes);
        }
        filled
    }

    /// bₘ, if `extra` is ranked too: the longest that all `threads` can run blockers at once.
    pub fn shortest_of_m(&self, threads: u64, extra: Batch) -> Batch {
        let nth = |n: u64| {
            let mut ranked = 0;
            let reaches = |rank: &&Batch| {
                ranked += rank.count;
                ranked >= n
            };
            self.ranks
                .iter()
                .find(reaches)
                .copied()
                .unwrap_or(Batch { size: 0, ..extra })
        };
        let (above, last) = (nth(threads - 1), nth(threads));
        match extra.size {
            size if size >= above.size => above,
            size if size > last.size => extra,
            _ => last,
        }
    }

    /// The thread time that blockers fill, if the largest residuals take the m + (m − 1)·A places
    /// of all episodes. No lower segment brings more work than it can do in the window.
    ///
    /// `contenders` from higher up compete for those places. The ones that get one are returned by
    /// row, and are not part of the total.
    pub fn pooled(
        &mut self,
        wait: &Wait,
        contenders: &[Batch],
        note: &mut impl FnMut(usize, u64),
    ) -> (Rising, &[Batch]) {
        let view = self.view;
        let later = (wait.threads - 1).saturating_mul(wait.later_episodes);
        let mut largest = Largest::new(self.gains, later.saturating_add(wait.threads));
        view.steps.spend(view.lower(self.index).len());
        contenders
            .iter()
            .for_each(|&contender| largest.offer(contender));
        // Low chains tend to have long callbacks, which then spare us a look at the others.
        for owner in view.lower(self.index).rev() {
            let lower = &view.segments[owner];
            if largest.wants(wait.ticks.min(lower.longest - 1)) {
                Residuals::of(view, lower, wait).offer(owner, &mut largest);
            }
        }
        let chosen = largest.finish();
        chosen.sort_unstable_by_key(|gain| gain.owner);
        let (placed, chosen) =
            chosen.split_at(chosen.partition_point(|gain| gain.owner <= self.index));
        let mut filled = Rising::ZERO;
        for gains in chosen.chunk_by(|a, b| a.owner == b.owner) {
            let lower = &view.segments[gains[0].owner];
            let count = gains.iter().map(|gain| gain.count).sum();
            let fill = Residuals::of(view, lower, wait).fill(count);
            note(gains[0].owner, fill.value);
            filled = filled.plus(fill);
        }
        (filled, placed)
    }
}

/// What one lower segment can put into a wait.
struct Residuals<'a> {
    /// Each callback's e − 1, largest first.
    sizes: &'a [u64],
    /// N: how often each can block.
    repeats: u64,
    /// k·(A + 1): how many can block in all.
    most: u64,
    /// What the segment's work and width allow.
    room: Rising,
    ticks: u64,
}

impl<'a> Residuals<'a> {
    fn of(view: &View<'a>, lower: &Segment, wait: &Wait) -> Self {
        let width = lower.seen.width.min(wait.threads);
        let most = width.saturating_mul(wait.later_episodes.saturating_add(1));
        view.steps
            .spend(2 + most.min(lower.callbacks.len as u64) as usize);
        Self {
            sizes: &view.residuals[lower.callbacks.range()],
            repeats: lower.seen.instances(wait.window).count,
            most,
            room: wait.lane(lower.seen.work_in(wait.window), width),
            ticks: wait.ticks,
        }
    }

    /// Offers what each residual gains, largest first: min(residual, z, the room left).
    fn offer(&self, owner: usize, largest: &mut Largest<'_>) {
        let (mut room, mut left) = (self.room.value, self.most);
        for &residual in self.sizes {
            let (size, count) = (residual.min(self.ticks), self.repeats.min(left));
            if count == 0 || !largest.wants(size) {
                return;
            }
            if size.saturating_mul(count) > room {
                largest.offer(Batch {
                    size,
                    count: room / size,
                    owner,
                });
                return largest.offer(Batch {
                    size: room % size,
                    count: 1,
                    owner,
                });
            }
            largest.offer(Batch { size, count, owner });
            (room, left) = (room - size * count, left - count);
        }
    }

    /// What the `count` largest gain together.
    fn fill(&self, mut count: u64) -> Rising {
        let mut filled = Rising::ZERO;
        for &residual in self.sizes {
            let gain = Rising::ramp(
                residual.min(self.ticks),
                1,
                residual.saturating_sub(self.ticks),
            );
            filled = filled.plus(gain.times(self.repeats.min(count)));
            count = count.saturating_sub(self.repeats);
            if count == 0 {
                break;
            }
        }
        filled.min(self.room)
    }
}
