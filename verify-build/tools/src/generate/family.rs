//! Random task sets for one pool of threads, drawn with UUniFast.

use super::{Builder, MS, Rng};
use rta_front::model::Model;

/// A kind of task set. Its members have rate-monotonic priorities and no overheads.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Family {
    /// Chains in a set.
    pub chains: usize,
    /// Callbacks in a chain.
    pub callbacks: usize,
    /// Threads of the one executor.
    pub threads: usize,
    /// How periods are drawn.
    pub periods: Periods,
    /// The deadline, in periods. It changes nothing else about the set that a seed gives.
    pub deadline_periods: u64,
}

/// A distribution of periods, between two times in nanoseconds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Periods {
    /// Every period is as likely.
    Uniform(u64, u64),
    /// Every order of magnitude is as likely.
    LogUniform(u64, u64),
}

impl Family {
    /// The sets of Sobhani, Choi and Kim: 5 chains of 10 callbacks on 4 threads.
    pub const PAPER: Self = Self {
        chains: 5,
        callbacks: 10,
        threads: 4,
        periods: Periods::Uniform(10 * MS, 100 * MS),
        deadline_periods: 1,
    };
    /// The same with 16 chains.
    pub const MANY_CHAINS: Self = Self {
        chains: 16,
        ..Self::PAPER
    };
    /// Like a robot: 12 chains of 3 callbacks, with periods from 1 ms to 1 s.
    const ROBOT: Self = Self {
        chains: 12,
        callbacks: 3,
        periods: Periods::LogUniform(MS, 1_000 * MS),
        ..Self::PAPER
    };
    /// The families that analyses and the planner are compared on, with their names.
    pub const COMPARED: [(&str, Self); 3] = [
        ("5x10", Self::PAPER),
        ("16x10", Self::MANY_CHAINS),
        ("12x3", Self::ROBOT),
    ];
    /// The utilisations that such a comparison takes its mean over.
    pub const UTILISATIONS: [f64; 8] = [0.8, 1.2, 1.6, 2.0, 2.4, 2.8, 3.2, 3.6];

    /// A set with this total utilisation, in which no chain has more than one.
    ///
    /// # Panics
    /// If there are too few chains to carry `utilisation`.
    pub fn generate(&self, utilisation: f64, rng: &mut Rng) -> Model {
        let shares = (0..1_000_000)
            .map(|_| uunifast(self.chains, utilisation, rng))
            .find(|shares| shares.iter().all(|&share| share <= 1.0))
            .expect("too few chains for this utilisation");
        let mut chains: Vec<_> = shares
            .into_iter()
            .map(|share| (self.periods.draw(rng), share))
            .collect();
        chains.sort_by_key(|&(period, _)| period);

        let mut builder = Builder::new().executor(self.threads);
        for (rank, (period, share)) in chains.into_iter().enumerate() {
            let wcets = uunifast(self.callbacks, share * period as f64, rng);
            builder = builder
                .periodic(period)
                .deadline(period * self.deadline_periods)
                .priority((self.chains - rank) as i64)
                .callbacks(wcets.into_iter().map(|wcet| (wcet as u64).max(1)));
        }
        builder.build()
    }
}

impl Periods {
    fn draw(self, rng: &mut Rng) -> u64 {
        match self {
            Self::Uniform(least, most) => rng.within(least..=most),
            Self::LogUniform(least, most) => {
                (least as f64 * libm::pow(most as f64 / least as f64, rng.fraction())) as u64
            }
        }
    }
}

/// Splits `total` into `count` parts, with every split as likely (Bini and Buttazzo, 2005).
///
/// `libm` gives the same bits everywhere, which the platform's `pow` does not.
fn uunifast(count: usize, total: f64, rng: &mut Rng) -> Vec<f64> {
    let mut parts = Vec::with_capacity(count);
    let mut left = total;
    for others in (1..count).rev() {
        let rest = left * libm::pow(rng.fraction(), 1.0 / others as f64);
        parts.push(left - rest);
        left = rest;
    }
    parts.push(left);
    parts
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sets_have_the_asked_shape_and_load() {
        let mut rng = Rng::new(1);
        for (_, family) in Family::COMPARED {
            for utilisation in [0.8, 4.0] {
                let model = family.generate(utilisation, &mut rng);
                let system = model.system();
                assert_eq!(model.callbacks.len(), family.chains * family.callbacks);
                assert!(system.chain_ids().is_sorted_by_key(|c| system.period(c)));
                let precedences = system.chain_ids().map(|chain| system.precedence(chain));
                assert!(precedences.is_sorted());
                let loads = system.chain_ids().map(|chain| {
                    let work: u64 = system.callbacks_of(chain).map(|c| system[c].wcet.0).sum();
                    work as f64 / system.period(chain).0 as f64
                });
                assert!(loads.clone().all(|load| load <= 1.0));
                assert!((loads.sum::<f64>() - utilisation).abs() < 1e-4);
            }
        }
    }

    #[test]
    fn uunifast_favours_no_position() {
        let mut rng = Rng::new(2);
        let splits: Vec<_> = (0..4_000).map(|_| uunifast(4, 1.0, &mut rng)).collect();
        for position in 0..4 {
            let mean = splits.iter().map(|split| split[position]).sum::<f64>() / 4_000.0;
            assert!((mean - 0.25).abs() < 0.01, "{position}: {mean}");
        }
    }
}
