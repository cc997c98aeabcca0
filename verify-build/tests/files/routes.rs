//! The route that a path takes, and what survives of it in a file.

use crate::{PATHS, edited, load, loaded};
use rta_core::model::{CallbackId, Inputs, Link, PathId, limits};
use rta_core::time::Nanos;
use rta_front::explain::{Losses, Pairing, pairings};
use rta_front::file::write_system;
use rta_front::lower::Lowered;
use rta_front::model::Model;
use rta_front::spec::Spec;
use rta_tools::generate::Rng;

fn route(lowered: &Lowered) -> Vec<(String, Link)> {
    let hops = lowered.model.system().route(PathId(0)).iter();
    hops.map(|hop| (lowered.callback_name(hop.callback), hop.link))
        .collect()
}

/// A chain of one callback for each entry of `reads`, which lists those that it reads, and the paths
/// `through` some of them.
fn graph(reads: &[Vec<usize>], through: &[Vec<usize>]) -> String {
    let names = |ids: &[usize]| String::from_iter(ids.iter().map(|id| format!(r#""c{id}.x","#)));
    let chains = String::from_iter(reads.iter().enumerate().map(|(id, read)| {
        let callback = format!(r#"(name: "x", wcet: "1us", latest: [{}])"#, names(read));
        format!("(name: \"c{id}\", period: \"1s\", callbacks: [{callback}]),\n")
    }));
    let paths = String::from_iter(through.iter().enumerate().map(|(id, named)| {
        format!(
            "(name: \"p{id}\", through: [{}], deadline: \"1h\"),\n",
            names(named)
        )
    }));
    format!(r#"(executors: [(name: "e", threads: 1)], chains: [{chains}], paths: [{paths}])"#)
}

#[test]
fn two_names_are_enough_for_the_only_route() {
    let expected = [
        ("front.validate", Link::Direct),
        ("front.filter", Link::Direct),
        ("safety.zones", Link::Partner),
        ("follow.limit", Link::Latest),
        ("motor.pwm", Link::Latest),
    ];
    assert_eq!(
        route(&loaded(PATHS, None)),
        expected.map(|(name, link)| (name.to_owned(), link))
    );
}

#[test]
fn a_value_that_is_both_sent_and_read_counts_as_sent() {
    let text = edited(
        PATHS,
        r#""zones","#,
        r#""zones", latest: ["front.filter"],"#,
    );
    assert_eq!(route(&loaded(text, None)), route(&loaded(PATHS, None)));
}

#[test]
fn a_fork_is_shown_and_each_way_can_be_chosen() {
    // From 0 to 4, by way of 1 and 3, with or without 2 between them.
    let reads = [vec![], vec![0], vec![1], vec![1, 2], vec![3]];
    let error = load(graph(&reads, &[vec![0, 4]]), None).unwrap_err();
    for words in [
        "more than one route from `c0.x` to `c4.x`",
        "one passes `c1.x` and `c3.x`",
        "another passes `c1.x`, `c2.x` and `c3.x`",
        "name `c1.x` and `c3.x` in a row to take the first, or `c2.x` to take the second",
    ] {
        assert!(error.contains(words), "{error}");
    }
    let length = |named| route(&loaded(graph(&reads, &[named]), None)).len();
    assert_eq!([vec![0, 1, 3, 4], vec![0, 2, 4]].map(length), [4, 5]);
}

/// Every way to go on from `so_far` to `goal` that passes no callback twice.
fn all_routes(reads: &[Vec<usize>], so_far: &[usize], goal: usize) -> Vec<Vec<usize>> {
    let last = so_far[so_far.len() - 1];
    if last == goal {
        return vec![so_far.to_vec()];
    }
    let next = (0..reads.len()).filter(|id| reads[*id].contains(&last) && !so_far.contains(id));
    next.flat_map(|id| all_routes(reads, &[so_far, &[id]].concat(), goal))
        .collect()
}

#[test]
fn the_search_agrees_with_listing_every_route() {
    let (mut rng, mut outcomes) = (Rng::new(1), [0; 3]);
    for _ in 0..600 {
        let mut reads = vec![Vec::new(); 8];
        for _ in 0..13 {
            reads[rng.index(8)].push(rng.index(8));
        }
        reads[7].retain(|&writer| writer != 0);
        let (text, routes) = (graph(&reads, &[vec![0, 7]]), all_routes(&reads, &[0], 7));
        outcomes[routes.len().min(2)] += 1;
        match (load(&text, None), &routes[..]) {
            (Ok(lowered), [only]) => {
                let found = lowered.model.hops.iter().map(|hop| hop.callback.index());
                assert_eq!(&Vec::from_iter(found), only, "{text}");
            }
            (Err(error), []) => assert!(error.contains("has no route"), "{error}"),
            (Err(error), [_, _, ..]) => assert!(error.contains("more than one"), "{error}"),
            _ => panic!("{routes:?} in {text}"),
        }
    }
    assert!(outcomes.iter().all(|&count| count > 40), "{outcomes:?}");
}

#[test]
fn countless_routes_that_lead_nowhere_cost_no_time() {
    // A line from 0 to 499. Each of its callbacks also feeds a maze, which leads back to the start.
    let mut reads = Vec::from_iter((0..1_000_usize).map(|id| vec![id.saturating_sub(1)]));
    reads[0] = vec![999];
    reads[500] = (0..500).collect();
    for (id, read) in reads.iter_mut().enumerate().skip(502) {
        read.push(id - 2);
    }
    assert_eq!(
        route(&loaded(graph(&reads, &[vec![0, 499]]), None)).len(),
        500
    );

    let too_long = graph(&reads, &vec![vec![0, 499]; limits::HOPS / 500 + 1]);
    let too_many = graph(&reads, &vec![vec![0]; limits::PATHS + 1]);
    for (text, words) in [
        (too_long, "16384 entries in `through`"),
        (too_many, "256 entries in `paths`"),
    ] {
        assert!(load(text, None).unwrap_err().contains(words), "{words}");
    }
}

#[test]
fn losses_are_those_on_the_route_and_before_its_readers() {
    let losses = |text: &str| {
        let lowered = loaded(text, None);
        Losses::of(&lowered.model, PathId(0)).in_words(&lowered)
    };
    let all = "`front.validate` or `follow.steer` ends its instance, or the join of `safety` drops a sample";
    assert_eq!(losses(PATHS).unwrap(), all);
    let from = |first| edited(PATHS, r#"["front.validate","#, first);
    assert_eq!(losses(&from(r#"["front.filter","#)).unwrap(), all);
    assert_eq!(
        losses(&from(r#"["follow.limit","#)).unwrap(),
        "`follow.steer` ends its instance"
    );
    assert_eq!(losses(&from("[")), None);
}

/// A sample is joined with what is computed from it, on a pool.
const DIAMOND: &str = r#"(executors: [(name: "e", threads: 2)], chains: [
    (name: "imu", period: "10ms", offset: "25ms", callbacks: [(name: "read", wcet: "120us")]),
    (name: "pose", after: "imu.read", callbacks: [(name: "estimate", wcet: "190us")]),
    (name: "rates", join: ("imu.read", "pose.estimate"), callbacks: [(name: "control", wcet: "160us", exclusive: true)]),
], paths: [(name: "loop", through: ["imu.read", "pose.estimate", "rates.control"], deadline: "9ms")])"#;

#[test]
fn a_join_of_one_root_always_pairs_and_keeps_its_state_to_one_instance() {
    let model = loaded(DIAMOND, None).model;
    let found = Vec::from_iter(pairings(&model, &model.analyse()).map(|(_, pairing)| pairing));
    assert_eq!(found, [Pairing::Always]);
    assert!(!model.system().overlaps_itself(CallbackId(2)));
}

#[test]
fn a_model_is_written_and_read_back_whole() {
    for text in [PATHS, DIAMOND] {
        let lowered = loaded(text, None);
        for spec in [&lowered.spec, &Spec::from_model(&lowered.model)] {
            assert_eq!(loaded(write_system(spec), None).model, lowered.model);
        }
    }
}

#[test]
fn a_join_of_three_keeps_its_optional_input_and_has_a_route_through_each() {
    let text = r#"(executors: [(name: "e", threads: 1)], chains: [
        (name: "a", period: "100ms", callbacks: [(name: "x", wcet: "1ms")]),
        (name: "b", period: "50ms", callbacks: [(name: "x", wcet: "1ms")]),
        (name: "c", period: "25ms", callbacks: [(name: "x", wcet: "1ms")]),
        (name: "all", join: ("a.x", "b.x", "c.x"), optional: ["c.x"], tolerance: "5ms", timeout: "20ms",
            callbacks: [(name: "x", wcet: "1ms")]),
    ], paths: [
        (name: "first", through: ["a.x", "all.x"], deadline: "1s"),
        (name: "last", through: ["c.x", "all.x"], deadline: "1s"),
    ])"#;
    let model = Model::from_ron(text).unwrap();
    assert_eq!(model.chains[3].optional(), Inputs::from_iter([2]));
    assert_eq!(
        Model::from_ron(&write_system(&Spec::from_model(&model))).unwrap(),
        model
    );
    let analysis = model.analyse();
    let [first, last] = [0, 1].map(|path| analysis.paths[path].bound.unwrap());
    assert!(first > Nanos(20_000_000));
    assert_eq!(last.saturating_sub(first), Nanos(5_000_000));
}
