//! The example programs, as a user runs them.

use rustix::process::{Pid, Resource, Signal, getrlimit, kill_process, setrlimit};
use rustix::thread::{CapabilitySet, remove_capability_from_bounding_set};
use std::io::{BufRead, BufReader, Read};
use std::process::{Command, Stdio};

/// What `program` prints after its first line, if Ctrl-C comes then.
fn interrupted(program: &str) -> String {
    let mut child = Command::new(program)
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut output = BufReader::new(child.stdout.take().unwrap());
    output.read_line(&mut String::new()).unwrap();
    kill_process(Pid::from_child(&child), Signal::INT).unwrap();
    let mut rest = String::new();
    output.read_to_string(&mut rest).unwrap();
    assert!(child.wait().unwrap().success(), "{rest}");
    rest
}

fn assert_reports(output: &str, chains: &[&str]) {
    for chain in chains {
        assert!(
            output.lines().any(|line| line.starts_with(chain)),
            "{output}"
        );
    }
}

#[test]
fn the_rover_stops_early_and_reports_on_ctrl_c() {
    let output = interrupted(env!("CARGO_BIN_EXE_rover"));
    assert_reports(&output, &["steer", "brake", "record"]);
    assert!(!output.contains("5 s  at"), "{output}");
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
    let output = interrupted(env!("CARGO_BIN_EXE_rover"));
    assert_reports(&output, &["steer"]);
    assert!(!output.contains("ulimit -l"), "{output}");
}

#[test]
fn the_case_study_reports_on_ctrl_c() {
    let output = interrupted(env!("CARGO_BIN_EXE_case_study"));
    assert_reports(&output, &["chain1", "chain2", "chain3", "chain4"]);
}
