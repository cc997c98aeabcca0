//! Today's tools read each file that the release wrote, and lose nothing of it.

use crate::{WRITTEN, WRITTEN_TODAY, rta};
use rta_front::diagnostic::Sources;
use rta_front::file::{read_deployment, read_system, write_deployment, write_system};
use std::fs;
use std::time::Duration;
use tempfile::TempDir;

fn without_comments(text: &str) -> String {
    let lines = text.split_inclusive('\n');
    lines.filter(|line| !line.starts_with("//")).collect()
}

#[test]
fn each_system_and_deployment_file_is_read_and_written_back_whole() {
    let files = Vec::from_iter(WRITTEN.iter().filter(|(name, _)| name.ends_with(".ron")));
    assert_eq!(files.len(), 6);
    for (name, text) in files {
        let mut sources = Sources::default();
        let source = sources.add(name, text);
        let text = without_comments(text);
        let again = match text.starts_with("System(") {
            true => read_system(&sources, source).map(|it| write_system(&it)),
            false => read_deployment(&sources, source).map(|it| write_deployment(&it)),
        };
        let again = again.unwrap_or_else(|errors| panic!("{}", sources.render(&errors)));
        assert_eq!(again, text, "{name}");
    }
}

#[test]
fn a_source_with_a_planned_or_measured_deployment_is_the_system_that_it_was() {
    for name in ["robot.ron", "robot-deployed.ron", "probe-deployed.ron"] {
        assert_eq!(WRITTEN_TODAY[name], WRITTEN[name], "{name}");
    }
}

#[test]
fn the_planner_renews_the_plan_in_place() {
    let out = TempDir::new().unwrap();
    let plan = out.path().join("plan.ron");
    fs::write(&plan, &WRITTEN["robot-plan.ron"]).unwrap();
    let planned = rta(
        "plan robot.rs --deployment OUT/plan.ron --out OUT/plan.ron",
        out.path(),
    );
    assert!(planned.status.success(), "{planned:?}");
    let exported = rta("export robot.rs --deployment OUT/plan.ron", out.path());
    assert_eq!(
        String::from_utf8(exported.stdout).unwrap(),
        WRITTEN["robot-deployed.ron"]
    );
}

#[executor_rt::system(deployment = "release/written/measured.ron")]
mod probe {
    #[executor(threads = 1)]
    struct Main;

    #[chain(min_interval = "1s")]
    mod scale {
        #[callback]
        fn multiply() {}

        #[callback]
        fn send() {}
    }
}

#[test]
fn a_build_takes_the_measured_wcets_and_a_new_run_adds_to_the_samples() {
    static PROBE: probe::System = probe::System::new();
    let run = PROBE.start_virtual(probe::Init {}).unwrap();
    run.triggers().scale.fire(()).unwrap();
    let report = run.stop();
    let out = TempDir::new().unwrap();
    let path = out.path().join("measured.ron");
    fs::write(&path, &WRITTEN["measured.ron"]).unwrap();
    report.measurement(30).save(&path).unwrap();
    let merged = fs::read_to_string(path).unwrap();

    for callback in &report.chains[0].callbacks {
        let micros = callback.wcet.as_ref().map(Duration::as_micros).unwrap();
        let start = format!(r#"(name: "{}", wcet: "{micros}us""#, callback.name);
        for (text, end) in [
            (&WRITTEN["measured.ron"], "samples: 1),"),
            (&merged, "samples: 2),"),
        ] {
            let mut lines = text.lines().map(str::trim);
            assert!(
                lines.any(|it| it.starts_with(&start) && it.ends_with(end)),
                "{start} in {text}"
            );
        }
    }
}

#[test]
fn the_page_shows_the_figures_of_a_report() {
    let out = TempDir::new().unwrap();
    let page = |report: &str| {
        let checked = rta(
            &format!("check robot.rs --html OUT/page.html{report}"),
            out.path(),
        );
        assert!(checked.status.success(), "{checked:?}");
        fs::read_to_string(out.path().join("page.html")).unwrap()
    };
    let longest = "18.5 ms";
    assert!(page(" --report written/report-faults.json").contains(longest));
    assert!(!page("").contains(longest));
}
