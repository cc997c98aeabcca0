//! Each mistake gets one error, at the right place and with a remedy.

use crate::{PATHS, SYSTEM, assert_one_error, edited, load};

/// Lines of `old => new => marked text => words of the message..`, as edits of the full system.
#[track_caller]
fn assert_refused(cases: &str) {
    assert_refused_in(SYSTEM, cases);
}

#[track_caller]
fn assert_refused_in(system: &str, cases: &str) {
    for case in cases.trim().lines() {
        let parts: Vec<_> = case.trim_start().split(" => ").collect();
        let errors = load(edited(system, parts[0], parts[1]), None).expect_err(case);
        assert_one_error(&errors, parts[2], &parts[3..]);
    }
}

#[test]
fn an_error_is_laid_out_as_the_compiler_does() {
    let errors = load("(\n\tchains: [(name: \"制御\", perod: \"1ms\")],\n)", None).unwrap_err();
    let expected = r#"error: unknown field `perod` in a chain
 --> system.ron:2:24
  |
2 |     chains: [(name: "制御", perod: "1ms")],
  |                             ^^^^^
  = help: did you mean `period`?
"#;
    assert_eq!(errors, expected);
}

#[test]
fn syntax() {
    assert_refused(
        r##"
        "300us" => 300us => 300us => write "300us"
        "300us" => 0.3ms => 0.3ms => write "0.3ms"
        "sense" => 'sense' => e => straight double quotes
        "sense" => “sense” => “ => straight double quotes
        "sense" => "sense => 300us => missing `"`
        "sense", => "sense" =>   => expected `,`
        "sense", => "sense"; => ; => found `;`
        "sense", => "sense",, => , => name of a field
        "sense" => "a\qb" => b => unknown escape
        wcet: "300us" => wcet = "300us" => = => expected `:`
        (name: "sense" => (name = "sense" => = => expected `:`
        (name: "sense" => {"name": "sense" => " => without quotes
        version: 1, => # version => # => `//`
        (name: "sense" => 1 (name: "sense" =>   => expected `,`
        [2, 3] => [2, 3) => ) => does not match
        System( => Deployment( => Deployment => --deployment
        System( => Sistem( => Sistem => `System(`
        "##,
    );
    let ends_early = load(SYSTEM.trim_end().trim_end_matches(')'), None).unwrap_err();
    assert_one_error(&ends_early, " ", &["ends too early"]);
    assert_one_error(
        &load(format!("{SYSTEM})"), None).unwrap_err(),
        ")",
        &["more text"],
    );
    let no_break_space = load(edited(SYSTEM, "wcet: ", "wcet:\u{a0}"), None).unwrap_err();
    assert_one_error(&no_break_space, "\u{a0}", &["U+00A0"]);
}

#[test]
fn fields_and_types() {
    assert_refused(
        r#"
        wcet: "1ms" => wcte: "1ms" => wcte => did you mean `wcet`?
        wcet: "1ms" => wcet_ms: 1 => wcet_ms => did you mean `wcet`?
        name: "fuse" => Name: "fuse" => Name => did you mean `name`?
        wcet: "1ms" => colour: (1, [2]) => colour => its fields are `name`, `wcet`
        wcet: "1ms" => wcet: "1ms", wcet: "2ms" => wcet => duplicate field
        name: "fuse",  =>  => wcet => needs a `name`
        "fuse" => fuse => fuse => "fuse"
        threads: 2 => threads: "2" => "2" => write 2
        threads: 2 => threads: 2.5 => 2.5 => whole number
        priority: 5 => priority: 99999999999999999999 => 99999999999999999999 => smaller
        Ros2 => ros2 => ros2 => `policy: Ros2`
        may_end: true => may_end: "yes" => "yes" => `true` or `false`
        cores: [3] => cores: 3 => cores => square brackets
        hook: (period: "5ms", wcet: "50us") => hook: none => hook => fields of the hook
        budget: "4ms",  =>  => period => needs a `budget`
        ("scan.filter", "steer.fuse") => ("scan.filter",) => join => two callbacks
        "steer.act" => "steer" => "steer" => write "chain.callback"
        version: 1 => version: 2, novelty: [(a: 1)] => 2 => version 2 => newer release
        "#,
    );
}

#[test]
fn durations() {
    assert_refused(
        r#"
        "300us" => 300 => 300 => no unit => "300ms" or "300us" or "300s"
        "300us" => "300" => "300" => no unit => "300us"
        "300us" => "1,5ms" => "1,5ms" => ambiguous => write "1.5ms"
        "300us" => "1,500us" => "1,500us" => "1.500us" or "1_500us"
        "300us" => "10m" => "10m" => ambiguous => "10ms" or "10min"
        "300us" => "10 MSEC" => "10 MSEC" => write "10ms"
        "300us" => "-1ms" => "-1ms" => negative
        "300us" => "fast" => "fast" => "1.5ms"
        "15ms" => "50Hz" => "50Hz" => write "20ms"
        "300us" => "3601s" => "3601s" => one hour
        "100Hz" => "0Hz" => "0Hz" => one hour
        "300us" => "0ms" => "0ms" => the `wcet` of `steer.sense` is zero
        "100Hz" => "0s" => "0s" => the `period` of `steer` is zero
        min_interval: "100ms" => min_interval: "0.1ns" => "0.1ns" => `min_interval` of `scan` is zero
        "15ms" => "0ns" => "0ns" => the `deadline` of `steer` is zero
        budget: "4ms" => budget: "0ms" => "0ms" => `budget` is zero
        budget: "4ms" => budget: "6ms" => "6ms" => above its period of 5 ms
        "50us" => "0us" => "0us" => hook's `wcet` is zero
        "15ms" => "10.241s" => "10.241s" => 1024 periods => at most 10.24 s
        "#,
    );
}

#[test]
fn names_and_chains() {
    assert_refused(
        r#"
        name: "brake" => name: "steer" => "steer" => duplicate chain `steer` => system.ron:13:16
        name: "sense" => name: "act" => "act" => duplicate callback
        name: "brake" => name: " " => " " => is empty
        group: "bus" => group: "" => "" => is empty
        executor: "logging" => executor: "loging" => "loging" => did you mean `logging`?
        executor: "logging" => executor: "x" => "x" => `control`, `legacy` or `logging`
        executor: "logging",  =>  => "record" => does not say where it runs
        "steer.act" => "ster.act" => "ster.act" => unknown chain => `steer`?
        ["steer.fuse"] => ["steer.fuze"] => "steer.fuze" => unknown callback => `fuse`?
        (name: "write", wcet: "2ms"), =>  => "record" => has no callbacks
        , wcet: "2ms" =>  => "write" => `record.write` has no `wcet`
        after: "steer.act",  =>  => "record" => nothing releases
        after: "steer.act" => period: "1s", after: "steer.act" => "steer.act" => both `period` and `after`
        "steer.act" => "record.write" => "record.write" => cycle
        period: "100Hz", deadline: "15ms", jitter: "20us" => after: "map.merge" => "steer.fuse" => cycle => through `steer`
        best_effort: true => best_effort: true, deadline: "1s" => "1s" => best-effort
        best_effort: true => best_effort: true, jitter: "1s" => "1s" => no jitter of its own
        best_effort: true => best_effort: true, timeout: "1s" => "1s" => needs a chain with `join`
        best_effort: true => best_effort: true, descriptor: true => true => `min_interval`
        descriptor: true => descriptor: true, deadline: "101ms" => "101ms" => above its `min_interval` => `after`
        ("scan.filter", => ("record.write", => "record.write" => follows the best-effort chain `record`
        ("scan.filter", => ("steer.fuse", => "steer.fuse" => same callback
        timeout: "20ms",  =>  => join => needs a `timeout`
        priority: 6,  =>  => "brake" => has no `priority` => `steer` has one
        wcet: "6ms" => wcet: "6ms", group: "bus" => "bus" => two executors => `steer.sense` runs on `control`
        "#,
    );
}

#[test]
fn executors() {
    assert_refused(
        r#"
        , cores: [3] =>  => "logging" => neither `threads` nor `cores`
        cores: [3] => cores: [] => cores => cannot be 0
        cores: [3] => cores: [-1] => -1 => cannot be -1
        cores: [3] => cores: [3], threads: 2 => 2 => remove `threads`
        [2, 3] => [2, 2] => 2 => core 2 twice
        threads: 2 => threads: 0 => 0 => 1 to 256
        threads: 2 => threads: 257 => 257 => 1 to 256
        os_priority: 90 => os_priority: 100 => 100 => 1 to 99
        os_priority: 90 => os_priority: 99 => 99 => monitor => 98 or less
        [(budget => [(budget: "1ms", period: "5ms"), (budget: "1ms", period: "5ms"), (budget => reservations => 2 threads, but 3
        threads: 2 => cores: [1, 2] => 2 => reservation => `control` is on that core
        threads: 2, policy: Ros2, reservations: [(budget: "4ms", period: "5ms")] => cores: [2], os_priority: 90 => 2 => `os_priority: 89`
        threads: 2, policy: Ros2, reservations: [(budget: "4ms", period: "5ms")] => cores: [2], os_priority: 91 => 2 => `control` has several threads
        "#,
    );
}

#[test]
fn one_run_shows_every_mistake_in_file_order() {
    let lines = |edits: [(&str, &str); 3]| {
        let text = edits.iter().fold(SYSTEM.to_owned(), |text, (old, new)| {
            edited(&text, old, new)
        });
        let errors = load(text, None).unwrap_err();
        let places = errors.lines().filter(|line| line.contains("-->"));
        Vec::from_iter(places.map(|line| line.split(':').nth(1).unwrap().parse::<u32>().unwrap()))
    };
    assert_eq!(
        lines([("\"6ms\"", "6"), ("tick", "tock"), ("Ros2", "Fifo")]),
        [6, 9, 26]
    );
    assert_eq!(
        lines([
            ("\"300us\"", "\"0s\""),
            ("steer.act", "steer.x"),
            ("90", "0")
        ]),
        [5, 14, 28]
    );
}

#[test]
fn a_message_never_commands_the_terminal() {
    for name in ["\u{1b}[2J\u{7}\u{202e}", "\\u{1b}[2J\\nerror: no"] {
        let errors = load(edited(SYSTEM, "steer.act", &format!("steer.{name}")), None).unwrap_err();
        assert!(
            !errors.contains(['\u{1b}', '\u{7}', '\u{202e}']),
            "{errors:?}"
        );
        assert!(!errors.contains("\nerror"), "{errors:?}");
    }
}

#[test]
fn offsets_intervals_and_joins() {
    assert_refused_in(
        PATHS,
        r#"
        max_interval: "30ms" => offset: "2ms" => "2ms" => `offset` needs a chain with `period`
        offset: "1ms" => max_interval: "1s" => "1s" => needs a chain with `min_interval`
        "1ms", callbacks => "61min", callbacks => "61min" => longer than one hour
        "30ms" => "24ms" => "24ms" => below its `min_interval` => at least 25 ms
        tolerance: "13ms", => jitter: "0s", => join => needs a `tolerance` => `rear` and `front`
        timeout: "20ms", => jitter: "0s", => join => needs a `timeout` => different roots
        "front.filter") => "front.filter", "rear.filter") => "rear.filter" => are the same callback
        timeout: "20ms", => timeout: "20ms", optional: ["front.validate"], => "front.validate" => no input of the chain's `join`
        timeout: "20ms", => timeout: "20ms", optional: ["rear.filter"], => "rear.filter" => cannot be optional => put an input first
        "#,
    );
    let one_root = edited(PATHS, r#""rear.filter""#, r#""front.validate""#);
    let one_root = edited(&one_root, r#"timeout: "20ms","#, "");
    let one_root = edited(&one_root, "paths:", "// paths:");
    assert_refused_in(
        &one_root,
        r#"
        "13ms" => "25ms" => join => can be 25 ms apart => remove `tolerance`
        max_interval => jitter: "12ms", max_interval => join => can be 13 ms apart
        max_interval => jitter: "25ms", max_interval => join => can have one stamp
        "#,
    );
}

#[test]
fn paths() {
    assert_refused_in(
        PATHS,
        r#"
        "motor.pwm"] => "motor.pmw"] => "motor.pmw" => did you mean `pwm`?
        "front.validate", "motor.pwm" => "motor.pwm", "rear.filter" => "rear.filter" => the other way
        "motor.pwm"] => "rear.filter"] => "rear.filter" => no route from `front.validate` to
        "motor.pwm"] => "motor.pwm", "front::validate"] => "front::validate" => twice
        "motor.pwm"] => "follow.limit", "safety.zones"] => "follow.limit" => elsewhere on the path
        "front.validate", "motor.pwm" =>   => "stop" => names no callbacks
        "120ms" => "0ms" => "0ms" => the `deadline` of path `stop` is zero
        , deadline: "120ms" =>   => name => a path needs a `deadline`
        paths: [ => paths: [(name: "stop", through: ["motor.pwm"], deadline: "1s"), => "stop" => duplicate path
        period: "5ms" => period: "5ms", best_effort: true => "stop" => best-effort chain `motor`
        period: "5ms" => min_interval: "5ms" => "stop" => waits for `motor.pwm` => max_interval: "10ms"
        "#,
    );
}

#[test]
fn a_best_effort_join_needs_a_timeout_even_within_one_instance() {
    let system = |more: &str| {
        let text = format!(
            r#"(executors: [(name: "e", threads: 1)], chains: [
            (name: "a", period: "10ms", callbacks: [(name: "x", wcet: "1ms"), (name: "y", wcet: "1ms")]),
            (name: "both", join: ("a.x", "a.y"), {more} callbacks: [(name: "z", wcet: "1ms")])])"#
        );
        crate::load(text, None).err()
    };
    assert_eq!(system(""), None);
    assert_eq!(system(r#"best_effort: true, timeout: "5ms","#), None);
    let error = system(r#"best_effort: true, tolerance: "1ms","#).unwrap();
    assert!(error.contains("a join needs a `timeout`"), "{error}");
    assert!(error.contains("best-effort and so has one slot"), "{error}");
    assert!(!error.contains("remove `tolerance`"), "{error}");
}
