//! A measurement is the deployment in force, with a run merged in.

use crate::{BOARD, Folder, assert_has, deployed, plain, us, without_notes};
use executor_rt::Report;
use std::fs;

/// As if it had run on real threads, and seen these overheads.
fn with_overheads(mut report: Report, release: u64, dispatch: u64) -> Report {
    report.executors[0].longest_wake_up = us(release);
    report.executors[0].longest_dispatch = Some(us(dispatch));
    report
}

#[test]
fn a_faster_run_only_adds_its_samples() {
    let report = with_overheads(deployed::run(8, 8), 5, 1);
    let act = "1000100),\n            (name: \"act\", measured: \"8us\", samples: 100),";
    let printed = report.measurement(30).to_string();
    assert_eq!(without_notes(&printed), BOARD.replace("1_000_000),", act));
    assert_eq!(Folder::new().save(&report, "new.ron").unwrap(), printed);
}

#[test]
fn a_slower_run_raises_the_times() {
    let report = with_overheads(deployed::run(700, 2_000), 100, 10);
    assert_has(
        &report.measurement(30).to_string(),
        &[
            r#"(release: "130us", dispatch: "13us", admission: "50us", tick: "1ms")"#,
            r#"(name: "sense", wcet: "910us", measured: "700us", samples: 1000100)"#,
            r#"(name: "act", wcet: "2.6ms", measured: "2ms", samples: 100)"#,
        ],
    );
}

#[test]
fn what_the_source_declares_stays_and_a_default_gives_way() {
    let report = with_overheads(plain::run(200, 10), 10, 1);
    let expected = r#"Deployment(
    version: 1,
    overheads: (release: "13us"),
    chains: [
        (name: "steer", callbacks: [
            (name: "sense", wcet: "260us", measured: "200us", samples: 100),
            (name: "act", measured: "10us", samples: 100),
        ]),
    ],
)
"#;
    assert_eq!(without_notes(&report.measurement(30).to_string()), expected);
    assert_has(
        &report.measurement(30).warnings().join("\n"),
        &[
            "the WCET of `steer::act` stays at the declared 1 ms, though 13 us would",
            "the `dispatch` overhead stays at the declared 10 us, though 2 us would",
            "`rare::idle` never ran",
        ],
    );
}

#[test]
fn runs_of_one_build_add_up_and_its_comments_do_not() {
    for (run, samples) in [
        (plain::run as fn(_, _) -> _, 300),
        (deployed::run, 1_000_300),
    ] {
        let folder = Folder::new();
        let first = folder.save(&run(900, 10), "out.ron").unwrap();
        folder.save(&run(8, 10), "out.ron").unwrap();
        let last = folder.save(&run(8, 10), "out.ron").unwrap();
        assert_has(
            &last,
            &[&format!(
                r#""1.17ms", measured: "900us", samples: {samples})"#
            )],
        );
        assert_eq!(last.lines().count(), first.lines().count());
    }
}

#[test]
fn a_run_counts_once_however_often_it_is_saved() {
    let (folder, mut run) = (Folder::new(), plain::start());
    let saves = |report: &Report, name, samples: u32| {
        assert_has(
            &folder.save(report, name).unwrap(),
            &[&format!("samples: {samples})")],
        );
    };
    run.advance(us(199_000));
    let early = run.report();
    saves(&early, "a.ron", 10);
    saves(&early, "a.ron", 10);
    saves(&plain::run(1, 1), "a.ron", 110);
    run.advance(us(200_000));
    let last = run.stop();
    saves(&last, "a.ron", 120);
    saves(&early, "a.ron", 120);
    saves(&last, "b.ron", 20);
    fs::rename(folder.path("a.ron"), folder.path("c.ron")).unwrap();
    saves(&last, "c.ron", 120);
    saves(&last, "a.ron", 20);
}

#[test]
fn what_has_changed_in_the_file_since_the_build_stays() {
    let folder = Folder::new();
    // As on a board: in a process that Cargo did not start, and away from the source.
    if std::env::var_os("ON_A_BOARD").is_none() {
        let mut again = std::process::Command::new(std::env::current_exe().unwrap());
        again
            .arg("what_has_changed_in_the_file")
            .current_dir(&folder.0);
        again
            .env("ON_A_BOARD", "1")
            .env_remove("CARGO_MANIFEST_DIR");
        let output = again.output().unwrap();
        return assert_has(&String::from_utf8_lossy(&output.stdout), &["ok. 1 passed"]);
    }
    fs::create_dir_all(folder.path("tests/writing")).unwrap();
    let name = "tests/writing/board.ron";
    let newer = BOARD
        .replace("\"5ms\", //", "\"6ms\", //")
        .replace("845us", "2ms");
    let folder = folder.with(name, newer);
    let saved = folder.save(&deployed::run(8, 8), name).unwrap();
    assert_has(
        &saved,
        &["\"6ms\", // Over", "wcet: \"2ms\"", "samples: 1000100"],
    );

    // An old copy takes nothing from the deployment in force.
    let older = BOARD
        .replace("845us", "9us")
        .replace("650 µs", "7us")
        .replace("1_000_000", "5");
    let saved = folder
        .with(name, older)
        .save(&deployed::run(8, 8), name)
        .unwrap();
    assert_has(
        &saved,
        &[r#"wcet: "845us", measured: "650us", samples: 1000100"#],
    );
}

#[test]
fn starting_afresh_says_what_it_lowered_and_lasts() {
    let folder = Folder::new().with("board.ron", BOARD);
    let report = with_overheads(deployed::run(10, 20), 10, 30);
    let lowered = report.measurement(30).save_afresh(folder.path("board.ron"));
    let expected = [
        "the `release` overhead is lowered from 60 us to 13 us",
        "the WCET of `steer::sense` is lowered from 845 us to 13 us",
        "the WCET of `steer::act` is lowered from 1 ms to 26 us",
    ];
    assert_eq!(lowered.unwrap(), expected);
    assert_has(&folder.read("board.ron"), &expected);
    assert_has(
        &folder.save(&deployed::run(8, 8), "board.ron").unwrap(),
        &[
            r#"(release: "13us", dispatch: "39us", admission: "50us""#,
            r#"propagation: "5ms", // Over the bus."#,
            r#"wcet: "13us", measured: "10us", samples: 200"#,
            r#"wcet: "26us", measured: "20us", samples: 200, replaces: "1ms""#,
        ],
    );
}

#[test]
fn real_threads_give_every_overhead_that_they_time() {
    #[allow(deprecated)]
    #[executor_rt::system(unverified)]
    mod timed {
        #[executor(threads = 1)]
        struct Main;

        #[chain(period = "1ms")]
        mod tick {
            #[callback]
            fn first() {}

            #[callback]
            fn second() {}
        }

        #[chain(min_interval = "1ms")]
        mod event {
            #[callback]
            fn take() {}
        }
    }
    static TIMED: timed::System = timed::System::new();
    let options = executor_rt::Options::new().without_guarantee();
    let running = TIMED.start_with(timed::Init {}, options).unwrap();
    running.triggers().event.fire(()).unwrap();
    let keys = ["release", "dispatch", "wake", "fire", "supervision"];
    let missing = || {
        let printed = running.report().measurement(30).to_string();
        Vec::from_iter(
            keys.iter()
                .filter(|key| !printed.contains(&format!("{key}: \""))),
        )
    };
    for _ in 0..3_000 {
        if missing().is_empty() {
            return;
        }
        std::thread::sleep(us(10_000));
    }
    panic!("{:?} were never written", missing());
}

#[test]
fn virtual_time_does_not_add_the_margin_to_a_wcet_again() {
    let mut run = deployed::start();
    run.advance(us(19_000));
    let printed = run.stop().measurement(30).to_string();
    assert_has(
        &printed,
        &[r#"wcet: "845us", measured: "650 µs", samples: 1000001"#],
    );
}

#[test]
fn an_overhead_beyond_a_period_is_named_first() {
    let warnings = |release| {
        with_overheads(plain::run(1, 1), release, 1)
            .measurement(0)
            .warnings()
    };
    let cause = "the `release` overhead of 28 ms is longer than the 20 ms period of `steer`";
    assert_has(&warnings(28_000)[0], &[cause]);
    assert!(!warnings(20_000).concat().contains("is longer than"));
}
