//! The ways that open a window before the subchain is ready, at an instant when little is under way.

use super::lanes::Lanes;
use super::largest::{Batch, Largest};
use super::rising::Rising;
use super::wait::Wait;
use super::workload::{Opening, Workload};
use core::cmp::Ordering;

impl Lanes<'_> {
    /// In each tick an interferer runs, except while the first m blockers all do.
    pub(super) fn serial(&self, wait: &Wait, note: &mut impl FnMut(usize, u64)) -> Rising {
        // Earlier instances of our own can be among those.
        let own = Batch {
            size: self.workload.target.longest - 1,
            count: self.workload.target.own.width,
            owner: self.workload.index,
        };
        let blocker = self.blockers.shortest_of_m(wait.threads, own);
        note(blocker.owner, blocker.size);
        let mut ticks = Rising::flat(blocker.size);
        for row in self.workload.interferers() {
            note(row, self.interferers[row].fresh.value);
            ticks = ticks.plus(self.interferers[row].fresh);
        }
        ticks.times(wait.threads)
    }

    /// Each instance that carries work in holds a thread as the window opens, and so competes with the
    /// blockers for a place.
    pub(super) fn carry_in(&mut self, wait: &Wait, note: &mut impl FnMut(usize, u64)) -> Rising {
        let Workload { view, index, .. } = self.workload;
        // The ticks before the subchain is ready are an episode, even if it then waits for a group.
        let wait = &Wait {
            later_episodes: (wait.later_episodes).saturating_add(u64::from(self.held_first > 0)),
            full_episodes: 1 + self.workload.subchain.delays(view),
            ..*wait
        };
        let (sibling, siblings) = self.sibling_in_a_place(wait);
        let mut largest = Largest::new(self.carried, wait.threads - 1);
        for owner in self.workload.interferers() {
            let lane = &self.interferers[owner];
            let size = view.segments[owner].work.min(wait.ticks);
            largest.offer_pieces(lane.carried, size, owner);
        }
        let contenders = largest.finish().len() + 1;
        self.carried[contenders - 1] = Batch {
            size: sibling.value,
            count: siblings,
            owner: index,
        };

        let contenders = &self.carried[..contenders];
        let (mut filled, mut placed) = self.blockers.pooled(wait, view.residuals, contenders, note);
        self.pooled_is_beaten =
            self.held_first == 0 && placed.last().is_none_or(|it| it.owner != index);
        for row in self.workload.interferers() {
            let lane = &self.interferers[row];
            let own;
            (own, placed) = placed.split_at(placed.iter().take_while(|it| it.owner == row).count());
            if own.is_empty() {
                note(row, lane.fresh.value);
                filled = filled.plus(lane.fresh);
                continue;
            }
            let whole = wait.lane(Rising::flat(view.segments[row].work), 1);
            let piece = |it: &Batch| match it.size {
                size if row == index && size == sibling.value => sibling.times(it.count),
                size if size == whole.value => whole.times(it.count),
                size => Rising::flat(size).times(it.count),
            };
            let gained = own.iter().map(piece).fold(lane.fresh, Rising::plus);
            // The whole lane knows best how it goes on. Only a sibling in a place can exceed it.
            let gained = match gained.value.cmp(&lane.all.value) {
                Ordering::Less => gained.min(lane.all),
                Ordering::Equal => lane.all,
                Ordering::Greater => gained,
            };
            note(row, gained.value);
            filled = filled.plus(gained);
        }
        filled
    }

    /// What another instance of the target that is not carried in fills of `wait` if it takes a place,
    /// and how many can.
    fn sibling_in_a_place(&self, wait: &Wait) -> (Rising, u64) {
        let target = self.workload.target;
        let (work, count) = match self.workload.opening {
            // An earlier one can start nothing before the J of ours, and has ended by then.
            Opening::Ready => (Rising::flat(target.ending - 1), target.own.width),
            // A later one gets ahead of ours only on a thread that no blocker then has.
            Opening::Early(_) if self.runs_in_order() => {
                let behind = self.workload.behind(wait.window);
                let places = (wait.threads - 1).saturating_mul(wait.later_episodes);
                (
                    behind.work.min(Rising::flat(target.work)),
                    behind.count.min(places),
                )
            }
            Opening::Early(_) | Opening::Anytime => (Rising::ZERO, 0),
        };
        (wait.lane(work, 1), count)
    }
}
