//! The error for a deadline that cannot be guaranteed. All advice in it is also followed.

use crate::advice::{follow_all_advice, varied_system};
use crate::{edited, loaded};
use rta_core::model::ChainId;
use rta_core::time::{Nanos, Rounding};
use rta_front::diagnostic::Sources;
use rta_front::explain::{causes, verify};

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
