//! How much of a subchain's wait for a thread can be filled by lower callbacks.
//!
//! The wait comes in *episodes*, one each time that one of its callbacks finds no thread. A lower
//! callback blocks only if it started before the episode did, and then only for its *residual*: all
//! but its first tick. On m threads the first episode can have m such blockers. One that begins as a
//! thread is freed has m − 1.

use super::largest::{Batch, Largest};
use super::rising::Rising;
use super::wait::Wait;
use super::workload::Workload;
use core::cmp::Reverse;

/// The segments that are lower than one subchain.
pub(super) struct Blockers<'a> {
    workload: Workload<'a>,
    /// b₁ ≥ … ≥ bₘ: the longest residuals that can be running at one time, in so many batches.
    ranks: &'a mut [Batch],
    ranked: usize,
    gains: &'a mut [Batch],
}

impl<'a> Blockers<'a> {
    pub fn find(workload: Workload<'a>, ranks: &'a mut [Batch], gains: &'a mut [Batch]) -> Self {
        let mut blockers = Self {
            workload,
            ranks,
            ranked: 0,
            gains,
        };
        if !workload.is_phased() {
            blockers.rank(0);
        }
        blockers
    }

    /// Finds the longest residuals in `window`, on which only those of related segments depend.
    pub fn rank(&mut self, window: u64) {
        let workload = &self.workload;
        let (view, threads) = (workload.view, workload.facts.threads);
        let mut largest = Largest::new(self.ranks, threads);
        view.steps.spend(workload.lower().len());
        for owner in workload.lower().rev() {
            let lower = &view.segments[owner];
            let (mut size, mut count) = (lower.longest - 1, lower.seen.width);
            if workload.phasing(owner).is_some() {
                let present = workload.presence(owner, window);
                (size, count) = (size.min(present.work.value), present.width);
            }
            // The oldest of K has little time left.
            if count == lower.seen.width && count > 1 {
                let size = size.min(lower.seen.overlap() - 1);
                largest.offer(Batch {
                    size,
                    count: 1,
                    owner,
                });
                count -= 1;
            }
            largest.offer(Batch { size, count, owner });
        }
        let ranks = largest.finish();
        ranks.sort_unstable_by_key(|rank| (Reverse(rank.size), rank.owner));
        self.ranked = ranks.len();
    }

    /// The thread time that blockers fill, if the i-th longest of each episode takes bᵢ. Only the
    /// first episode has an m-th.
    pub fn by_rank(&self, wait: &Wait, note: &mut impl FnMut(usize, u64)) -> Rising {
        let (mut filled, mut ranked) = (Rising::ZERO, 0);
        for rank in &self.ranks[..self.ranked] {
            ranked += rank.count;
            let once = u64::from(ranked == wait.threads);
            let recurring = rank
                .size
                .saturating_mul(wait.later_episodes.saturating_add(1));
            let lanes = (wait
                .lane(Rising::flat(recurring), 1)
                .times(rank.count - once))
            .plus(
                wait.lane(Rising::flat(rank.size).times(wait.full_episodes), 1)
                    .times(once),
            );
            note(rank.owner, lanes.value);
            filled = filled.plus(lanes);
        }
        filled
    }

    /// bₘ, if `extra` is ranked too: the longest that all `threads` can run blockers at once.
    pub fn shortest_of_m(&self, threads: u64, extra: Batch) -> Batch {
        let ranks = &self.ranks[..self.ranked];
        let (longer, shorter) = ranks.split_at(ranks.partition_point(|it| it.size >= extra.size));
        let mut ranked = 0;
        let reaches = |rank: &&Batch| {
            ranked = rank.count.saturating_add(ranked);
            ranked >= threads
        };
        let mut all = longer.iter().chain([&extra]).chain(shorter);
        all.find(reaches)
            .copied()
            .unwrap_or(Batch { size: 0, ..extra })
    }

    /// The thread time that blockers fill, if the largest residuals take the m + (m − 1)·A places
    /// of all episodes. No lower segment brings more work than it can do in the window.
    ///
    /// `contenders` from higher up compete for those places. The ones that get one are returned by
    /// row, and are not part of the total.
    pub fn pooled(
        &mut self,
        wait: &Wait,
        residuals: &[u64],
        contenders: &[Batch],
        note: &mut impl FnMut(usize, u64),
    ) -> (Rising, &[Batch]) {
        let workload = &self.workload;
        let view = workload.view;
        let places = (wait.threads - 1).saturating_mul(wait.later_episodes.saturating_add(1));
        let mut largest = Largest::new(self.gains, places.saturating_add(wait.full_episodes));
        view.steps.spend(workload.lower().len());
        contenders
            .iter()
            .for_each(|&contender| largest.offer(contender));
        // Low chains tend to have long callbacks, which then spare us a look at the others.
        for owner in workload.lower().rev() {
            let lower = &view.segments[owner];
            if largest.wants(wait.ticks.min(lower.longest - 1)) {
                Residuals::of(workload, residuals, owner, wait).offer(owner, &mut largest);
            }
        }
        let chosen = largest.finish();
        chosen.sort_unstable_by_key(|gain| gain.owner);
        let (placed, chosen) =
            chosen.split_at(chosen.partition_point(|gain| gain.owner < workload.first_lower));
        let mut filled = Rising::ZERO;
        for gains in chosen.chunk_by(|a, b| a.owner == b.owner) {
            let count = gains.iter().map(|gain| gain.count).sum();
            let fill = Residuals::of(workload, residuals, gains[0].owner, wait).fill(count);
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
    #[inline(always)]
    fn of(workload: &Workload<'_>, residuals: &'a [u64], row: usize, wait: &Wait) -> Self {
        let (view, present) = (workload.view, workload.presence(row, wait.window));
        let lower = &view.segments[row];
        let width = present.width.min(wait.threads);
        let most = width.saturating_mul(wait.later_episodes.saturating_add(1));
        view.steps
            .spend(2 + most.min(lower.callbacks.len as u64) as usize);
        Self {
            sizes: &residuals[lower.callbacks.range()],
            repeats: present.count,
            most,
            room: workload.lane(row, wait, present.work),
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
                return largest.offer_pieces(room, size, owner);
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
