//! The error for a deadline that cannot be guaranteed. Advice is tested by following its words.

use crate::{edited, loaded};
use rta_core::model::{ChainId, Policy};
use rta_core::time::{Nanos, Rounding};
use rta_front::diagnostic::{Diagnostic, NoteKind, Sources};
use rta_front::explain::{causes, diagnose, verify};
use rta_front::lower::{Lowered, lower};
use rta_front::spec::{At, Executor, Spec};
use std::collections::BTreeSet;

const BRAKE: &str = r#"System(
    executors: [(name: "control", threads: 2)],
    overheads: (release: "100us", dispatch: "0ns", wake: "0ns"),
    chains: [
        (name: "steer", priority: 2, period: "10ms", callbacks: [
            (name: "act", wcet: "4ms", group: "bus"),
        ]),
        (name: "brake", priority: 3, min_interval: "50ms", deadline: "3ms", callbacks: [
            (name: "halt", wcet: "100us", group: "bus"),
        ]),
    ],
)"#;

fn explained(text: &str) -> String {
    let mut sources = Sources::default();
    sources.add("system.ron", text);
    let lowered = loaded(text, None);
    let errors = verify(&lowered).diagnostics;
    errors
        .iter()
        .for_each(|error| drop(follow_all_advice(&lowered, error)));
    sources.render(&errors)
}

/// The words in backticks.
fn quoted(text: &str) -> Vec<&str> {
    text.split('`').skip(1).step_by(2).collect()
}

/// The whole numbers that follow `marker`, up to the next backtick.
fn numbers(text: &str, marker: &str) -> Vec<At<i64>> {
    let rest = text
        .split_once(marker)
        .map_or("", |(_, rest)| rest.split('`').next().unwrap());
    let digits = rest.split(|c: char| !c.is_ascii_digit());
    digits
        .filter_map(|digits| digits.parse().ok().map(At::nowhere))
        .collect()
}

/// Does to `spec` what a person would on reading `help` about `chain`. Returns its kind.
fn follow(spec: &mut Spec, chain: usize, help: &str) -> &'static str {
    let names = quoted(help);
    let time = || {
        let figure = &help[help.rmatch_indices(' ').nth(1).unwrap().0..];
        Some(At::nowhere(Nanos::parse(figure, Rounding::Up).unwrap()))
    };
    let kinds = [
        "second executor",
        "takes at most",
        "every `wcet`",
        "its deadline",
        "its priority",
        "its jitter",
        "its timeout",
        "overhead is measured",
        "the policy",
        "threads, each",
        "cores, such as",
        "a budget of",
    ];
    let kind = *kinds.iter().find(|kind| help.contains(**kind)).expect(help);
    let executor = spec
        .executors
        .iter_mut()
        .find(|it| names.first() == Some(&it.name.value.as_str()));
    match (kind, executor) {
        ("second executor", _) => add_executor(spec, help),
        ("takes at most", _) => {
            let (owner, step) = names[0].split_once('.').unwrap();
            let owner = spec
                .chains
                .iter_mut()
                .find(|it| it.name.value == owner)
                .unwrap();
            owner
                .callbacks
                .iter_mut()
                .find(|it| it.name.value == step)
                .unwrap()
                .wcet = time();
        }
        ("every `wcet`", _) => {
            for callback in spec.chains.iter_mut().flat_map(|it| &mut it.callbacks) {
                let wcet = &mut callback.wcet.as_mut().unwrap().value.0;
                *wcet = (*wcet * numbers(help, "cut to")[0].value as u64).div_ceil(100);
            }
        }
        ("its deadline", _) => spec.chains[chain].deadline = time(),
        ("its priority", _) => spec.chains[chain].priority = Some(numbers(help, kind)[0]),
        ("its jitter", _) => spec.chains[chain].jitter = time(),
        ("its timeout", _) => spec.chains[chain].timeout = time(),
        ("overhead is measured", _) => {
            let costs = &mut spec.overheads;
            *match names[0] {
                "release" => &mut costs.release,
                "dispatch" => &mut costs.dispatch,
                "propagation" => &mut costs.propagation,
                _ => panic!("cannot follow: {help}"),
            } = time();
        }
        ("the policy", Some(it)) => it.policy = Some(At::nowhere(Policy::Priority)),
        ("threads, each", Some(it)) => it.threads = Some(numbers(help, "has")[0]),
        ("cores, such as", Some(it)) => it.cores = Some(At::nowhere(numbers(help, "cores: "))),
        ("a budget of", Some(it)) => {
            it.reservations.as_mut().unwrap().value[0].budget = time().unwrap()
        }
        _ => panic!("cannot follow: {help}"),
    }
    kind
}

fn add_executor(spec: &mut Spec, help: &str) {
    let (moved, how) = help.split_once("second executor").unwrap();
    let cores = Some(At::nowhere(numbers(how, "cores: "))).filter(|cores| !cores.value.is_empty());
    if how.contains("on both") {
        let named = |it: &&mut Executor| quoted(how).contains(&it.name.value.as_str());
        spec.executors.iter_mut().find(named).unwrap().cores = cores.clone();
    }
    let name = At::nowhere("second".to_owned());
    for chain in &mut spec.chains {
        chain.executor.get_or_insert(spec.executors[0].name.clone());
        if quoted(moved).contains(&chain.name.value.as_str()) {
            chain.executor = Some(name.clone());
            chain.callbacks.iter_mut().for_each(|it| it.executor = None);
        }
    }
    let os_priority = numbers(how, "os_priority: ").pop();
    spec.executors.push(Executor {
        name,
        threads: Some(At::nowhere(1)),
        cores,
        os_priority,
        ..Executor::default()
    });
}

/// Checks that each help of `error` mends its chain and breaks no other. Returns their kinds.
fn follow_all_advice(lowered: &Lowered, error: &Diagnostic) -> Vec<&'static str> {
    // An overload names its chains in a note, and any other error its chain in the headline.
    let is_about_chains = |text: &&String| text.contains("chain `") || text.starts_with("so ");
    let notes = error.notes.iter().rev().map(|note| &note.message);
    let subject = [&error.message]
        .into_iter()
        .chain(notes)
        .find(is_about_chains);
    let names = &lowered.model.names.chains;
    let chains: Vec<_> = (quoted(subject.unwrap()).into_iter())
        .filter_map(|name| names.iter().position(|it| it == name))
        .collect();
    let before = lowered.model.analyse().chains;
    let helps = error
        .notes
        .iter()
        .filter(|note| note.kind == NoteKind::Help);
    let follow_one = |help: &str| {
        let mut spec = lowered.spec.clone();
        let kind = follow(&mut spec, chains[0], help);
        let changed = lower(&spec).expect(help);
        let after = changed.model.analyse();
        if after.schedulable() {
            let warnings = diagnose(&changed, &after);
            let starves = |it: &Diagnostic| it.message.contains("never runs");
            assert!(!warnings.iter().any(starves), "{help}");
        }
        let after = after.chains;
        assert!(chains.iter().all(|&chain| after[chain].meets), "{help}");
        assert!(
            before
                .iter()
                .zip(after)
                .all(|(old, new)| new.meets || !old.meets),
            "{help}"
        );
        kind
    };
    helps
        .map(|note| note.message.as_str())
        .filter(|help| !help.contains("rta plan"))
        .map(follow_one)
        .collect()
}

#[test]
fn a_miss_gives_both_figures_its_causes_and_what_to_change() {
    let expected = r#"error: chain `brake` can take 4.4 ms, but its deadline is 3 ms
 --> system.ron:8:70
  |
8 |         (name: "brake", priority: 3, min_interval: "50ms", deadline: "3ms", callbacks: [
  |                                                                      ^^^^^
  = note: 4.1 ms waiting for group `bus`, held by `steer.act` (system.ron:6:33)
  = note: 200 us of release overhead (system.ron:3:26)
  = note: 100 us in its own callback (system.ron:9:34)
  = help: it fits if `steer.act` takes at most 2.6 ms (system.ron:6:33)
  = help: or if its deadline is 4.4 ms
"#;
    assert_eq!(explained(BRAKE), expected);
    assert_eq!(explained(&edited(BRAKE, "4ms", "2.6ms")), "");
}

#[test]
fn a_narrow_miss_shows_the_digits_that_tell() {
    let errors = explained(&edited(BRAKE, "4ms", "2.60001ms"));
    assert!(
        errors.contains("can take 3.000009 ms, but its deadline is 3 ms"),
        "{errors}"
    );
}

#[test]
fn a_group_that_is_needed_all_the_time_twice_names_the_chain_that_starves() {
    let errors = explained(
        r#"(executors: [(name: "pool", threads: 2)], chains: [
        (name: "first", period: "10ms", callbacks: [(name: "x", wcet: "10ms", group: "shared")]),
        (name: "second", period: "10ms", callbacks: [(name: "x", wcet: "10ms", group: "shared")])])"#,
    );
    assert_eq!(errors.matches("error: ").count(), 1, "{errors}");
    assert!(errors.contains("group `shared` runs one callback at a time but is needed 200%"));
    assert!(errors.contains("chain `second` would starve"));
    assert!(errors.contains("every `wcet` is cut to"), "{errors}");
}

#[test]
fn control_beside_long_best_effort_work_is_advised_a_second_executor() {
    let one = r#"(executors: [(name: "main", cores: [1])], chains: [
        (name: "control", period: "1kHz", executor: "main", callbacks: [(name: "x", wcet: "200us")]),
        (name: "map", period: "1s", best_effort: true, executor: "main", callbacks: [(name: "x", wcet: "80ms")])])"#;
    for text in [one, &edited(one, "cores: [1]", "threads: 1")] {
        let errors = explained(text);
        assert!(
            errors.contains("it fits if `map` moves to a second executor, which `main` preempts"),
            "{errors}"
        );
    }
    let two = edited(one, "[1])", r#"[1]), (name: "idle", cores: [1])"#);
    assert_eq!(
        explained(&edited(
            &two,
            r#"true, executor: "main""#,
            r#"true, executor: "idle""#
        )),
        ""
    );
}

#[test]
fn one_miss_is_one_error_however_many_chains_follow_it() {
    let follower = |name| {
        format!(
            r#"(name: "{name}", priority: 1, after: "brake.halt", deadline: "3.1ms", executor: "{name}", callbacks: [(name: "x", wcet: "200us")]),"#
        )
    };
    let text = BRAKE.replace("priority", "executor: \"control\", priority");
    let text = edited(
        &text,
        "2)]",
        r#"2), (name: "a", threads: 1), (name: "b", threads: 1)]"#,
    );
    let text = edited(
        &text,
        "    ],\n)",
        &format!("{}{}])", follower("a"), follower("b")),
    );
    let errors = explained(&text);
    assert_eq!(errors.matches("error: ").count(), 1, "{errors}");
    assert!(errors.contains("may be late too: `a` and `b`"), "{errors}");
    assert!(
        errors.contains("`steer.act` takes at most 2.4 ms"),
        "{errors}"
    );
    assert_eq!(explained(&edited(&text, "4ms", "2.4ms")), "");
}

/// Like a flight controller's table: 44 short tasks, at 400 Hz to 10 Hz.
fn task_table(overheads: &str) -> String {
    let rates = [(400, 12, "110us"), (100, 16, "150us"), (10, 16, "500us")];
    let tasks = rates.iter().flat_map(|&(rate, count, wcet)| {
        (0..count).map(move |index| {
            format!(r#"(name: "t{rate}_{index}", period: "{rate}Hz", callbacks: [(name: "x", wcet: "{wcet}")]),"#)
        })
    });
    let tasks: String = tasks.collect();
    format!(
        r#"(executors: [(name: "main", cores: [2])], overheads: ({overheads}), chains: [{tasks}])"#
    )
}

#[test]
fn an_overloaded_core_is_one_error_with_the_load_and_the_share_of_the_overheads() {
    // 6,560 callbacks a second take 84.8%, and the monitor makes 100 rounds.
    let costs = r#"release: "50us", dispatch: "25us", admission: "5us", wake: "10us", supervision: "140us""#;
    let errors = explained(&task_table(costs));
    assert_eq!(errors.matches("error: ").count(), 1, "{errors}");
    for words in [
        "executor `main` is overloaded: the load on core 2 is 106%",
        "84.8% in callbacks: 4.4% for chain `t400_0`",
        "21.2% in overheads: 16.4% for `dispatch`, 3.3% for `admission`, 1.5% for `supervision`",
        "it fits if",
    ] {
        assert!(errors.contains(words), "no {words:?} in:\n{errors}");
    }
}

#[test]
fn executors_that_overload_one_core_together_are_one_error() {
    let text = r#"(
        executors: [(name: "high", cores: [0], os_priority: 90), (name: "mid", cores: [0]), (name: "low", cores: [0], os_priority: 1)],
        overheads: (release: "0ns", dispatch: "0ns", wake: "100us"), monitor: (core: 1), chains: [
        (name: "a", period: "10ms", executor: "high", callbacks: [(name: "x", wcet: "6ms")]),
        (name: "b", period: "10ms", executor: "mid", callbacks: [(name: "x", wcet: "5ms")]),
        (name: "c", period: "10ms", executor: "low", callbacks: [(name: "x", wcet: "1ms")]),
        (name: "d", period: "10ms", executor: "low", best_effort: true, callbacks: [(name: "x", wcet: "1ms")])])"#;
    let errors = explained(text);
    assert_eq!(errors.matches("error: ").count(), 1, "{errors}");
    for words in [
        "core 0 is 122%",
        "2% for `wake`",
        "so `b` and `c` may be late",
    ] {
        assert!(errors.contains(words), "no {words:?} in:\n{errors}");
    }
}

#[test]
fn an_overhead_that_is_longer_than_a_period_is_named_as_the_cause() {
    for (overhead, time) in [
        ("release", "28 ms"),
        ("release", "28 s"),
        ("dispatch", "3 ms"),
    ] {
        let text = task_table(&format!(r#"{overhead}: "{time}""#));
        let errors = explained(&text.replace("110us", "10us"));
        assert_eq!(errors.matches("error: ").count(), 1, "{errors}");
        let cause =
            format!("`{overhead}` overhead of {time} is longer than the period of chain `t400_0`");
        let advice = format!("it fits if the board's `{overhead}` overhead");
        assert!(
            errors.contains(&cause) && errors.contains(&advice),
            "{errors}"
        );
    }
    // Only a chain that is handed over pays for that.
    let slow = edited(BRAKE, "    chains", r#"propagation: "60ms", chains"#);
    assert!(!explained(&slow).contains("`propagation`"));
    let follower = edited(
        &slow,
        r#"min_interval: "50ms", deadline: "3ms""#,
        r#"after: "steer.act""#,
    );
    assert!(explained(&follower).contains("the `propagation` overhead of 60 ms is longer"));
}

const DIAMOND: &str = r#"(
    executors: [(name: "main", threads: 1)], overheads: (release: "0ns", dispatch: "0ns"),
    chains: [
        (name: "imu", period: "1kHz", callbacks: [(name: "read", wcet: "120us")]),
        (name: "pose", after: "imu.read", callbacks: [(name: "estimate", wcet: "230us")]),
        (name: "rates", join: ("imu.read", "pose.estimate"), tolerance: "1us", timeout: "140us",
            callbacks: [(name: "control", wcet: "160us")]),
    ])"#;

#[test]
fn a_join_whose_samples_all_time_out_is_a_warning() {
    let warnings = |text: &str| {
        let lowered = loaded(text, None);
        let verdict = verify(&lowered);
        assert!(verdict.analysis.schedulable());
        Sources::default().render(&verdict.diagnostics)
    };
    let text = warnings(DIAMOND);
    assert!(
        text.starts_with("warning: chain `rates` never runs"),
        "{text}"
    );
    assert!(text.contains("at least 230 us apart"), "{text}");
    assert_eq!(warnings(&edited(DIAMOND, "230us", "140us")), "");

    // Timers of their own, on one thread and then on two.
    let apart = edited(DIAMOND, r#"after: "imu.read""#, r#"period: "1kHz""#);
    let apart = edited(&apart, "140us", "50us");
    assert!(warnings(&apart).contains("at least 120 us apart"));
    let apart = edited(&apart, "threads: 1", "threads: 3");
    assert!(warnings(&apart).contains("at least 109 us apart"));
    assert_eq!(warnings(&edited(&apart, "50us", "110us")), "");
}

#[test]
fn no_advice_is_a_timeout_that_the_partner_cannot_meet() {
    for timeout in ["300us", "600us", "1ms", "5ms"] {
        for line in explained(&edited(DIAMOND, "140us", timeout)).lines() {
            if let Some((_, figure)) = line.split_once("its timeout is at most ") {
                let figure = Nanos::parse(figure.split(" (").next().unwrap(), Rounding::Up);
                assert!(figure.unwrap() >= Nanos::micros(230), "{line}");
            }
        }
    }
}

/// A small system of three chains, each choice taken from the next digits of `seed`.
fn varied_system(mut seed: u64) -> String {
    let mut pick = |choices: &[&'static str]| {
        seed = seed
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        choices[(seed >> 33) as usize % choices.len()]
    };
    let reserved = r#"threads: 1, reservations: [(budget: "1ms", period: "2ms")]"#;
    let threads = pick(&[
        "threads: 1",
        "threads: 2",
        "cores: [0]",
        "cores: [1, 2]",
        reserved,
    ]);
    let policy = pick(&["Priority", "Priority", "Ros2"]);
    let (release, dispatch) = (pick(&["0s", "100us", "2ms"]), pick(&["0s", "10us", "1ms"]));
    let mut text = format!(
        r#"(executors: [(name: "e", {threads}, policy: {policy})], overheads: (release: "{release}", dispatch: "{dispatch}"), chains: ["#
    );
    let roots = [
        r#"period: "10ms""#,
        r#"period: "50ms", jitter: "4ms""#,
        r#"min_interval: "33ms""#,
    ];
    let others = [
        r#"after: "c3.x""#,
        r#"join: ("c3.x", "c2.y"), tolerance: "1ms", timeout: "9ms""#,
    ];
    for rank in (1..=3).rev() {
        let start = if rank == 1 {
            pick(&[&roots[..], &others].concat())
        } else {
            pick(&roots)
        };
        let due = pick(&["", "", r#"deadline: "7ms","#, r#"deadline: "15ms","#]);
        text += &format!(r#"(name: "c{rank}", priority: {rank}, {start}, {due} callbacks: ["#);
        for step in ["x", "y"] {
            let (wcet, group) = (
                pick(&["123us", "777us", "1.5ms", "3.21ms"]),
                pick(&["None", "None", "\"g\""]),
            );
            text += &format!(r#"(name: "{step}", wcet: "{wcet}", group: {group}),"#);
        }
        text += "]),";
    }
    text + "])"
}

#[test]
fn every_kind_of_advice_works_when_followed() {
    let mut kinds = BTreeSet::new();
    for seed in 0..250 {
        let lowered = loaded(varied_system(seed), None);
        let verdict = verify(&lowered);
        if !verdict.analysis.schedulable() {
            kinds.extend(
                verdict
                    .diagnostics
                    .iter()
                    .flat_map(|error| follow_all_advice(&lowered, error)),
            );
        }
    }
    assert_eq!(kinds.len(), 12, "{kinds:?}");
}

#[test]
fn the_causes_of_a_bound_add_up_to_it() {
    for seed in 0..100 {
        let lowered = loaded(varied_system(seed), None);
        let analysis = lowered.model.analyse();
        for (index, chain) in analysis.chains.iter().enumerate() {
            let causes = causes(&lowered, &analysis, ChainId::at(index), 2);
            let total = Nanos(causes.iter().map(|cause| cause.time.0).sum());
            assert!(causes.len() <= 3 && chain.bound.time().is_none_or(|bound| bound == total));
        }
    }
}
