//! What the analysis costs, and how much it accepts: `cargo bench -p executor-rt-tools --bench analysis`.
//!
//! Add `-- sizes`, `-- limits` or `-- acceptance` for one table only.

use rta_core::analysis::{Bound, NoBound};
use rta_core::model::{Overheads, limits};
use rta_core::time::Nanos;
use rta_front::file::write_system;
use rta_front::model::Model;
use rta_front::spec::Spec;
use rta_tools::generate::{Builder, Family, MS, Periods, Rng, US};
use std::hint::black_box;
use std::time::{Duration, Instant};

fn main() {
    let tables: [(&str, fn()); 3] = [
        ("sizes", sizes),
        ("limits", at_the_limits),
        ("acceptance", acceptance),
    ];
    let asked = |name: &str| std::env::args().any(|argument| argument == name);
    let all = !tables.iter().any(|(name, _)| asked(name));
    for (_, print) in tables.into_iter().filter(|(name, _)| all || asked(name)) {
        print();
        println!();
    }
}

/// Chains of 10 callbacks with overheads. A check reads the system file and analyses it.
fn sizes() {
    println!("threads  load  chains  analysis, ms  times x1000, ms  check, ms  against 50 chains");
    for (threads, load) in [(1, 0.5), (4, 1.2), (4, 2.4), (4, 4.4), (16, 6.0)] {
        let rows = [20, 50, 500].map(|chains| {
            let family = Family {
                chains,
                threads,
                ..Family::PAPER
            };
            let draw = |seed| Model {
                overheads: Overheads::new(Nanos(20 * US), Nanos(US)),
                ..family.generate(load, &mut Rng::new(seed))
            };
            let models = [0, 1, 2, 3, 4].map(draw);
            let slowed = models.each_ref().map(|model| scaled(model, 1_000));
            let files = models
                .each_ref()
                .map(|model| write_system(&Spec::from_model(model)));
            let check = mean_cost(&files, |text| {
                Model::from_ron(text).map(|model| model.analyse())
            });
            (
                chains,
                mean_cost(&models, Model::analyse),
                mean_cost(&slowed, Model::analyse),
                check,
            )
        });
        for (chains, alone, slowed, check) in rows {
            let ratio = check / rows[1].3;
            println!(
                "{threads:7}  {load:4}  {chains:6}  {alone:12.2}  {slowed:15.2}  {check:9.2}  {ratio:17.1}"
            );
        }
    }
}

/// Milliseconds for `work`, at best out of three, as a mean over `inputs`.
fn mean_cost<I, O>(inputs: &[I], work: impl Fn(&I) -> O) -> f64 {
    let best = |input| (0..3).map(|_| timed(|| work(input)).1).min();
    let total: Duration = inputs.iter().filter_map(best).sum();
    total.as_secs_f64() * 1e3 / inputs.len() as f64
}

fn timed<T>(work: impl FnOnce() -> T) -> (T, Duration) {
    let start = Instant::now();
    (black_box(work()), start.elapsed())
}

fn scaled(model: &Model, factor: u64) -> Model {
    let time = |time: Nanos| time.0 * factor;
    let system = model.system();
    let Overheads {
        release, dispatch, ..
    } = model.overheads;
    let overheads = Overheads::new(Nanos(time(release)), Nanos(time(dispatch)));
    let pool = Builder::new()
        .executor(model.threads.len())
        .overheads(overheads);
    let add = |builder: Builder, chain| {
        let wcets = system.callbacks_of(chain).map(|id| time(system[id].wcet));
        builder
            .periodic(time(system.period(chain)))
            .callbacks(wcets)
    };
    system.chain_ids().fold(pool, add).build()
}

/// As many chains and callbacks as there may be, in the shapes that cost most.
fn at_the_limits() {
    println!("{:44}  {:>11}  {:>5}  outcome", "system", "steps", "s");
    for (name, model) in extremes() {
        assert_eq!(
            rta_core::validate::first_fault(&model.system()),
            None,
            "{name}"
        );
        let (analysis, took) = timed(|| model.analyse());
        let met = analysis.chains.iter().filter(|chain| chain.meets).count();
        let outcome = match analysis.chains[0].bound {
            Bound::Unbounded(NoBound::TooComplex) => "refused as too complex".to_owned(),
            _ => format!("{met} of {} chains meet", analysis.chains.len()),
        };
        println!(
            "{name:44}  {:11}  {:5.2}  {outcome}",
            analysis.steps(),
            took.as_secs_f64()
        );
    }
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    if let Some(peak) = status.lines().find_map(|line| line.strip_prefix("VmHWM:")) {
        println!("peak memory: {}", peak.trim());
    }
}

fn extremes() -> Vec<(&'static str, Model)> {
    let (hour, most) = (limits::TIME.0, limits::THREADS);
    let pool = |threads, load, periods| {
        let family = Family {
            chains: limits::CHAINS,
            callbacks: 16,
            threads,
            periods,
            deadline_periods: 1,
        };
        family.generate(load, &mut Rng::new(1))
    };
    let (narrow, wide) = (Family::PAPER.periods, Periods::LogUniform(10 * US, hour));
    let executors =
        |threads| (0..limits::EXECUTORS).fold(Builder::new(), |it, _| it.executor(threads));
    let stacked = (0..99).fold(Builder::new(), |it, level| {
        it.executor_on([0]).os_priority(99 - level)
    });
    let reserved = (0..most).fold(Builder::new().executor(most), |it, thread| {
        it.reserve(thread, 50 * US + thread as u64, 100 * US)
    });
    let timer = |builder: Builder, chain: usize| builder.periodic(10_000 * MS + chain as u64 * MS);
    let follower = |builder: Builder, chain: usize| match chain {
        0 => builder.periodic(hour),
        _ => builder.after(16 * chain - 1),
    };
    let backlog = |builder: Builder, chain: usize| {
        let period = 400 * MS + chain as u64 * US;
        builder
            .periodic(period)
            .deadline(limits::SLOTS as u64 * period)
    };
    let stay = |builder: Builder, _| builder;
    vec![
        ("4 threads, half loaded", pool(4, 2.0, narrow)),
        ("256 threads, a third loaded", pool(most, 85.0, narrow)),
        ("64 threads, overloaded", pool(64, 70.0, narrow)),
        (
            "1 thread, full, periods of 10 us to 1 h",
            pool(1, 1.0, wide),
        ),
        ("4 threads, periods of 10 us to 1 h", pool(4, 3.0, wide)),
        (
            "one group",
            full(Builder::new().executor(4), timer, |it, _| it.group(0)),
        ),
        (
            "1,024 chains after one another",
            full(Builder::new().executor(4), follower, stay),
        ),
        (
            "deadlines of 1,024 periods",
            full(Builder::new().executor(5), backlog, stay),
        ),
        ("256 threads with reservations", full(reserved, timer, stay)),
        (
            "99 executors on one core",
            full(stacked, timer, |it, row| it.on(row / 16 % 99)),
        ),
        (
            "each callback on the next of 256 executors",
            full(executors(most), timer, |it, row| it.on(row % 256)),
        ),
        (
            "each callback on the other of 2 executors",
            full(executors(2), timer, |it, row| it.on(row % 2)),
        ),
    ]
}

/// The most chains and callbacks, with default overheads. `chain` and `finish` add to each.
fn full(
    mut builder: Builder,
    chain: impl Fn(Builder, usize) -> Builder,
    finish: impl Fn(Builder, usize) -> Builder,
) -> Model {
    let mut rng = Rng::new(1);
    let each = limits::CALLBACKS / limits::CHAINS;
    for row in 0..limits::CALLBACKS {
        if row % each == 0 {
            builder = chain(builder, row / each);
        }
        builder = finish(builder.callback(rng.within(US..=100 * US)), row);
    }
    builder.overheads(Overheads::DEFAULT).build()
}

/// The share of random sets on 4 threads that are accepted, by utilisation.
fn acceptance() {
    const SETS: u64 = 1_000;
    let loads = Family::UTILISATIONS.map(|load| format!("{load:6.1}"));
    println!("family{}   mean", loads.concat());
    for (name, family) in Family::COMPARED {
        let shares = Family::UTILISATIONS.map(|load| {
            let mut rng = Rng::new(1);
            let sets = (0..SETS).map(|_| family.generate(load, &mut rng));
            100.0 * sets.filter(|set| set.first_miss().is_none()).count() as f64 / SETS as f64
        });
        let mean = shares.iter().sum::<f64>() / shares.len() as f64;
        println!(
            "{name:6}{}  {mean:4.1}%",
            shares.map(|share| format!("{share:6.1}")).concat()
        );
    }
}
