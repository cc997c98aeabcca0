//! A search for schedules in which the real engine exceeds a bound. It is for this project's tests.
//!
//! It runs the code that a robot runs: slots, stamps, inboxes, wake-ups, the monitor and real
//! descriptors. Only Linux is simulated, by a `machine` on which every overhead takes time on the
//! core that pays it. Reactions count from the true arrival, which travels in the messages.

mod choices;
mod machine;
mod system;

use choices::{Choices, Random};
use machine::Machine;
use rta_core::model::{ChainId, System};
use rta_core::time::Nanos;
use system::SystemUnderTest;

/// The worst that happened to one chain while its source kept to its declaration.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Worst {
    /// Its longest response. [`Nanos::NEVER`] if an instance never ended.
    pub response: Option<Nanos>,
    /// Whether a release was refused.
    pub refused: bool,
    /// Whether the report had it late.
    pub reported_late: bool,
}

impl Worst {
    fn merge(&mut self, other: Self) {
        self.response = self.response.max(other.response);
        self.refused |= other.refused;
        self.reported_late |= other.reported_late;
    }
}

/// Tries about `runs` schedules of a valid `system`, and gives the worst of each chain.
///
/// `bounds` has one entry for each chain, and goes to the engine as a build's would. The search
/// takes the chains that have one in turn, and keeps each change that makes no response shorter.
pub fn attack(system: System<'_>, bounds: &[Option<Nanos>], runs: usize, seed: u64) -> Vec<Worst> {
    let (mut subject, mut random) = (SystemUnderTest::new(system, bounds), Random::new(seed));
    let mut worst = vec![Worst::default(); bounds.len()];
    let mut play = |choices: &mut Choices, target: ChainId| {
        let found = subject.with_engine(|engine, io| Machine::new(engine, io, choices).run());
        (worst.iter_mut().zip(&found)).for_each(|(worst, &found)| worst.merge(found));
        found[target.index()].response
    };
    let targets = Vec::from_iter(system.chain_ids().filter(|id| bounds[id.index()].is_some()));
    for &target in &targets {
        let mut current = Choices::new(&mut random);
        let mut longest = play(&mut current, target);
        for _ in 1..runs / targets.len() {
            let mut changed = current.varied(&mut random);
            let response = play(&mut changed, target);
            if response >= longest {
                (current, longest) = (changed, response);
            }
        }
    }
    worst
}
