//! The processor time of `rta plan`: `cargo bench -p executor-rt-tools --bench plan`.

use rta_front::lower::lower;
use rta_front::spec::Spec;
use rta_tools::generate::{Family, Rng};
use rta_tools::plan::{Cores, Request, plan};
use rustix::time::{ClockId, clock_gettime};
use std::time::Duration;

/// Chains, callbacks in each, cores, total load, and how many systems to draw.
const CASES: [(usize, usize, usize, f64, u64); 8] = [
    (16, 10, 4, 2.0, 10),
    (16, 10, 4, 3.6, 10),
    (16, 10, 4, 3.99, 10),
    (200, 10, 16, 8.0, 1),
    (200, 10, 16, 14.4, 1),
    (200, 10, 16, 15.99, 1),
    (1_024, 16, 64, 40.0, 1),
    (1_024, 16, 4, 3.99, 1),
];

fn processor_time() -> Duration {
    let time = clock_gettime(ClockId::ThreadCPUTime);
    time.try_into().expect("it is not negative")
}

fn main() {
    println!("chains  callbacks  cores   load  planned  threads  slowest");
    for (chains, callbacks, cores, load, systems) in CASES {
        let family = Family {
            chains,
            callbacks,
            threads: cores,
            ..Family::PAPER
        };
        let request = Request {
            cores: Some(Cores::up_to(cores)),
            ..Request::default()
        };
        let (mut planned, mut threads, mut slowest) = (0, 0, 0.0_f64);
        for seed in 0..systems {
            let mut spec = Spec::from_model(&family.generate(load, &mut Rng::new(seed)));
            spec.chains
                .iter_mut()
                .for_each(|chain| chain.priority = None);
            let system = lower(&spec).expect("generated systems are valid");
            let start = processor_time();
            if let Ok(plan) = plan(&system, request.clone(), &|_| {}) {
                planned += 1;
                threads = threads.max(plan.system.model.threads.len());
            }
            slowest = slowest.max((processor_time() - start).as_secs_f64());
        }
        let (callbacks, planned) = (chains * callbacks, format!("{planned}/{systems}"));
        println!(
            "{chains:6} {callbacks:10} {cores:6} {load:6.2} {planned:>8} {threads:8} {slowest:6.2} s"
        );
    }
}
