//! What the planner says when nothing fits.

use super::{ONE, chain, on, read, system, try_plan};
use rta_front::lower::Lowered;
use rta_tools::plan::Request;

#[track_caller]
fn expect(system: &Lowered, request: Request, phrases: &[&str]) {
    let error = try_plan(system, request).map(|_| ()).unwrap_err();
    for phrase in phrases {
        assert!(error.contains(phrase), "no {phrase:?} in:\n{error}");
    }
}

#[test]
fn too_much_work() {
    let chains = [
        chain("a", r#"period: "10ms""#, &["6ms"]),
        chain("b", r#"period: "10ms""#, &["7ms"]),
    ];
    expect(
        &system(ONE, &chains),
        on(1),
        &["130% of a core", "`b` needs the most", "at least 2 cores"],
    );
}

#[test]
fn a_chain_that_is_too_long_with_what_it_follows() {
    let chains = [
        chain("a", r#"period: "10ms""#, &["3ms", "4ms"]),
        chain("b", r#"after: "a.s0", deadline: "4ms""#, &["2ms"]),
    ];
    for request in [on(8), Request::default()] {
        expect(
            &system(ONE, &chains),
            request,
            &["`b` can take 5 ms with a core to itself", "3 ms before"],
        );
    }
}

#[test]
fn a_group_that_is_needed_too_often_or_held_too_long() {
    let both = ["a", "b"].map(|name| chain(name, r#"period: "10ms""#, &["10ms@bus"]));
    expect(
        &system(ONE, &both),
        on(4),
        &["group `bus` is needed 200%", "`a.s0` and `b.s0`"],
    );
    let chains = [
        chain("fast", r#"period: "10ms""#, &["1ms@bus"]),
        chain("slow", r#"period: "200ms""#, &["50ms@bus"]),
    ];
    expect(
        &system(ONE, &chains),
        on(4),
        &[
            "`fast` can wait 50 ms for group `bus`",
            "9 ms to spare",
            "`slow.s0`",
        ],
    );
}

#[test]
fn chains_that_do_not_pack() {
    let chains = ["a", "b", "c"].map(|name| chain(name, r#"period: "10ms""#, &["6ms"]));
    expect(
        &system(ONE, &chains),
        on(2),
        &[
            "no place for chain `c` on 2 cores",
            "deadline of 10 ms",
            "`--cores 3`",
        ],
    );
}

#[test]
fn a_pin_and_the_advice_to_drop_it_works() {
    let chains = [
        chain("fast", r#"period: "1ms""#, &["100us"]),
        chain("slow", r#"period: "50ms""#, &["5ms"]),
    ];
    let pinned = system(r#"(name: "mine", cores: [2])"#, &chains);
    expect(&pinned, on(2), &["`mine` is pinned to core 2", "--unpin"]);
    expect(
        &pinned,
        on(3),
        &["found no place", "deadline of 1 ms", "--unpin"],
    );
    let mut request = on(1);
    request.unpin = true;
    assert!(try_plan(&pinned, request).is_ok());
}

#[test]
fn an_overhead_that_is_longer_than_a_period() {
    let text = r#"(executors: [(name: "e", threads: 1)], overheads: (release: "28ms"), chains: [
        (name: "motor", period: "1ms", callbacks: [(name: "pid", wcet: "100us")])])"#;
    let cause = "the `release` overhead of 28 ms is longer than the period of chain `motor`";
    expect(&read(text), Request::default(), &[cause]);
}
