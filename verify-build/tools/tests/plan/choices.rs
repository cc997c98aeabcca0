//! One test for each thing that the planner can choose, or has to keep.

use super::{ONE, chain, on, read, system, try_plan};
use rta_core::model::{Executor, Policy};
use rta_tools::plan::{Plan, Request};

const EVERY_10: &str = r#"period: "10ms""#;

/// The executor of a callback, by its number in the whole system, and its cores.
fn place(plan: &Plan, callback: usize) -> (Executor, Vec<u16>) {
    let system = plan.system.model.system();
    let id = system.callbacks[callback].executor;
    let cores = system.threads_of(id).iter().filter_map(|it| it.core);
    (system[id], cores.collect())
}

fn threads(plan: &Plan) -> usize {
    plan.system.model.threads.len()
}

fn warns(plan: &Plan, words: &str) -> bool {
    plan.warnings.iter().any(|it| it.message.contains(words))
}

#[test]
fn a_light_system_gets_one_thread_however_many_cores_there_are() {
    let chains = ["a", "b", "c"].map(|name| chain(name, EVERY_10, &["1ms"]));
    let plan = try_plan(&system(r#"(name: "pool", threads: 8)"#, &chains), on(8)).unwrap();
    assert_eq!((threads(&plan), plan.warnings.len()), (1, 0));
}

#[test]
fn a_thread_is_added_for_slack_and_the_load_is_then_evened_out() {
    let wcets = [
        ("a", "3.2ms"),
        ("b", "3.1ms"),
        ("c", "1.6ms"),
        ("d", "1.5ms"),
    ];
    let chains = wcets.map(|(name, wcet)| chain(name, EVERY_10, &[wcet]));
    let plan = try_plan(&system(ONE, &chains), on(4)).unwrap();
    assert_eq!(threads(&plan), 2);
    assert_eq!(plan.tightest().unwrap().1.0, 4_700_000);
}

#[test]
fn a_fast_chain_preempts_a_long_callback_even_against_the_given_priorities() {
    let chains = [
        chain("map", r#"period: "200ms", priority: 7"#, &["80ms"]),
        chain("loop", r#"period: "1ms", priority: -3"#, &["200us"]),
    ];
    let plan = try_plan(&system(ONE, &chains), on(1)).unwrap();
    assert!(place(&plan, 1).0.os_priority > place(&plan, 0).0.os_priority);
    let priorities = plan.system.model.chains.iter().map(|it| it.priority);
    assert!(priorities.eq([7, -3]));
}

#[test]
fn priorities_are_chosen_where_deadline_order_fails() {
    let chains = [
        chain("steady", r#"period: "20ms", deadline: "9ms""#, &["1ms"; 4]),
        chain(
            "late",
            r#"period: "20ms", deadline: "10ms", jitter: "7ms""#,
            &["1ms"],
        ),
    ];
    let pinned = system(r#"(name: "main", cores: [0])"#, &chains);
    assert!(!pinned.model.analyse().schedulable());
    let model = try_plan(&pinned, on(1)).unwrap().system.model;
    assert!(model.chains[1].priority > model.chains[0].priority);
}

#[test]
fn a_chain_is_split_when_no_core_has_room_for_it() {
    let chains = ["a", "b", "c"].map(|name| chain(name, EVERY_10, &["1ms"; 6]));
    let plan = try_plan(&system(ONE, &chains), on(2)).unwrap();
    assert_eq!(plan.analysis.segments.len(), 4);
}

#[test]
fn a_callback_longer_than_its_period_gets_a_pool_unless_it_owns_state() {
    let system = |extra| {
        let wide = format!(
            r#"(name: "wide", period: "10ms", deadline: "40ms", callbacks: [(name: "s", wcet: "15ms"{extra})])"#
        );
        system(ONE, &[wide, chain("fast", r#"period: "1ms""#, &["800us"])])
    };
    let plan = try_plan(&system(""), Request::default()).unwrap();
    assert!(place(&plan, 0).1.len() > 1);
    assert_eq!(plan.cores.numbers().len(), 3);
    assert!(try_plan(&system(", exclusive: true"), on(4)).is_err());
}

#[test]
fn a_group_moves_to_the_fast_chain_and_leaves_the_long_callback_beneath() {
    let chains = [
        chain("slow", r#"period: "100ms""#, &["50ms", "100us@bus"]),
        chain("fast", r#"period: "1ms""#, &["200us@bus"]),
    ];
    let plan = try_plan(&system(ONE, &chains), on(1)).unwrap();
    assert_eq!(place(&plan, 1), place(&plan, 2));
    assert!(place(&plan, 0).0.os_priority < place(&plan, 2).0.os_priority);
}

#[test]
fn a_pinned_executor_stays_and_others_go_above_and_beneath_it() {
    let executors = r#"(name: "mine", cores: [0], os_priority: 40), (name: "rest", threads: 1)"#;
    let chains = [
        chain("mid", r#"period: "20ms", executor: "mine""#, &["5ms"]),
        chain("fast", r#"period: "1ms", executor: "rest""#, &["100us"]),
        chain("slow", r#"period: "500ms", executor: "rest""#, &["100ms"]),
    ];
    let plan = try_plan(&system(executors, &chains), on(1)).unwrap();
    let levels = [1, 0, 2].map(|callback| place(&plan, callback).0.os_priority);
    assert_eq!(levels, [80, 40, 39]);
    assert_eq!(plan.system.model.names.executors[1], "mine");
}

#[test]
fn best_effort_work_gets_an_executor_without_deadlines() {
    let chains = [
        chain("loop", EVERY_10, &["1ms"]),
        chain("log", r#"period: "1s", best_effort: true"#, &["1ms"]),
    ];
    let plan = try_plan(&system(ONE, &chains), Request::default()).unwrap();
    assert_eq!((threads(&plan), plan.cores.numbers().len()), (2, 1));
}

#[test]
fn a_core_goes_above_the_throttle_only_if_it_must_and_with_a_warning() {
    let loose = r#"period: "10ms", deadline: "100ms""#;
    let system = system(
        ONE,
        &[chain("a", loose, &["4.8ms"]), chain("b", loose, &["4.9ms"])],
    );
    assert!(warns(&try_plan(&system, on(1)).unwrap(), "97% of core 0"));
    let roomy = try_plan(&system, on(2)).unwrap();
    assert_eq!((threads(&roomy), roomy.warnings.len()), (2, 0));
}

#[test]
fn reservations_and_the_ros2_policy_are_kept_while_there_are_cores_for_them() {
    let executors = r#"(name: "half", threads: 1, reservations: [(budget: "1ms", period: "2ms")]),
        (name: "ros", threads: 1, policy: Ros2)"#;
    let chains = [
        chain("a", r#"period: "10ms", executor: "half""#, &["1ms"]),
        chain("b", r#"period: "10ms", executor: "ros""#, &["1ms"]),
    ];
    let kept = try_plan(&system(executors, &chains), Request::default()).unwrap();
    let reserved = kept.system.model.threads[place(&kept, 0).0.threads.start];
    assert_eq!(kept.cores.numbers().len(), 2);
    assert_eq!(reserved.reservation.unwrap().budget.0, 1_000_000);
    assert_eq!(place(&kept, 1).0.policy, Policy::Ros2);
    assert!(warns(&kept, "cpuset"));
    let squeezed = try_plan(&system(executors, &chains), on(1)).unwrap();
    assert!(warns(&squeezed, "`half` keep its reservations"));
    assert_eq!(place(&squeezed, 1).0.policy, Policy::Ros2);
}

#[test]
fn the_monitor_gets_a_core_and_a_tight_chain_keeps_off_it() {
    let system = |core| {
        let tight = chain("tight", r#"period: "10ms", deadline: "2ms""#, &["1ms"]);
        read(&format!(
            r#"(executors: [{ONE}], monitor: ({core}hook: (period: "5ms", wcet: "2ms")), chains: [{tight}])"#
        ))
    };
    let free = try_plan(&system(""), on(2)).unwrap();
    assert_eq!(
        (free.system.model.monitor.core, place(&free, 0).1),
        (Some(1), vec![0])
    );
    let pinned = try_plan(&system("core: 0, "), on(2)).unwrap();
    assert_eq!(
        (pinned.system.model.monitor.core, place(&pinned, 0).1),
        (Some(0), vec![1])
    );
}

#[test]
fn without_a_number_of_cores_it_takes_the_fewest() {
    let chains = ["a", "b", "c", "d", "e"].map(|name| chain(name, EVERY_10, &["5.1ms"]));
    let system = system(ONE, &chains);
    let plan = try_plan(&system, Request::default()).unwrap();
    assert_eq!(plan.cores.numbers().len(), 5);
    assert!(try_plan(&system, on(4)).is_err());
}

#[test]
fn a_join_fits_though_it_has_no_room_for_its_whole_time_out() {
    let join = r#"join: ("a.s0", "b.s0"), tolerance: "1ms", timeout: "5ms", deadline: "7ms""#;
    let chains = [
        chain("a", EVERY_10, &["4ms"]),
        chain("b", EVERY_10, &["4ms"]),
        chain("both", join, &["1ms"]),
    ];
    let system = system(ONE, &chains);
    assert!(try_plan(&system, on(3)).is_ok());
    let error = try_plan(&system, on(1)).unwrap_err();
    assert!(error.contains("it fits with"));
}

#[test]
fn the_inputs_of_a_join_get_a_thread_each_if_in_turn_they_would_time_out() {
    let join = r#"join: ("a.s0", "b.s0"), tolerance: "1us", timeout: "500us""#;
    let chains = [
        chain("a", EVERY_10, &["1ms"]),
        chain("b", EVERY_10, &["1ms"]),
        chain("both", join, &["1ms"]),
    ];
    let planned = |cores| try_plan(&system(ONE, &chains), on(cores)).unwrap();
    assert!(warns(&planned(1), "`both` never runs"));
    assert!(!warns(&planned(2), "never runs"));
}

#[test]
fn the_monitor_is_charged_for_the_chains_on_other_cores() {
    // Each slot lengthens its round, so it leaves room for `tight` only on a core of its own.
    let text = r#"(executors: [(name: "far", cores: [0]), (name: "main", threads: 1)],
        overheads: (release: "0ns", dispatch: "0ns", supervision: "100us"), monitor: (core: 1), chains: [
        (name: "slots", period: "1ms", deadline: "1s", executor: "far", callbacks: [(name: "x", wcet: "800us")]),
        (name: "tight", period: "10ms", deadline: "1ms", executor: "main", callbacks: [(name: "x", wcet: "700us")])])"#;
    let plan = try_plan(&read(text), Request::default()).unwrap();
    assert_ne!(place(&plan, 1).1, [1]);
}
