//! However an ordinary file was saved or laid out, it means the same.

use crate::{SYSTEM, edited, load, loaded};
use rta_core::model::Overheads;
use rta_core::time::Nanos;

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn encodings_and_line_ends() {
    let text = edited(SYSTEM, "300us", "300µs").replace("]),\n", "]), // 注\n");
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    for bytes in [
        text.replace('\n', "\r").into_bytes(),
        text.replace("    ", "\t").into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        marked.into_bytes(),
    ] {
        assert_eq!(loaded(bytes, None).model, loaded(SYSTEM, None).model);
    }
}

#[test]
fn other_encodings_are_refused_where_they_show() {
    let mut latin1 = edited(SYSTEM, "300us", "300@s").into_bytes();
    *latin1.iter_mut().find(|byte| **byte == b'@').unwrap() = 0xb5;
    for (bytes, place) in [
        (latin1, ":14:39"),
        (utf16(SYSTEM, u16::to_le_bytes), ":1:2"),
        (vec![0xff, 0xfe, b'('], ":1:1"),
    ] {
        let errors = load(bytes, None).unwrap_err();
        assert!(
            errors.contains(place) && errors.contains("save the file as UTF-8"),
            "{errors}"
        );
    }
}

#[test]
fn layouts() {
    for (old, new) in [
        ("System(", "("),
        (
            "System(",
            "#![enable(implicit_some)]\nSystem /* a /* b */ */ (",
        ),
        ("version: 1,", ""),
        (
            r#"(name: "fuse", wcet: "1ms")"#,
            r#"Callback(wcet: "1ms", name: "fuse",)"#,
        ),
        (r#""1ms""#, "/* was 2 */ \"1 ms\" // \"3ms\"\n"),
        (
            r#""1ms""#,
            r#"Some("1_000us"), group: None, may_end: false, latest: []"#,
        ),
        (r#""1ms""#, r##"r#"0.001s"#"##),
        (r#""fuse""#, r#""f\u{75}se""#),
        ("[2, 3]", "Some([2, /* big */ 0x3,]), threads: 2"),
        ("Ros2", "Some( Ros2 )"),
        ("Ros2", "\"Ros2\""),
        ("100Hz", "0.1 KHZ"),
        (
            r#"("scan.filter", "steer.fuse")"#,
            r#"["scan.filter", "steer.fuse"]"#,
        ),
        ("    ],\n)\n", "]) // no line break"),
    ] {
        assert_eq!(
            loaded(edited(SYSTEM, old, new), None).model,
            loaded(SYSTEM, None).model,
            "{new}"
        );
    }
}

#[test]
fn defaults() {
    let text = r#"(executors: [(name: "e", threads: 1)], overheads: (), chains: [
        (name: "idle", period: "1ms", best_effort: true, callbacks: [(name: "x", wcet: "1ns")]),
        (name: "slow", period: "30Hz", callbacks: [(name: "x", wcet: "1.1ns")]),
        (name: "tie", after: "slow.x", callbacks: [(name: "x", wcet: "1ns")]),
        (name: "urgent", period: "1s", deadline: "9.9ns", callbacks: [(name: "x", wcet: "1ns")]),
    ])"#;
    let model = loaded(text, None).model;
    assert_eq!(model.overheads, Overheads::DEFAULT);
    assert_eq!(model.callbacks[1].wcet, Nanos(2));
    let deadlines = model
        .chains
        .iter()
        .map(|chain| chain.deadline.map(|time| time.0));
    assert_eq!(
        Vec::from_iter(deadlines),
        [None, Some(33_333_333), Some(33_333_333), Some(9)]
    );
    let mut order = Vec::from_iter(model.system().chain_ids());
    order.sort_by_key(|&id| model.system().precedence(id));
    assert_eq!(Vec::from_iter(order.iter().map(|id| id.0)), [3, 1, 2, 0]);

    let costs = loaded(
        edited(text, "()", r#"(release: "7us", dispatch: "11ns")"#),
        None,
    )
    .model
    .overheads;
    assert_eq!(
        (costs.propagation, costs.admission),
        (Nanos(7_000), Nanos(2))
    );
}

#[test]
fn a_private_group_is_given_only_where_a_callback_could_overlap_itself() {
    let groups = |threads: u8, deadline: &str, exclusive: bool| {
        let text = format!(
            r#"(executors: [(name: "e", threads: {threads})], chains: [(name: "a", period: "5ms",
            deadline: "{deadline}", callbacks: [(name: "x", wcet: "1ms", exclusive: {exclusive})])])"#
        );
        loaded(text, None).model.names.groups
    };
    assert_eq!(groups(2, "6ms", true), ["a.x"]);
    for none in [
        groups(1, "6ms", true),
        groups(2, "5ms", true),
        groups(2, "6ms", false),
    ] {
        assert!(none.is_empty());
    }
}

#[test]
fn a_callback_is_named_with_a_dot_or_two_colons() {
    for (chain, callback) in [
        ("steer", "fuse"),
        ("a.b", "c"),
        ("a::b", "c::d"),
        ("a", "b.c"),
    ] {
        let renamed = |separator| {
            let text = SYSTEM.replace("steer.", &format!("steer{separator}"));
            loaded(text.replace("steer", chain).replace("fuse", callback), None).model
        };
        assert_eq!(renamed("::"), renamed("."));
    }
}
