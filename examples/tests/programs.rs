//! The example programs, as a user runs them.
//!
//! The machine may be busy, so these assert only figures that no delay can change.

use rustix::process::{Pid, Resource, Signal, getrlimit, kill_process, setrlimit};
use rustix::thread::{CapabilitySet, remove_capability_from_bounding_set};
use std::io::{BufRead, BufReader, Read};
use std::process::{Command, Stdio};

/// What `program` prints, if Ctrl-C comes after the line that starts with `cue`.
/// `inspect` gets the id of the process just before that.
fn interrupted(program: &str, cue: &str, inspect: impl FnOnce(u32)) -> String {
    let mut child = Command::new(program)
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut pipe = BufReader::new(child.stdout.take().unwrap());
    let mut output = String::new();
    while !output.lines().any(|line| line.starts_with(cue)) {
        assert_ne!(pipe.read_line(&mut output).unwrap(), 0, "{output}");
    }
    inspect(child.id());
    kill_process(Pid::from_child(&child), Signal::INT).unwrap();
    pipe.read_to_string(&mut output).unwrap();
    assert!(child.wait().unwrap().success(), "{output}");
    output
}

/// The numbers on the first line that starts with `start`.
#[track_caller]
fn figures(text: &str, start: &str) -> Vec<f64> {
    let line = text.lines().find_map(|line| line.strip_prefix(start));
    let line = line.unwrap_or_else(|| panic!("no {start:?} in:\n{text}"));
    let words = line.split([' ', '\t', ',']);
    words.filter_map(|word| word.parse().ok()).collect()
}

/// A chain's row in a report.
struct Row {
    deadline_ms: f64,
    bound_ms: f64,
    completed: f64,
    refused: f64,
}

#[track_caller]
fn row(report: &str, chain: &str) -> Row {
    // Between these stand the observed times, which are dashes if the chain never completed.
    let [deadline_ms, bound_ms, .., completed, _, _, refused] = figures(report, chain)[..] else {
        panic!("no row for {chain} in:\n{report}");
    };
    assert!(0.0 < bound_ms && bound_ms <= deadline_ms, "{report}");
    Row {
        deadline_ms,
        bound_ms,
        completed,
        refused,
    }
}

#[test]
fn the_rover_stops_early_and_reports_on_ctrl_c() {
    let output = interrupted(env!("CARGO_BIN_EXE_rover"), "1 s", |_| ());
    let [steer, brake, record] = ["steer", "brake", "record"].map(|chain| row(&output, chain));
    let deadlines = [&steer, &brake, &record].map(|row| row.deadline_ms);
    assert_eq!(deadlines, [10.0, 5.0, 40.0], "{output}");

    let bound_us = figures(&output, "The build checked")[0];
    assert_eq!((bound_us / 10.0).ceil() / 100.0, brake.bound_ms, "{output}");
    // It steers 50 times a second, and would go on for five seconds.
    let releases = steer.completed + steer.refused;
    assert!((45.0..200.0).contains(&releases), "{output}");
    assert_eq!(
        record.completed + record.refused,
        steer.completed,
        "{output}"
    );
}

#[test]
fn the_rover_locks_its_memory_within_the_usual_limit() {
    let mut limit = getrlimit(Resource::Memlock);
    limit.current = Some(8 << 20);
    if setrlimit(Resource::Memlock, limit).is_err() {
        return eprintln!("skipped: this user may not lock 8 MiB");
    }
    // Only root can do this, and only root's children would be exempt from the limit.
    let _ = remove_capability_from_bounding_set(CapabilitySet::IPC_LOCK);
    let mut status = String::new();
    let read_status = |id| status = std::fs::read_to_string(format!("/proc/{id}/status")).unwrap();
    interrupted(env!("CARGO_BIN_EXE_rover"), "The build", read_status);

    let [locked_kib, resident_kib] = ["VmLck:", "VmRSS:"].map(|name| figures(&status, name)[0]);
    assert!(locked_kib <= 8_192.0, "{status}");
    assert!(locked_kib >= 0.9 * resident_kib, "{status}");
}

#[test]
fn the_case_study_reports_on_ctrl_c() {
    let output = interrupted(env!("CARGO_BIN_EXE_case_study"), "Running", |_| ());
    let chains = ["chain1", "chain2", "chain3", "chain4"].map(|chain| row(&output, chain));
    let deadlines = chains.each_ref().map(|row| row.deadline_ms);
    assert_eq!(deadlines, [50.0, 50.0, 100.0, 200.0], "{output}");
    // The whole run has 100 releases of this chain.
    assert!(chains[0].completed + chains[0].refused < 80.0, "{output}");
}

#[test]
fn autoware_accounts_for_every_lidar_sample_of_a_second() {
    let mut autoware = Command::new(env!("CARGO_BIN_EXE_autoware"));
    let run = autoware.args(["--seconds", "1"]).output().unwrap();
    assert!(run.status.success(), "{run:?}");
    let output = String::from_utf8(run.stdout).unwrap();
    let hot_path = row(&output, "hot_path");
    assert_eq!(hot_path.deadline_ms, 50.0, "{output}");

    let [min, mean, max, bound] = figures(&output, "hot path latency")[..] else {
        panic!("{output}");
    };
    // Five nodes on the path each work for 95% of 5.5 ms.
    assert!(26.0 <= min && min <= mean && mean <= max, "{output}");
    assert_eq!(bound, hot_path.bound_ms, "{output}");

    let [dropped, due] = figures(&output, "hot path drops")[..] else {
        panic!("{output}");
    };
    assert_eq!(due, 10.0, "{output}");
    // The report also counts the samples of the half second in which the system drains.
    assert!(hot_path.completed >= due - dropped, "{output}");
    let front = row(&output, "front");
    assert!(front.completed + front.refused >= due, "{output}");
}
