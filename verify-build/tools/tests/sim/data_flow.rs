//! Latest edges and joins, attacked in random systems.

use rta_core::model::Overheads;
use rta_core::time::Nanos;
use rta_tools::generate::{Builder, Rng};
use rta_tools::sim::{self, Effort};

/// Two executors, and two periodic chains of two callbacks each.
fn two_roots(rng: &mut Rng) -> Builder {
    let small = Overheads::new(Nanos(3), Nanos(1));
    let mut system = Builder::new()
        .executor(1 + rng.index(2))
        .executor(1 + rng.index(2))
        .overheads(rng.pick(&[Overheads::ZERO, small]));
    for _ in 0..2 {
        let (period, jitter) = (rng.pick(&[100, 100, 170]), rng.pick(&[0, 15]));
        system = system.periodic(period).jitter(jitter);
        system = add_callback(add_callback(system, rng), rng);
    }
    system
}

fn add_callback(system: Builder, rng: &mut Rng) -> Builder {
    system.callback(rng.within(1..=9)).on(rng.index(2))
}

/// Counts the bounds that were attacked, and those that the search came within a tenth of.
#[derive(Debug, Default)]
struct Tally {
    attacked: u32,
    close: u32,
}

impl Tally {
    #[track_caller]
    fn check(&mut self, found: Option<Nanos>, bound: Option<Nanos>, seed: u64) {
        if let Some((found, bound)) = found.zip(bound) {
            assert!(found <= bound, "seed {seed}: {found} exceeds {bound}");
            self.attacked += 1;
            self.close += u32::from(found.0 * 10 >= bound.0 * 9);
        }
    }
}

#[test]
fn data_age_and_reaction_time_stay_within_their_bounds() {
    let (mut ages, mut reactions) = (Tally::default(), Tally::default());
    for seed in 0..40 {
        let rng = &mut Rng::new(seed);
        let reader = match two_roots(rng) {
            roots if rng.one_in(3) => roots.after(rng.index(4)),
            roots => roots.periodic(rng.pick(&[90, 250])),
        };
        let reader = add_callback(reader, rng).latest(rng.index(4));
        let model = add_callback(reader, rng).build();
        let bounds = model.analyse().freshness(&model, model.latest[0]);
        let found = sim::attack(&model, Effort::QUICK, seed).latest[0];
        ages.check(found.age, bounds.age, seed);
        reactions.check(found.reaction, bounds.reaction, seed);
    }
    for tally in [ages, reactions] {
        assert!(tally.attacked >= 25 && tally.close >= 10, "{tally:?}");
    }
}

#[test]
fn joins_stay_within_their_bounds() {
    let mut tally = Tally::default();
    for seed in 0..40 {
        let rng = &mut Rng::new(seed);
        let (tolerance, timeout) = (rng.pick(&[0, 10, 120]), rng.pick(&[5, 30, 110]));
        let join = two_roots(rng).join(rng.index(2), 2 + rng.index(2), tolerance, timeout);
        let model = add_callback(add_callback(join.deadline(300), rng), rng).build();
        let (safe, found) = (model.analyse(), sim::attack(&model, Effort::QUICK, seed));
        if safe.schedulable() {
            tally.check(found.chains[2].response, safe.chains[2].bound.time(), seed);
            assert!(!found.chains[2].refused, "seed {seed}: too few slots");
        }
    }
    assert!(tally.attacked >= 25 && tally.close >= 2, "{tally:?}");
}
