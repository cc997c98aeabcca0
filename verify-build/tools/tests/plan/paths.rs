//! Plans that only a path's deadline asks for.

use super::{on, read, try_plan};
use rta_core::time::Nanos;
use rta_front::lower::{Lowered, lower};
use rta_tools::generate::Rng;
use rta_tools::plan::Request;

/// Every chain is at ease on one thread. The path needs 20 ms to be read and 3 ms to run.
fn robot(deadline: &str) -> Lowered {
    read(&format!(
        r#"(executors: [(name: "main", threads: 1)], overheads: (release: "0ns", dispatch: "0ns"), chains: [
            (name: "scan", period: "100ms", callbacks: [(name: "x", wcet: "2ms")]),
            (name: "brake", period: "20ms", offset: "3ms", callbacks: [(name: "x", wcet: "1ms", latest: ["scan.x"])]),
            (name: "camera", period: "15ms", callbacks: [(name: "x", wcet: "4ms")]),
            (name: "map", period: "50ms", callbacks: [(name: "x", wcet: "6ms")]),
        ], paths: [(name: "stop", through: ["scan.x", "brake.x"], deadline: "{deadline}")])"#
    ))
}

#[test]
fn the_chains_of_a_tight_path_go_above_those_with_shorter_deadlines() {
    let threads = |deadline| {
        let plan = try_plan(&robot(deadline), on(1)).unwrap();
        assert_eq!(plan.system.model.chains[1].offset, Some(Nanos::millis(3)));
        plan.system.model.threads.len()
    };
    assert_eq!(threads("200ms"), 1);
    assert!(threads("26ms") > 1);
}

#[test]
fn a_path_gets_the_cores_that_it_needs() {
    let plan = try_plan(&robot("23ms"), Request::default()).unwrap();
    assert_eq!(plan.cores.numbers(), [0, 1]);
}

#[test]
fn the_obstacle_is_the_path() {
    for (deadline, phrases) in [
        (
            "23ms",
            [
                "in its best place, path `stop` can take",
                "it fits with `--cores 2`",
            ],
        ),
        (
            "22ms",
            [
                "path `stop` can take 23 ms with a core for each chain",
                "20 ms until",
            ],
        ),
    ] {
        let error = try_plan(&robot(deadline), on(1)).map(|_| ()).unwrap_err();
        assert!(phrases.iter().all(|it| error.contains(it)), "{error}");
    }
}

/// A dozen chains with loose deadlines, of which the first four are on a path.
fn random(rng: &mut Rng) -> Lowered {
    let chains = String::from_iter((0..12).map(|id| {
        let period = rng.pick(&[10, 20, 40, 100]);
        let (mut release, mut reads) = (format!(r#"period: "{period}ms""#), String::new());
        let mut wcet = period * rng.pick(&[30, 60, 100]);
        match id {
            1 | 3 => reads = format!(r#""c{}.y""#, id - 1),
            2 => (release, wcet) = (r#"after: "c1.y", deadline: "200ms""#.into(), 400),
            _ => {}
        }
        format!(
            r#"(name: "c{id}", {release}, callbacks: [
                (name: "x", wcet: "{wcet}us", latest: [{reads}]), (name: "y", wcet: "{wcet}us")]),"#
        )
    }));
    read(&format!(
        r#"(executors: [(name: "main", threads: 1)], chains: [{chains}],
            paths: [(name: "p", through: ["c0.x", "c3.y"], deadline: "1h")])"#
    ))
}

#[test]
fn a_path_is_met_where_a_known_deployment_meets_it() {
    let mut rng = Rng::new(7);
    for _ in 0..6 {
        // With the path's chains as the only ones, their bound is what a core of their own gives.
        let mut spec = random(&mut rng).spec;
        let mut alone = spec.clone();
        alone.chains.truncate(4);
        let bound = try_plan(&lower(&alone).unwrap(), on(1))
            .unwrap()
            .analysis
            .paths[0]
            .bound;
        spec.paths[0].deadline.value = bound.unwrap();
        try_plan(&lower(&spec).unwrap(), on(3)).unwrap();
    }
}

#[test]
fn a_sample_that_can_be_displaced_for_ever_is_not_blamed_on_the_cores() {
    let system = read(
        r#"(executors: [(name: "main", threads: 1)], chains: [
            (name: "scan", min_interval: "20ms", jitter: "30ms", deadline: "60ms", callbacks: [(name: "x", wcet: "1ms")]),
            (name: "motor", period: "10ms", callbacks: [(name: "x", wcet: "1ms", latest: ["scan.x"])]),
        ], paths: [(name: "stop", through: ["scan.x", "motor.x"], deadline: "200ms")])"#,
    );
    let error = try_plan(&system, on(2)).map(|_| ()).unwrap_err();
    let phrases = ["can displace a sample", "the `max_interval` of `scan` is"];
    assert!(phrases.iter().all(|it| error.contains(it)), "{error}");
}
