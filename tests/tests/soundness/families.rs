//! Random systems that aim at the terms of the bound.
//!
//! Uniform random systems seldom come near their bounds, and never show some known faults. So
//! each family is shaped to make one term large and reachable.

use rta_core::model::{Overheads, Policy};
use rta_core::time::Nanos;
use rta_tools::generate::{Builder, Rng};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// No aim: a few chains on one thread.
    Plain,
    /// A fast interferer takes the thread between a chain's callbacks, and long lower ones hold the rest.
    RecurringBlocking,
    /// Several interferers and lower chains of uneven callbacks, which the tighter counts must rank.
    CrowdedPool,
    /// More interferers than threads, of which only some can bring work into the window.
    ManyInterferers,
    /// A chain passes through groups that higher and lower chains hold.
    GroupConvoy,
    /// A callback starts on a thread with little budget, while another thread has plenty.
    SlowThread,
    /// A chain's instances overlap, and overtake one another.
    Siblings,
    /// An interferer is held up, and then brings two instances' work at once.
    CarryIn,
    /// One thread at high load, where a later instance is the worst.
    BusyPeriod,
    /// A pool preempts a lower executor with work that it had held back.
    Preemption,
    /// Best-effort releases bunch up where they compete as equals.
    BestEffortBurst,
    /// Best-effort work comes from an ordinary thread, which may hold it back for any time.
    BackgroundFeed,
    /// Releases pile up behind a long callback, and are all taken in at once.
    AdmissionStorm,
    /// A follower outranks its source, and so delays what releases it.
    Feedback,
}

/// How large a system may be.
#[derive(Clone, Copy, Debug)]
pub struct Scale {
    /// About the shortest WCET, in nanoseconds.
    pub unit: u64,
    /// How many more chains, callbacks and threads than the least.
    pub spread: u64,
}

impl Scale {
    /// Small enough to try every schedule.
    pub const TINY: Self = Self { unit: 1, spread: 0 };

    /// Small times show an error of one tick, and large ones an error in rounding.
    pub fn any(rng: &mut Rng) -> Self {
        Self {
            unit: rng.pick(&[1, 1, 3, 1_000]),
            spread: rng.within(0..=2),
        }
    }
}

struct Dice<'a> {
    rng: &'a mut Rng,
    scale: Scale,
}

impl Dice<'_> {
    fn time(&mut self, least: u64, most: u64) -> u64 {
        (self.rng).within(least * self.scale.unit..=most * self.scale.unit)
    }

    fn count(&mut self, least: u64, most: u64) -> usize {
        self.rng.within(least..=most + self.scale.spread) as usize
    }

    /// Adds a chain of about `length` callbacks of `wcet`, with a period of `gap` times its work.
    fn chain(&mut self, to: Builder, length: [u64; 2], wcet: [u64; 2], gap: [u64; 2]) -> Builder {
        let length = self.count(length[0], length[1]);
        let wcets: Vec<u64> = (0..length).map(|_| self.time(wcet[0], wcet[1])).collect();
        let work: u64 = wcets.iter().sum();
        let period = self.rng.within(work * gap[0]..=work * gap[1]).max(1);
        let release = self.rng.pick(&[Builder::event, Builder::periodic]);
        release(to, period).callbacks(wcets)
    }

    fn chains(
        &mut self,
        to: Builder,
        [least, most]: [u64; 2],
        mut add: impl FnMut(&mut Self, Builder) -> Builder,
    ) -> Builder {
        (0..self.count(least, most)).fold(to, |to, _| add(self, to))
    }

    fn ordinary(&mut self, to: Builder, count: [u64; 2]) -> Builder {
        self.chains(to, count, |dice, to| dice.chain(to, [1, 2], [1, 4], [1, 5]))
    }

    fn blockers(&mut self, to: Builder, count: [u64; 2]) -> Builder {
        self.chains(to, count, |dice, to| dice.chain(to, [1, 3], [2, 7], [2, 6]))
    }

    fn pool(&mut self, least: u64, most: u64) -> Builder {
        Builder::new().executor(self.count(least, most))
    }
}

impl Family {
    pub const ALL: [Self; 14] = [
        Self::Plain,
        Self::RecurringBlocking,
        Self::CrowdedPool,
        Self::ManyInterferers,
        Self::GroupConvoy,
        Self::SlowThread,
        Self::Siblings,
        Self::CarryIn,
        Self::BusyPeriod,
        Self::Preemption,
        Self::BestEffortBurst,
        Self::BackgroundFeed,
        Self::AdmissionStorm,
        Self::Feedback,
    ];

    /// A system of this family, which need not be schedulable.
    pub fn shape(self, scale: Scale, rng: &mut Rng) -> Builder {
        let dice = &mut Dice { rng, scale };
        match self {
            Self::Plain => dice.ordinary(Builder::new().executor(1), [2, 3]),
            Self::RecurringBlocking => recurring_blocking(dice),
            Self::CrowdedPool => crowded_pool(dice),
            Self::ManyInterferers => many_interferers(dice),
            Self::GroupConvoy => group_convoy(dice),
            Self::SlowThread => slow_thread(dice),
            Self::Siblings => siblings(dice),
            Self::CarryIn => carry_in(dice),
            Self::BusyPeriod => busy_period(dice),
            Self::Preemption => preemption(dice),
            Self::BestEffortBurst => best_effort_burst(dice),
            Self::BackgroundFeed => background_feed(dice),
            Self::AdmissionStorm => admission_storm(dice),
            Self::Feedback => feedback(dice),
        }
    }
}

fn recurring_blocking(dice: &mut Dice) -> Builder {
    let threads = dice.count(2, 2);
    let system = dice.chain(Builder::new().executor(threads), [1, 1], [2, 6], [1, 2]);
    let system = dice.chain(system, [2, 5], [1, 2], [6, 12]);
    (1..threads).fold(system, |to, _| dice.chain(to, [2, 4], [4, 8], [3, 6]))
}

fn crowded_pool(dice: &mut Dice) -> Builder {
    let system = dice.pool(2, 3);
    let system = dice.chains(system, [1, 2], |dice, to| {
        dice.chain(to, [1, 2], [1, 5], [2, 6])
    });
    let system = dice.chain(system, [2, 4], [1, 3], [4, 10]);
    dice.blockers(system, [1, 2])
}

fn many_interferers(dice: &mut Dice) -> Builder {
    let system = dice.pool(2, 2);
    let system = dice.chains(system, [1, 3], |dice, to| {
        let jitter = dice.time(0, 4) * dice.rng.within(0..=1);
        dice.chain(to, [1, 2], [1, 4], [2, 4]).jitter(jitter)
    });
    // Its period is short, so that its previous instance can hold the interferers up.
    let system = dice.chain(system, [1, 3], [1, 6], [1, 2]);
    dice.blockers(system, [0, 2])
}

fn group_convoy(dice: &mut Dice) -> Builder {
    let system = dice.pool(2, 3);
    dice.chains(system, [2, 3], |dice, to| {
        let start = to.event(dice.time(4, 30));
        (0..dice.count(1, 3)).fold(start, |to, _| {
            let to = to.callback(dice.time(1, 4));
            match dice.rng.index(4) {
                3 => to,
                group => to.group(group % 2),
            }
        })
    })
}

fn slow_thread(dice: &mut Dice) -> Builder {
    let (budget, unit) = (dice.time(1, 2), dice.scale.unit);
    let system = Builder::new().executor(2).reserve(0, unit, unit);
    let system = system.reserve(1, budget, budget + dice.time(1, 2));
    dice.ordinary(system, [2, 2])
}

fn siblings(dice: &mut Dice) -> Builder {
    let system = dice.pool(2, 3);
    let system = dice.ordinary(system, [0, 1]).event(dice.time(3, 8));
    let wcets: Vec<u64> = (0..dice.count(1, 3)).map(|_| dice.time(1, 4)).collect();
    let jitter = dice.time(0, 10) * dice.rng.within(0..=1);
    dice.blockers(system.callbacks(wcets).jitter(jitter), [1, 1])
}

fn carry_in(dice: &mut Dice) -> Builder {
    let system = dice.pool(1, 2);
    let system = dice.chains(system, [2, 2], |dice, to| {
        dice.chain(to, [1, 2], [1, 4], [1, 3])
            .jitter(dice.time(0, 6))
    });
    dice.chain(system, [1, 2], [1, 3], [4, 10])
}

fn busy_period(dice: &mut Dice) -> Builder {
    dice.chains(Builder::new().executor(1), [2, 3], |dice, to| {
        dice.chain(to, [1, 2], [1, 5], [1, 3])
    })
}

fn preemption(dice: &mut Dice) -> Builder {
    let cores = 0..dice.count(1, 2) as u16;
    let system = Builder::new()
        .executor_on(cores)
        .executor_on([0])
        .os_priority(50);
    let system = dice.ordinary(system, [1, 3]);
    dice.chain(system, [1, 2], [1, 4], [3, 10]).all_on(1)
}

fn best_effort_burst(dice: &mut Dice) -> Builder {
    let system = Builder::new().executor_on([0]).policy(Policy::Ros2);
    let system = dice.chain(
        system.executor_on([0]).os_priority(50),
        [1, 2],
        [1, 2],
        [6, 12],
    );
    let system = dice
        .chain(system, [1, 3], [1, 2], [6, 12])
        .all_on(dice.rng.index(2));
    let system = dice.chain(system, [1, 2], [1, 2], [3, 6]);
    system.jitter(dice.time(0, 20)).best_effort()
}

fn background_feed(dice: &mut Dice) -> Builder {
    let system = Builder::new().executor(1).policy(Policy::Ros2).executor(1);
    let system = dice.chain(system, [2, 4], [1, 2], [6, 12]);
    let system = system.event(dice.time(8, 20)).best_effort();
    let system = system.callback(dice.time(1, 1)).on(1);
    if dice.rng.one_in(2) {
        return system.callback(dice.time(1, 4));
    }
    let source = system.clone().build().callbacks.len() - 1;
    system.after(source).best_effort().callback(dice.time(1, 4))
}

fn admission_storm(dice: &mut Dice) -> Builder {
    let mut overheads = Overheads::ZERO;
    overheads.admission = Nanos(dice.scale.unit);
    let system = dice.pool(1, 2).overheads(overheads);
    let system = dice.chain(system, [1, 2], [1, 2], [8, 16]);
    let system = dice.chain(system, [1, 2], [5, 12], [4, 6]);
    let system = system.event(dice.time(2, 5)).callback(dice.time(1, 8));
    system.best_effort()
}

fn feedback(dice: &mut Dice) -> Builder {
    let system = dice.pool(1, 2);
    let system = dice
        .chain(system, [2, 3], [1, 3], [2, 4])
        .jitter(dice.time(0, 3));
    let system = system
        .after(dice.rng.index(2))
        .priority(1)
        .callback(dice.time(1, 4));
    dice.ordinary(system, [0, 1])
}
