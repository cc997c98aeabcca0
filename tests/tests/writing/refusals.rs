//! No tool replaces figures that it did not read, or a read-only file.

use crate::{BOARD, Folder, assert_has, deployed, plain};
use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;

const SLOW: &str = r#"Deployment(chains: [(name: "steer", callbacks: [(name: "sense", wcet: "2ms", samples: 9)])])"#;
const SYSTEM: &str = r#"(executors: [(name: "e", threads: 1)],
    chains: [(name: "steer", period: "9ms", callbacks: [(name: "sense", wcet: "1ms")])])"#;

#[test]
fn a_file_that_holds_something_else_stays() {
    for (text, by_save, by_plan) in [
        (
            SLOW,
            "it holds `wcet: \"2ms\"` in `sense` in `steer`",
            "`--deployment out.ron`",
        ),
        (
            r#"(propagation: "9ms")"#,
            "built with `tests/writing/board.ron`",
            "`propagation: \"9ms\"`",
        ),
        (
            r#"(chains: [(name: "fly")])"#,
            "names `fly`",
            "a chain `fly`",
        ),
        (
            &SLOW.replace("sense", "see"),
            "names `steer::see`",
            "in `see`",
        ),
        (
            "Deployment(\n  chains: [(]\n)",
            "line 2 cannot be parsed",
            "line 2 cannot be parsed",
        ),
        (
            "Things to do",
            "line 1 cannot be parsed",
            "line 1 cannot be parsed",
        ),
        ("(version: 2)", "newer release", "newer release"),
        (SYSTEM, "not a deployment file", "not a deployment file"),
    ] {
        let folder = Folder::new().with("board.ron", BOARD).with("out.ron", text);
        let error = folder.save(&deployed::run(1, 1), "out.ron").unwrap_err();
        assert_has(&error, &["out.ron`", by_save]);
        assert_has(
            &folder.rta("plan main.rs --out out.ron").unwrap_err(),
            &[by_plan],
        );
        assert_eq!(folder.read("out.ron"), text);
    }
}

#[test]
fn a_figure_that_cannot_be_read_stays() {
    for text in [
        &SLOW.replace("2ms", "2m"),
        "(overheads: 3)",
        "(chains: (name: \"steer\"))",
    ] {
        let folder = Folder::new().with("out.ron", text);
        let error = folder.save(&plain::run(1, 1), "out.ron").unwrap_err();
        assert_has(&error, &["cannot be read"]);
        assert_eq!(folder.read("out.ron"), text);
    }
}

#[test]
fn a_file_with_nothing_to_lose_is_written_and_keeps_its_comments() {
    for text in ["", "() // Mine.", &format!("{BOARD}// Mine.")] {
        let folder = Folder::new().with("board.ron", BOARD);
        let folder = folder.with("saved.ron", text).with("planned.ron", text);
        folder.save(&deployed::run(1, 1), "saved.ron").unwrap();
        for _ in 0..2 {
            folder.rta("plan main.rs --out planned.ron").unwrap();
        }
        for written in [folder.read("saved.ron"), folder.read("planned.ron")] {
            assert_has(&written, &["\"845us\"", "propagation: \"5ms\""]);
            assert_eq!(written.contains("// Mine."), !text.is_empty());
        }
    }
}

#[test]
fn a_planned_system_replaces_only_one_with_the_same_figures() {
    let folder = Folder::new().with("a.ron", SYSTEM);
    let folder = folder.with("b.ron", SYSTEM.replace("1ms", "2ms"));
    for _ in 0..2 {
        folder.rta("plan a.ron --out out.ron").unwrap();
    }
    assert_has(
        &folder.rta("plan b.ron --out out.ron").unwrap_err(),
        &["`wcet: \"1ms\"`"],
    );
}

#[test]
fn no_page_or_trace_replaces_a_deployment_and_nothing_a_read_only_file() {
    let folder = Folder::new()
        .with("board.ron", BOARD)
        .with("slow.ron", SLOW);
    let folder = folder.with("locked", "");
    fs::set_permissions(folder.path("locked"), Permissions::from_mode(0o444)).unwrap();
    for (name, cause) in [("slow.ron", "a deployment file"), ("locked", "read-only")] {
        for command in ["check main.rs --html", "simulate main.rs --trace"] {
            assert_has(
                &folder.rta(&format!("{command} {name}")).unwrap_err(),
                &[cause],
            );
        }
    }
    assert_has(
        &folder.rta("plan main.rs --out locked").unwrap_err(),
        &["read-only"],
    );
    assert_has(
        &folder.save(&plain::run(1, 1), "locked").unwrap_err(),
        &["read-only"],
    );
    assert_eq!([folder.read("slow.ron"), folder.read("locked")], [SLOW, ""]);
}
