//! `rta doctor` on whatever machine this is. Each check is tested on made-up ones beside its code.

use super::rta;

#[test]
fn the_exit_status_follows_the_findings_and_each_complaint_has_a_remedy() {
    let run = rta("doctor --json --seconds 1", "");
    let report = run.json();
    let checks = report["checks"].as_array().unwrap();
    assert_eq!(checks.last().unwrap()["name"], "wake_up");
    let ready = checks.iter().all(|check| check["status"] != "problem");
    assert_eq!(
        (report["ready"].as_bool(), run.status),
        (Some(ready), i32::from(!ready))
    );
    for check in checks {
        let complains = check["status"] == "warning" || check["status"] == "problem";
        assert!(!complains || check["help"].is_string(), "{check}");
    }
    let cores = report["wake_ups"].as_array().unwrap();
    assert_eq!(cores.is_empty(), cfg!(not(target_os = "linux")));
    for core in cores {
        let figures = ["p50_ns", "p99_ns", "max_ns"].map(|field| core[field].as_u64().unwrap());
        assert!(figures.is_sorted() && figures[2] > 0, "{core}");
    }
}

#[test]
fn the_measurement_can_be_skipped_and_is_limited() {
    let run = rta("doctor --seconds 0", "")
        .prints("throttling")
        .prints("A system");
    assert!(!run.stdout.contains("wake_up"));
    rta("doctor --seconds 601", "").exits(2).says("0..=600");
}

#[test]
fn a_system_is_checked_as_start_would() {
    let system = r#"(executors: [(name: "a", threads: 1, reservations: [(budget: "10us", period: "20us")])],
        chains: [(name: "a", period: "100ms", callbacks: [(name: "x", wcet: "1ms")])])"#;
    rta("check -", system).exits(0);
    rta("doctor - --seconds 0", system)
        .exits(1)
        .prints("reservation period of 20 us");
}
