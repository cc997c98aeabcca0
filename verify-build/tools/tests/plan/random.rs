//! Random systems with every feature at once.

use super::{on, read, try_plan};
use rta_front::file::write_system;
use rta_front::lower::Lowered;
use rta_tools::generate::Rng;
use rta_tools::plan::{Plan, Request};
use rta_tools::sim::{Effort, attack};
use std::fmt::Write;

const CORES: usize = 4;

fn executor(index: usize, rng: &mut Rng) -> String {
    let threads = match rng.index(8) {
        0 if index == 0 => "cores: [0, 3]".to_owned(),
        1 => format!("cores: [{index}], os_priority: {}", rng.pick(&[1, 50, 98])),
        2 => r#"threads: 1, reservations: [(budget: "800us", period: "1ms")]"#.to_owned(),
        other => format!("threads: {}", 1 + other % 2),
    };
    let policy = rng.pick(&["Priority", "Priority", "Priority", "Ros2"]);
    format!(r#"(name: "core{index}", {threads}, policy: {policy}),"#)
}

/// The fields of a chain's release, and its period in microseconds. `feeders` have deadlines.
fn release(feeders: &[(String, u64)], rng: &mut Rng) -> (String, u64) {
    let period = rng.pick(&[2_000, 5_000, 20_000, 50_000]);
    let mut source = || feeders.get(rng.index(feeders.len() + 1)).cloned();
    match (source(), source(), rng.index(8)) {
        (Some((name, period)), _, 0 | 1) => (format!(r#"after: "{name}""#), period),
        (Some((first, period)), Some((second, _)), 2) if first != second => (
            format!(r#"join: ("{first}", "{second}"), tolerance: "1ms", timeout: "300us""#),
            period,
        ),
        (.., 3) => (
            format!(r#"min_interval: "{period}us", descriptor: true"#),
            period,
        ),
        (.., 4) => (
            format!(r#"min_interval: "{period}us", jitter: "200us""#),
            period,
        ),
        _ => (format!(r#"period: "{period}us""#), period),
    }
}

fn random_system(rng: &mut Rng) -> Lowered {
    let executors = 1 + rng.index(3);
    let mut text = format!(
        "(executors: [{}],\n",
        (0..executors)
            .map(|index| executor(index, rng))
            .collect::<String>()
    );
    text += rng.pick(&["", r#"overheads: (release: "30us", dispatch: "5us"),"#]);
    text += rng.pick(&[
        "",
        "",
        r#"monitor: (hook: (period: "5ms", wcet: "50us")),"#,
        "monitor: (core: 1),",
    ]);
    text += "chains: [\n";
    let (ranked, mut feeders) = (rng.one_in(2), Vec::new());
    for chain in 0..2 + rng.index(4) {
        let (mut fields, period) = release(&feeders, rng);
        let best_effort = rng.one_in(5);
        let periods = if fields.contains("descriptor") {
            1
        } else {
            rng.pick(&[1, 1, 3])
        };
        let deadline = format!(r#", deadline: "{}us""#, period * periods);
        fields += if best_effort {
            ", best_effort: true"
        } else {
            &deadline
        };
        if ranked {
            write!(fields, ", priority: {}", rng.index(4)).unwrap();
        }
        write!(text, r#"(name: "c{chain}", {fields}, callbacks: ["#).unwrap();
        for position in 0..=rng.index(3) {
            let home = rng.index(executors);
            let (share, extra) = match rng.index(8) {
                0 | 1 => (40, format!(r#"group: "g{home}""#)),
                2 => (4, "exclusive: true".to_owned()),
                3 if !feeders.is_empty() => (4, format!(r#"latest: ["{}"]"#, feeders[0].0)),
                4 => (4, "may_end: true".to_owned()),
                _ => (4, String::new()),
            };
            let wcet = rng.within(1..=period / share);
            write!(
                text,
                r#"(name: "s{position}", wcet: "{wcet}us", executor: "core{home}", {extra}),"#
            )
            .unwrap();
            feeders.extend((!best_effort).then(|| (format!("c{chain}.s{position}"), period)));
        }
        text += "]),\n";
    }
    read(&(text + "])"))
}

fn assert_keeps_what_the_user_gave(before: &Lowered, after: &Lowered) {
    let (old, new) = (before.model.system(), after.model.system());
    assert_eq!(
        (old.overheads, old.latest, old.monitor.hook),
        (new.overheads, new.latest, new.monitor.hook)
    );
    assert!(
        old.monitor.core.is_none() || !old.has_monitor() || old.monitor.core == new.monitor.core
    );
    for id in old.callback_ids() {
        assert_eq!(
            (old[id].wcet, old[id].may_end),
            (new[id].wcet, new[id].may_end)
        );
        let home = before.executor(old[id].executor);
        assert!(home.cores.is_none() || home == after.executor(new[id].executor));
    }
    for id in old.chain_ids() {
        assert_eq!(
            (old[id].release, old[id].deadline, old[id].jitter),
            (new[id].release, new[id].deadline, new[id].jitter)
        );
        assert!(before.chain(id).priority.is_none() || old[id].priority == new[id].priority);
    }
}

fn assert_survives_attack(plan: &Plan, seed: u64) {
    let found = attack(&plan.system.model, Effort::steps(3_000), seed);
    for (worst, result) in found.chains.iter().zip(&plan.analysis.chains) {
        let holds = result
            .bound
            .time()
            .is_none_or(|bound| worst.response <= Some(bound));
        assert!(
            holds && !worst.missed,
            "{}",
            write_system(&plan.system.spec)
        );
    }
}

#[test]
fn plans_pass_the_check_keep_what_was_given_and_survive_an_attack() {
    plan_and_attack(8);
}

/// Set `PLAN_SEEDS` for a longer run.
#[test]
#[ignore = "takes a few seconds; `.ci/run` runs it"]
fn campaign_over_random_systems() {
    plan_and_attack(std::env::var("PLAN_SEEDS").map_or(24, |count| count.parse().unwrap()));
}

fn plan_and_attack(seeds: u64) {
    let (mut planned, mut rescued) = (0, 0);
    for seed in 0..seeds {
        let system = random_system(&mut Rng::new(seed));
        let fitted = system.model.analyse().schedulable();
        match try_plan(&system, on(CORES)) {
            Ok(plan) => {
                assert_keeps_what_the_user_gave(&system, &plan.system);
                assert_survives_attack(&plan, seed);
                planned += 1;
                rescued += u64::from(!fitted);
            }
            Err(error) => {
                let text = write_system(&system.spec);
                assert!(!error.contains("as a whole"), "{error}\n{text}");
                assert!(
                    !fitted || system.model.threads.len() > CORES,
                    "{error}\n{text}"
                );
                assert!(
                    !fitted || try_plan(&system, Request::default()).is_ok(),
                    "{text}"
                );
            }
        }
    }
    println!("planned {planned} of {seeds}, of which {rescued} did not fit as declared");
    assert!(2 * planned > seeds && 5 * rescued > seeds);
}
