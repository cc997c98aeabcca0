//! Paths in each command.

use crate::{Folder, rta};
use serde_json::json;

const ROBOT: &str = include_str!("../files/paths.ron");

const SOURCE: &str = r#"#[executor_rt::system]
mod rover {
    #[path = "elsewhere.rs"]
    mod helpers;

    #[executor(threads = 1)]
    struct Main;

    #[path(scan::read, motor::pwm, deadline = "30ms")]
    pub struct Stop;

    #[chain(min_interval = "50ms", max_interval = "60ms")]
    mod scan {
        #[callback(wcet = "2ms")]
        fn read(ranges: u8) -> u8 { ranges }
    }

    #[chain(period = "10ms", offset = "1ms")]
    mod motor {
        #[callback(wcet = "1ms")]
        fn pwm(#[latest(scan::read)] ranges: Latest<u8>) {}
    }
}"#;

#[test]
fn check_gives_the_bound_and_its_conditions() {
    rta("check -", ROBOT)
        .exits(0)
        .prints("path stop can spend")
        .prints("With the wait for a sample, it can take")
        .prints("The bound holds unless `front.validate` or `follow.steer` ends");
    rta("check -", &ROBOT.replace(r#"max_interval: "30ms","#, ""))
        .exits(0)
        .prints("Nothing bounds the wait for a sample");

    let path = &rta("check - --json", ROBOT).exits(0).json()["paths"][0];
    let bound = path["bound_ns"].as_u64().unwrap();
    let parts = path["parts"].as_array().unwrap().iter();
    assert_eq!(
        parts.map(|it| it["time_ns"].as_u64().unwrap()).sum::<u64>(),
        bound
    );
    for (field, value) in [
        ("name", json!("stop")),
        ("deadline_ns", json!(120_000_000)),
        ("meets", json!(true)),
        ("with_interval_ns", json!(bound + 30_000_000)),
        ("may_end", json!(["front.validate", "follow.steer"])),
        ("joins", json!(["safety"])),
    ] {
        assert_eq!(path[field], value, "{field}");
    }
}

#[test]
fn a_path_alone_fails_every_command() {
    let late = ROBOT.replace("120ms", "20ms");
    rta("check -", &late)
        .exits(1)
        .prints("1 path may miss its deadline.")
        .says("error: path `stop` can take");
    let verdict = rta("check - --json", &late).exits(1).json();
    assert_eq!(
        [&verdict["schedulable"], &verdict["paths"][0]["meets"]],
        [false; 2]
    );
    rta("simulate -", &late)
        .exits(1)
        .prints("1 path missed its deadline.");
    rta("plan -", &late).exits(1).says("path `stop` can take");

    let folder = Folder::new()
        .with("late.ron", &late)
        .with("robot.ron", ROBOT);
    let check = |name| verify_build::Check::new(folder.path(name)).run();
    assert!(check("late.ron").unwrap_err().is_miss());
    assert!(check("robot.ron").unwrap().path("stop").is_some());
    folder.rta("check late.ron --html page.html").exits(1);
    assert!(
        folder
            .read("page.html")
            .contains("1 path may miss its deadline")
    );
}

#[test]
fn the_published_analysis_vouches_for_no_path() {
    let without = ROBOT.replace("paths:", "// paths:");
    rta("check - --analysis published", &without).exits(0);
    rta("check - --analysis published", ROBOT)
        .exits(1)
        .prints("They cover no path");
    let verdict = rta("check - --analysis published --json", ROBOT)
        .exits(1)
        .json();
    assert_eq!(verdict["paths"][0]["meets"], false);
    assert!(verdict["paths"][0]["bound_ns"].is_null());
}

#[test]
fn simulate_puts_the_worst_latency_beside_the_bound() {
    let path = &rta("simulate - --json", SOURCE).exits(0).json()["paths"][0];
    let [seen, bound] = ["observed_ns", "bound_ns"].map(|field| path[field].as_u64().unwrap());
    assert!((10_000_000..=bound).contains(&seen), "{path}");
    assert_eq!(path["missed"], false);
}

#[test]
fn simulate_shows_the_worst_schedule_of_a_path() {
    let found = rta("simulate - --json --schedule --path Stop", SOURCE)
        .exits(0)
        .json();
    let schedule = &found["schedule"];
    let [arrival, finish] = ["arrival_ns", "finish_ns"].map(|it| schedule[it].as_u64().unwrap());
    assert_eq!(found["paths"][0]["observed_ns"], finish - arrival);
    assert!(schedule["path"] == "Stop" && schedule.get("chain").is_none());
    let finishes = |callback: &str, field: &str, time: u64| {
        let mut events = schedule["events"].as_array().unwrap().iter();
        events
            .any(|it| it["event"] == "finished" && it["callback"] == callback && it[field] == time)
    };
    assert!(finishes("scan.read", "arrival_ns", arrival), "{schedule}");
    assert!(finishes("motor.pwm", "at_ns", finish), "{schedule}");

    // The path that misses is shown without being named.
    let folder = Folder::new().with("rover.rs", SOURCE.replace("30ms", "11ms"));
    let run = folder.rta("simulate rover.rs").exits(1);
    run.prints("Add --schedule to see how.");
    let run = folder.rta("simulate rover.rs --schedule --trace worst.json");
    let text = run.exits(1).prints("found for path Stop.").stdout;
    let is_marked_end =
        |line: &&str| line.trim_start().starts_with('*') && line.contains("finished");
    let ends = Vec::from_iter(text.lines().filter(is_marked_end));
    let is_route = matches!(ends[..], [one, two] if one.contains("read") && two.contains("pwm"));
    assert!(is_route, "{text}");
    assert!(folder.read("worst.json").contains("pwm"));

    let run = folder.rta("simulate rover.rs --schedule --path Stp");
    run.exits(2).says("did you mean `Stop`?");
    folder
        .rta("simulate rover.rs --schedule --path Stop --chain scan")
        .exits(2);
}

#[test]
fn export_and_plan_keep_paths_offsets_and_intervals() {
    let exported = rta("export -", SOURCE).exits(0).stdout;
    assert!(exported.find("chains:") < exported.find("paths:"));
    let planned = rta("plan -", &exported).exits(0).stdout;
    for text in [exported, planned] {
        for field in [
            r#"(name: "Stop", through: ["scan.read", "motor.pwm"], deadline: "30ms")"#,
            r#"max_interval: "60ms""#,
            r#"offset: "1ms""#,
        ] {
            assert!(text.contains(field), "no {field} in:\n{text}");
        }
    }
}

#[test]
fn a_deployment_is_planned_for_the_paths_of_its_source() {
    let folder = Folder::new().with("rover.rs", SOURCE.replace("30ms", "14ms"));
    folder.rta("check rover.rs").exits(1);
    let plan = folder.rta("plan rover.rs --out board.ron").exits(0);
    plan.says("The tightest path is `Stop`");
    folder.rta("check rover.rs --deployment board.ron").exits(0);
}

#[test]
fn the_page_shows_what_a_run_saw_of_a_path() {
    let page = |name: &str, late: u64| {
        let path = json!({"name": name, "misses": 0, "late": late, "max_ns": 12_345_000});
        let run = json!({"version": 1, "guaranteed": true, "chains": [], "paths": [path]});
        let folder = Folder::new()
            .with("robot.ron", ROBOT)
            .with("run.json", run.to_string());
        folder.rta("check robot.ron --html /dev/stdout --report run.json")
    };
    page("stop", 0)
        .exits(0)
        .prints("12.35 ms<td>longest in the run")
        .prints(">Every deadline holds<");
    page("stop", 1).prints("The bounds are not guaranteed for this run");
    page("go", 0).exits(2).says("it has a path `go`");
}
