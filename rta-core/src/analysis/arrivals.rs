//! How far apart the arrivals at a root can be: from one another, and from those at another root.

use super::tables::View;
use crate::model::{CallbackId, ChainId, Release};

/// What is known of the arrivals at one root that release one chain.
pub(super) struct Arrivals {
    root: ChainId,
    is_timer: bool,
    /// From the common start until the first, if that is known.
    pub offset: Option<u64>,
    /// T: the least time between two, but for a burst.
    period: u64,
    /// The least time between two.
    pub least: u64,
    /// The longest time between two, unless the root may fall silent.
    pub longest: Option<u64>,
    /// The longest that one is stamped after it arrives.
    pub stamp_delay: u64,
}

impl View<'_> {
    /// The arrivals that release `callback`.
    pub fn arrivals(&self, callback: CallbackId) -> Arrivals {
        let system = &self.system;
        let chain = system[callback].chain;
        let root = system.root(chain);
        Arrivals {
            root,
            is_timer: matches!(system[root].release, Release::Periodic(_)),
            offset: system[root].offset.map(|offset| offset.0),
            period: system.period(chain).0,
            least: system.least_gap(chain).0,
            longest: system.longest_interval(chain).map(|longest| longest.0),
            stamp_delay: system.stamp_delay(root, self.monitor).0,
        }
    }
}

impl Arrivals {
    /// The least time between the stamps of two, or zero if they can be equal or out of order.
    pub fn least_stamp_gap(&self) -> u64 {
        self.least.saturating_sub(self.stamp_delay)
    }

    /// Whether a later arrival always has a later stamp, or in a burst the same and a later number.
    pub fn are_stamped_in_order(&self) -> bool {
        self.stamp_delay < self.period
    }

    /// The longest wait for one of these, from the instant `time` after an arrival of `other`.
    pub fn wait_after(&self, other: &Self, time: u64) -> Option<u64> {
        if let Some(next) = self.on_grid(other, time.saturating_add(self.period - 1)) {
            return Some(next.saturating_sub(time));
        }
        let are_the_same = (self.root, self.period) == (other.root, other.period);
        let next_is_in_time = are_the_same && time <= self.least;
        Some(self.longest? - if next_is_in_time { time } else { 0 })
    }

    /// The longest time up to `most` by which one of these can follow an arrival of `other`, if
    /// both are timers whose phasing is known.
    pub fn on_grid(&self, other: &Self, most: u64) -> Option<u64> {
        let (step, least) = self.grid(other)?;
        Some(most.saturating_sub((most % step + step - least) % step))
    }

    /// If both are timers whose phasing is known: a step, and the time below it by which one of these
    /// follows an arrival of `other`, give or take whole steps.
    pub fn grid(&self, other: &Self) -> Option<(u64, u64)> {
        let (ours, theirs) = match self.root == other.root && self.is_timer {
            true => (0, 0),
            false => self.offset.zip(other.offset)?,
        };
        let step = gcd(self.period, other.period);
        Some((step, (ours % step + step - theirs % step) % step))
    }
}

pub(super) fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}
