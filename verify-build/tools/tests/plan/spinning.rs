//! An executor that spins stays, with its cores to itself.

use crate::{chain, on, read, try_plan};
use rta_front::lower::Lowered;
use rta_tools::plan::Request;

/// `current` is too fast for a sleeping worker, and all the rest would fit beside it.
fn drive(threads: &str) -> Lowered {
    let chains = [
        chain("current", r#"period: "150us", executor: "fast""#, &["10us"]),
        chain("speed", r#"period: "100ms", executor: "rest""#, &["1ms"]),
        chain(
            "log",
            r#"period: "1s", best_effort: true, executor: "rest""#,
            &["1ms"],
        ),
    ];
    read(&format!(
        r#"(executors: [(name: "fast", {threads}, idle: Spin), (name: "rest", threads: 1)], chains: [{}])"#,
        chains.join(",")
    ))
}

#[test]
fn it_is_kept_and_nothing_shares_its_core() {
    let unpin = Request {
        unpin: true,
        ..Request::default()
    };
    for (threads, request) in [
        ("threads: 1", Request::default()),
        ("threads: 1", on(2)),
        ("cores: [0]", on(2)),
        ("cores: [7]", unpin),
    ] {
        let plan = try_plan(&drive(threads), request).unwrap();
        assert!(plan.warnings.is_empty(), "{:?}", plan.warnings);
        assert_eq!(plan.cores_in_use().numbers(), [0, 1]);
        let system = plan.system.model.system();
        let fast = system.callbacks[0].executor;
        assert!(system.spins(fast));
        let core = system.threads_of(fast)[0].core;
        assert_eq!(
            system.threads.iter().filter(|it| it.core == core).count(),
            1
        );
        assert_ne!(system.monitor.core, core);
    }
}

#[test]
fn too_few_cores_for_it_are_an_error() {
    let error = try_plan(&drive("threads: 2"), on(1)).unwrap_err();
    assert!(error.contains("`fast` spins"), "{error}");
    assert!(try_plan(&drive("threads: 1"), on(1)).is_err());
}
