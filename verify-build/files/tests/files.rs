//! The layout of edits, and what survives the replacement of a file.

use rta_files::{Document, Node, edit, replace};
use std::fs::{self, Permissions};
use std::os::fd::AsRawFd;
use std::os::unix::fs::{PermissionsExt, symlink};

fn edited(text: &str, change: impl FnOnce(&mut Node)) -> String {
    let mut file = Document::from_bytes(text.as_bytes()).unwrap();
    change(&mut file.root);
    file.to_string()
}

#[test]
fn a_new_field_is_laid_out_like_its_neighbours() {
    for (old, new) in [
        ("(a: 1)", "(a: 1, b: 2)"),
        ("()", "(\n    b: 2,\n)"),
        ("{a: 1}", "{a: 1, b: 2}"),
        ("(\n\ta: 1 // one\n)", "(\n\ta: 1, // one\n\tb: 2,\n)"),
        ("(\r\n  a: 1,\r\n)", "(\r\n  a: 1,\r\n  b: 2,\r\n)"),
        ("(a: 1, chains: [])", "(a: 1, b: 2, chains: [])"),
        ("(chains: [])", "(b: 2, chains: [])"),
        ("(b: Some(/* was */ 1))", "(b: Some(/* was */ 2))"),
        ("(r#b: 0x2)", "(r#b: 0x2)"),
    ] {
        assert_eq!(edited(old, |root| root.set("b", Node::word(2))), new);
    }
}

#[test]
fn a_removed_entry_leaves_its_comments() {
    for (old, new) in [
        (
            r#"(l: [(name: "a"), (name: "b")])"#,
            r#"(l: [(name: "b")])"#,
        ),
        (
            r#"(l: [(name: "b"), (name: "a")])"#,
            r#"(l: [(name: "b")])"#,
        ),
        (r#"(l: ((name: "a"),))"#, "(l: [])"),
        (
            "(l: [\n  // Above.\n  (name: \"a\"), // Beside.\n  (name: \"b\"),\n])",
            "(l: [\n  // Above.\n  // Beside.\n  (name: \"b\"),\n])",
        ),
    ] {
        assert_eq!(edited(old, |root| root.remove_entry("l", "a")), new);
    }
}

#[test]
fn a_cut_or_deep_text_is_an_error() {
    let text = r##"#![enable(a)] /* µ */ D(a: [r#"x"#, "\"", Some(1)], b: ())"##;
    for (end, _) in text.char_indices() {
        assert_eq!(Document::from_bytes(&text.as_bytes()[..end]).err(), Some(1));
    }
    assert!(Document::from_bytes(text.as_bytes()).is_ok());
    assert!(Document::from_bytes("(".repeat(1 << 20).as_bytes()).is_err());
}

#[test]
fn a_system_file_with_a_slip_is_not_replaced_by_a_page() {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, "System(propagation: 1ms)").unwrap();
    let refusal = replace(file.path(), b"<html>").unwrap_err();
    assert!(refusal.cause.contains("it is a system file"), "{refusal:?}");
}

#[test]
fn links_and_permissions_survive() {
    let folder = tempfile::tempdir().unwrap();
    let (link, file) = (folder.path().join("link"), folder.path().join("file"));
    symlink("file", &link).unwrap();
    replace(&link, b"first").unwrap();
    fs::set_permissions(&file, Permissions::from_mode(0o640)).unwrap();
    replace(&link, b"second").unwrap();
    assert!(link.is_symlink());
    assert_eq!(fs::read(&file).unwrap(), b"second");
    assert_eq!(
        fs::metadata(&file).unwrap().permissions().mode() & 0o777,
        0o640
    );
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 2);
}

#[test]
fn a_file_behind_an_open_descriptor_is_added_to() {
    let log = tempfile::NamedTempFile::new().unwrap();
    fs::write(&log, "earlier\n").unwrap();
    replace(format!("/dev/fd/{}", log.as_raw_fd()).as_ref(), b"later").unwrap();
    assert_eq!(fs::read(&log).unwrap(), b"earlier\nlater");
}

#[test]
fn edits_at_once_all_count() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let count = |old: Option<Document>| {
        let mut file = old.unwrap_or_else(|| Document::new("Deployment"));
        let count = file.root.get("count").and_then(Node::as_integer);
        file.root.set("count", Node::word(count.unwrap_or(0) + 1));
        Ok(file)
    };
    std::thread::scope(|scope| {
        for _ in 0..12 {
            scope.spawn(|| edit(file.path(), count).unwrap());
        }
    });
    assert!(fs::read_to_string(&file).unwrap().contains("count: 12,"));
}
