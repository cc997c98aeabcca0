//! Where a callback with state is warned that its instances can come out of order.

use crate::{edited, loaded};
use rta_front::explain::verify;

const VIDEO: &str = r#"System(
    executors: [(name: "pool", threads: 3), (name: "disk", threads: 1)],
    chains: [
        (name: "frames", period: "20ms", deadline: "60ms", executor: "pool", callbacks: [
            (name: "grab", wcet: "100us", exclusive: true), (name: "work", wcet: "5ms"),
            (name: "send", wcet: "100us", exclusive: true)]),
        (name: "store", after: "frames.send", executor: "disk", callbacks: [
            (name: "write", wcet: "1ms", group: "file")]),
        (name: "scan", period: "20ms", executor: "disk", callbacks: [(name: "read", wcet: "1ms")]),
        (name: "fuse", join: ("frames.grab", "scan.read"), tolerance: "10ms", timeout: "30ms",
            deadline: "80ms", executor: "disk", callbacks: [(name: "update", wcet: "1ms", exclusive: true)]),
    ],
)"#;
const SEND: &str = r#""send", wcet: "100us""#;

/// The callbacks that are warned about after `old` has become `new`.
fn warned(old: &str, new: &str) -> Vec<String> {
    let verdict = verify(&loaded(edited(VIDEO, old, new), None));
    assert!(verdict.analysis.schedulable());
    let messages = verdict.diagnostics.into_iter().map(|it| it.message);
    let about_order = messages.filter(|it| it.ends_with("out of order"));
    Vec::from_iter(about_order.map(|it| it.split('`').nth(1).unwrap().to_owned()))
}

#[test]
fn state_behind_a_callback_that_overlaps_itself_is_warned_about() {
    assert_eq!(warned(SEND, SEND), ["frames.send", "store.write"]);
    assert_eq!(warned("threads: 3", "threads: 1"), [""; 0]);
    assert_eq!(warned("60ms", "20ms"), [""; 0]);
}

#[test]
fn in_order_serves_all_that_follows_and_any_order_only_itself() {
    assert_eq!(warned(SEND, &format!("{SEND}, in_order: true")), [""; 0]);
    let silenced = warned(SEND, &format!("{SEND}, any_order: true"));
    assert_eq!(silenced, ["store.write"]);
}

#[test]
fn a_join_is_warned_about_once_its_pairs_can_cross() {
    let warned = warned(r#"tolerance: "10ms""#, r#"tolerance: "20ms""#);
    assert_eq!(warned, ["frames.send", "store.write", "fuse.update"]);
}
