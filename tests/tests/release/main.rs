//! What worked with release 0.1 still works: its program, its command lines and the files it wrote.
//!
//! The material is in `tests/release`, whose README says how it was made.

// The program is kept as the release compiled it, whatever newer lints think of it.
#[rustfmt::skip]
#[allow(clippy::all)]
#[path = "../../release/program.rs"]
mod program;

mod files;
mod shape;

use shape::Shape;
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::LazyLock;
use tempfile::TempDir;

/// Files by their names.
type Files = BTreeMap<String, String>;

fn release() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("release")
}

fn read_folder(folder: &Path) -> Files {
    let file = |entry: std::io::Result<fs::DirEntry>| {
        let entry = entry.unwrap();
        let name = entry.file_name().into_string().unwrap();
        (name, fs::read_to_string(entry.path()).unwrap())
    };
    fs::read_dir(folder).unwrap().map(file).collect()
}

/// What the release wrote.
static WRITTEN: LazyLock<Files> = LazyLock::new(|| read_folder(&release().join("written")));

/// Runs today's `rta` in the release's folder, with `out` in place of `OUT`.
fn rta(arguments: &str, out: &Path) -> Output {
    let out = out.to_str().unwrap();
    let mut rta = Command::new(env!("CARGO_BIN_EXE_rta_for_tests"));
    rta.args(arguments.split(' ').map(|word| word.replace("OUT", out)));
    rta.current_dir(release()).output().unwrap()
}

/// What today's `rta` writes for the release's command lines, which must exit as they did.
static WRITTEN_TODAY: LazyLock<Files> = LazyLock::new(|| {
    let out = TempDir::new().unwrap();
    let commands = fs::read_to_string(release().join("commands.txt")).unwrap();
    let lines = commands.lines();
    for line in lines.filter(|line| !line.is_empty() && !line.starts_with('#')) {
        let (expected, command) = line.split_once(' ').unwrap();
        let (arguments, file) = command.split_once(" > OUT/").unwrap_or((command, "stdout"));
        let output = rta(arguments, out.path());
        let status = output.status.code().unwrap().to_string();
        let messages = String::from_utf8_lossy(&output.stderr);
        assert!(
            status == expected || expected == "?" && status != "2",
            "`rta {arguments}` exits {status}:\n{messages}"
        );
        if status == "2" {
            assert!(output.stdout.is_empty(), "`rta {arguments}` has a result");
            assert!(messages.starts_with("error"), "{messages}");
        }
        fs::write(out.path().join(file), output.stdout).unwrap();
    }
    read_folder(out.path())
});

/// Compares the JSON files that the release wrote, whose names start with `prefix`, with today's.
#[track_caller]
fn lost_fields(prefix: &str, today: &Files) -> Vec<String> {
    let is_chosen = |name: &&String| name.starts_with(prefix) && name.ends_with(".json");
    let names = Vec::from_iter(WRITTEN.keys().filter(is_chosen));
    assert!(!names.is_empty(), "the release wrote no {prefix}");
    let shape = |files: &Files| Shape::of(names.iter().map(|&name| files[name].as_str()));
    shape(&WRITTEN).lost_in(&shape(today))
}

#[test]
fn the_program_runs_and_its_reports_and_trace_keep_their_fields() {
    let out = TempDir::new().unwrap();
    program::run(&release(), out.path()).unwrap();
    let today = read_folder(out.path());
    for prefix in ["report", "trace.json"] {
        assert_eq!(lost_fields(prefix, &today), [""; 0], "{prefix}");
    }
    // Virtual time is exact, so each job also starts when it did, and on the same worker.
    let jobs = |files: &Files| {
        let mut trace: serde_json::Value = serde_json::from_str(&files["trace.json"]).unwrap();
        let events = trace["traceEvents"].as_array_mut().unwrap().iter();
        let jobs = events.filter(|event| event["cat"] == "callback");
        Vec::from_iter(jobs.map(|job| ["name", "ts", "dur", "tid"].map(|key| job[key].clone())))
    };
    assert_eq!(jobs(&WRITTEN).len(), 17);
    assert_eq!(jobs(&today), jobs(&WRITTEN));
}

#[test]
fn the_json_of_each_command_keeps_its_fields() {
    for prefix in ["check", "published", "simulate", "trace-simulated"] {
        assert_eq!(lost_fields(prefix, &WRITTEN_TODAY), [""; 0], "{prefix}");
    }
    // Which checks have a `help`, and which a null, depends on the machine.
    let mut lost = lost_fields("doctor", &WRITTEN_TODAY);
    lost.retain(|it| {
        !it.ends_with("help was {null, string}, and is {null}")
            && !it.ends_with("help was {null, string}, and is {string}")
    });
    assert_eq!(lost, [""; 0]);
}

#[test]
fn experiments_keep_their_columns() {
    for name in ["utilisation.csv", "threads.csv", "chains.csv"] {
        let [then, now] = [&WRITTEN, &WRITTEN_TODAY].map(|files| files[name].lines().next());
        assert!(now.unwrap().starts_with(then.unwrap()), "{name}: {now:?}");
    }
}
