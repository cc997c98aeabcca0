//! At each limit a file loads, and one past it is refused.

use crate::{SYSTEM, edited, load, loaded};

fn system(executors: usize, chains: usize, callbacks: usize) -> String {
    let rows = |count, row: &dyn Fn(usize) -> String| (0..count).map(row).collect::<String>();
    let executors = rows(executors, &|id| format!("(name:\"e{id}\",threads:256),"));
    let callbacks = rows(callbacks, &|id| format!("(name:\"{id}\",wcet:\"1h\"),"));
    let chain =
        |id| format!("(name:\"{id}\",period:\"1h\",executor:\"e0\",callbacks:[{callbacks}]),");
    format!(
        "(executors:[{executors}],chains:[{}])",
        rows(chains, &chain)
    )
}

#[track_caller]
fn assert_refused(text: &str, limit: &str) {
    let errors = load(text, None).unwrap_err();
    assert!(
        errors.contains(limit) && errors.contains("help: "),
        "{errors}"
    );
    assert!(errors.len() < 1_000, "a long line is cut short");
}

#[test]
fn rows() {
    assert_eq!(
        loaded(system(256, 1_024, 16), None).model.callbacks.len(),
        16_384
    );
    assert_refused(&system(257, 1, 1), "more than 256 entries in `executors`");
    assert_refused(&system(1, 1_025, 1), "more than 1024 entries in `chains`");
    assert_refused(
        &system(1, 5, 3_277),
        "more than 16384 entries in `callbacks`",
    );
    assert_refused(&system(0, 1, 1), "no executor");
    assert_refused(&system(1, 0, 0), "no chain");
    let reads = format!("[{}]", "\"a.b\",".repeat(65_537));
    assert_refused(
        &edited(SYSTEM, "[\"steer.fuse\"]", &reads),
        "more than 65536 entries in `latest`",
    );
}

#[test]
fn size() {
    let largest = SYSTEM.to_owned() + &" ".repeat((16 << 20) - SYSTEM.len());
    let mut sources = rta_front::diagnostic::Sources::default();
    assert!(sources.read("largest", largest.as_bytes()).is_ok());
    assert!(sources.read("endless", std::io::repeat(b' ')).is_err());
    assert_refused(&(largest + " "), "16 MiB");
    let flood = format!("(x:[{}])", "1,".repeat(1 << 20));
    assert_refused(&flood, "more than 1048576 values");
}

#[test]
fn nesting() {
    for (key, open, close) in [
        ("chains", "[", "]"),
        ("x", "(", ")"),
        ("monitor", "(hook:", ")"),
    ] {
        let nested = |depth: usize| {
            format!(
                "({key}:{}1{})",
                open.repeat(depth - 1),
                close.repeat(depth - 1)
            )
        };
        assert!(!load(nested(32), None).unwrap_err().contains("nesting"));
        assert_refused(&nested(33), "nesting deeper than 32");
        assert_refused(&nested(100_000), "nesting deeper than 32");
    }
    assert_refused(
        &format!("(x:{}", "Some(".repeat(100_000)),
        "nesting deeper than 32",
    );
}

#[test]
fn a_flood_of_errors_is_cut_short() {
    let errors = load(system(1, 100, 100).replace("wcet", "wcte"), None).unwrap_err();
    assert_eq!(errors.matches("error: ").count(), 50);
    assert!(errors.ends_with("only the first 50 messages are shown\n"));
}
