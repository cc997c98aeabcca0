//! `rta check --html`. How the page looks in a browser is tested by `.ci/steps/html`.

use super::{Folder, ROBOT};

const RUN: &str = r#"{"version": 1, "guaranteed": true, "chains": [{"name": "steer", "completed": 812,
    "misses": 0, "refused": 3, "min_ns": 1000000, "p50_ns": 1100000, "p99_ns": 1200000, "max_ns": 2345000}]}"#;

fn folder() -> Folder {
    Folder::new()
        .with("robot.ron", ROBOT)
        .with("page.html", "<!doctype html><title>rta check</title>")
}

#[track_caller]
fn page(folder: &Folder, flags: &str, status: i32, phrases: &[&str]) {
    folder
        .rta(&format!("check robot.ron --html page.html {flags}"))
        .exits(status);
    let page = folder.read("page.html");
    for phrase in phrases {
        assert!(page.contains(phrase), "no {phrase:?} in:\n{page}");
    }
}

#[test]
fn a_miss_is_shown_with_its_advice_even_beside_json() {
    let folder = folder().with("robot.ron", ROBOT.replace("8ms", "2ms"));
    page(
        &folder,
        "--json",
        1,
        &[
            "1 chain may miss",
            "help: ",
            "−1.5 ms",
            "The worst schedule found",
        ],
    );
}

#[test]
fn a_run_is_shown_and_so_is_what_speaks_against_it() {
    let beyond = RUN
        .replace("true", "false")
        .replace("2345000", r#"9000000, "bound_ns": 5"#);
    let folder = folder().with("run.json", RUN).with("beyond.json", beyond);
    page(
        &folder,
        "--report run.json",
        0,
        &["Every deadline holds", "2.345 ms<td>longest", "812"],
    );
    assert!(!folder.read("page.html").contains("class=notice"));
    page(
        &folder,
        "--report beyond.json",
        0,
        &[
            "had no guarantee",
            "other bounds",
            "longest in the run, above the bound",
        ],
    );
}

#[test]
fn a_run_with_a_miss_an_overrun_or_a_stall_is_not_shown_as_guaranteed() {
    for (sound, faulty) in [
        (r#""misses": 0"#, r#""misses": 1"#),
        ("812", r#"812, "callbacks": [{"overruns": 1}]"#),
        ("812", r#"812, "late_by": {"overrun": 0, "platform": 1}"#),
        ("true", r#"true, "stop_timed_out": true"#),
    ] {
        let folder = folder().with("run.json", RUN.replace(sound, faulty));
        let phrases = ["not guaranteed for this run", "an overrun or a stall"];
        page(&folder, "--report run.json", 0, &phrases);
        assert!(!folder.read("page.html").contains("Every deadline holds"));
    }
}

#[test]
fn published_bounds_come_with_their_warning() {
    page(
        &folder(),
        "--analysis published",
        0,
        &["real schedules can exceed them"],
    );
}

#[test]
fn a_bad_report_is_refused_and_no_file_is_touched() {
    let cases = [
        ("{".to_owned(), "not JSON"),
        ("[]".to_owned(), "no `version`"),
        (RUN.replace(": 1,", ": 2,"), "version 2"),
        (
            RUN.replace("steer", "brake"),
            "chain `brake`, but this system has `steer` and `record`",
        ),
        (RUN.replace("2345000", "-1"), "`max_ns` of chain `steer`"),
    ];
    for (report, complaint) in cases {
        let folder = folder().with("run.json", report);
        let run = folder
            .rta("check robot.ron --html page.html --report run.json")
            .exits(2)
            .says(complaint);
        assert_eq!(
            (run.stdout.as_str(), folder.read("page.html").as_str()),
            ("", "<!doctype html><title>rta check</title>")
        );
    }
    let folder = folder().with("run.json", RUN);
    folder
        .rta("check robot.ron --html run.json --report run.json")
        .exits(2)
        .says("is an input");
    folder
        .rta("check robot.ron --html page.html --report none.json")
        .exits(2)
        .says("none.json");
    folder
        .rta("check robot.ron --report run.json")
        .exits(2)
        .says("--html");
}

#[test]
fn a_page_or_a_trace_replaces_only_its_like() {
    for command in ["check robot.ron --html", "simulate robot.ron --trace"] {
        let folder = crate::Folder::new().with("robot.ron", crate::ROBOT);
        let folder = folder.with("main.rs", "fn main() {}").with("out", "");
        folder
            .rta(&format!("{command} main.rs"))
            .exits(2)
            .says("not a page or a trace");
        assert_eq!(folder.read("main.rs"), "fn main() {}");
        for _ in 0..2 {
            folder.rta(&format!("{command} out")).exits(0);
        }
    }
}
