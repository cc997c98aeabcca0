//! `BOUND` and the constants of latest edges, against figures worked out by hand.

use std::time::Duration;

const fn ms(count: u64) -> Duration {
    Duration::from_millis(count)
}

#[test]
fn a_latest_edge_has_an_age_and_a_reaction_time() {
    #[executor_rt::system(overheads(release = "0ns", dispatch = "0ns"))]
    mod edges {
        #[executor(threads = 1)]
        struct Writer;

        #[executor(threads = 1)]
        struct Reader;

        #[chain(on(Writer), period = "10ms")]
        pub mod sense {
            #[callback(wcet = "1ms")]
            fn read() {}
        }

        #[chain(on(Reader), period = "20ms")]
        pub mod show {
            use executor_rt::Latest;

            #[callback(wcet = "1ms")]
            fn draw(
                #[latest(sense::read)] _pose: Latest<()>,
                #[latest(sense::read)] _map: Latest<()>,
            ) {
            }

            #[callback(wcet = "1ms")]
            fn print(#[latest(sense::read)] _pose: Latest<()>) {}
        }
    }
    use edges::{sense, show};
    assert_eq!((sense::BOUND, show::BOUND), (ms(1), ms(2)));
    // A value is replaced one period and one response after its arrival.
    assert_eq!(
        [show::MAP_AGE, show::DRAW_POSE_AGE, show::PRINT_POSE_AGE],
        [ms(11); 3]
    );
    assert_eq!(show::MAP_REACTION, ms(11 + 20 + 2));
}

#[test]
fn an_unverified_system_has_only_the_bounds_that_hold() {
    #[allow(deprecated)]
    #[executor_rt::system(unverified, overheads(release = "0ns", dispatch = "0ns"))]
    mod timed {
        #[executor(threads = 1)]
        struct One;

        #[executor(threads = 1)]
        struct Other;

        #[chain(on(One), period = "10ms")]
        pub mod fits {
            #[callback(wcet = "1ms")]
            fn run() {}
        }

        #[chain(on(Other), period = "10ms", deadline = "2ms")]
        pub mod misses {
            #[callback(wcet = "3ms")]
            fn run() {}
        }
    }
    assert_eq!(
        (timed::fits::BOUND, timed::misses::BOUND),
        (ms(1), Duration::MAX)
    );

    #[allow(deprecated)]
    #[executor_rt::system(unverified)]
    mod untimed {
        #[executor(threads = 1)]
        struct Main;

        #[chain(period = "10ms")]
        pub mod known {
            #[callback(wcet = "1ms")]
            fn run() {}
        }

        #[chain(period = "10ms")]
        mod unknown {
            #[callback]
            fn run() {}
        }
    }
    assert_eq!(untimed::known::BOUND, Duration::MAX);
    static UNTIMED: untimed::System = untimed::System::new();
    let report = UNTIMED.start_virtual(untimed::Init {}).unwrap().stop();
    let declared = report
        .chains
        .iter()
        .map(|chain| (chain.bound, chain.callbacks[0].wcet));
    assert!(declared.eq([(None, Some(ms(1))), (None, None)]));
}

/// In one executor this does not build, as `best_effort_blocks_control.rs` shows.
#[test]
fn a_control_loop_preempts_best_effort_work_in_another_executor() {
    #[executor_rt::system(overheads(release = "0ns", dispatch = "0ns"))]
    mod shared {
        #[executor(cores(0))]
        struct Fast;

        #[executor(cores(0), os_priority = 10)]
        struct Slow;

        #[chain(on(Fast), period = "1ms")]
        pub mod control {
            #[callback(wcet = "200us")]
            fn step() {}
        }

        #[chain(on(Slow), period = "200ms", best_effort)]
        mod map {
            #[callback(wcet = "80ms")]
            fn update() {}
        }
    }
    assert_eq!(shared::control::BOUND, Duration::from_micros(200));
}

#[test]
fn a_path_has_a_bound_if_it_holds() {
    #[allow(deprecated)]
    #[executor_rt::system(unverified, overheads(release = "0ns", dispatch = "0ns"))]
    mod routes {
        #[executor(threads = 1)]
        struct Writer;

        #[executor(threads = 1)]
        struct Reader;

        #[chain(on(Writer), period = "10ms")]
        pub mod sense {
            #[callback(wcet = "1ms")]
            fn read() {}
        }

        #[chain(on(Reader), min_interval = "15ms", max_interval = "20ms")]
        pub mod show {
            #[callback(wcet = "2ms")]
            fn draw(#[latest(sense::read)] _pose: executor_rt::Latest<()>) {}
        }

        #[path(sense::read, show::draw, deadline = "23ms")]
        pub struct Fits;

        #[path(sense::read, show::draw, deadline = "22ms")]
        pub struct Misses;

        /// Neither it nor its constant is dead code.
        #[path(sense::read, show::draw, deadline = "1s")]
        struct Private;
    }
    assert_eq!(
        (routes::Fits::BOUND, routes::Misses::BOUND),
        (ms(1 + 20 + 2), Duration::MAX)
    );
}
