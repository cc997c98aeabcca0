//! A chain that goes on without a whole decision still gives way to a higher one, and to a group.

use crate::support::scripted::{Block, Script};
use crate::support::{chain, eventually, leak, ordinary_threads};
use executor_rt::Lifecycle;

fn play(script: Script) {
    script(&Lifecycle::detached());
}

#[allow(deprecated)]
#[executor_rt::system]
mod pool {
    use super::{Script, play};

    #[executor(threads = 2)]
    struct Pool;

    #[chain(priority = 3, min_interval = "3600s")]
    pub mod hog {
        use super::*;

        #[callback(wcet = "60s")]
        fn first([own, next]: [Script; 2]) -> Script {
            play(own);
            next
        }

        #[callback(wcet = "60s")]
        fn second(script: Script) {
            play(script);
        }
    }

    #[chain(priority = 2, min_interval = "3600s")]
    pub mod high {
        #[callback(wcet = "60s")]
        fn run(script: super::Script) {
            super::play(script);
        }
    }

    #[chain(priority = 1, min_interval = "3600s")]
    pub mod low {
        #[callback(wcet = "60s")]
        fn first(script: super::Script) {
            super::play(script);
        }

        #[callback(wcet = "60s")]
        fn second() {}
    }
}

#[test]
fn whether_that_is_still_in_the_inbox_or_another_worker_has_taken_it_in() {
    for taken_in in [false, true] {
        let [(hog, first), (hog_again, second), (high, run), (low, begin)] =
            [(); 4].map(|()| Block::sleeping());
        let system = leak(pool::System::new());
        let running = (system.start_with(pool::Init {}, ordinary_threads())).unwrap();
        running.triggers().hog.fire([first, second]).unwrap();
        running.triggers().low.fire(begin).unwrap();
        hog.entered.reaches(1);
        low.entered.reaches(1);

        running.triggers().high.fire(run).unwrap();
        let mut hog = Some(hog);
        if taken_in {
            hog.take();
            hog_again.entered.reaches(1);
        }
        drop(low);
        high.entered.reaches(1);
        let overtook = chain(&running.report(), "low").completed == 0;
        drop((hog, hog_again, high));
        assert!(overtook);
    }
}

/// Chains that go into one group and out again. The WCETs are long, so that no job seems to overrun.
#[executor_rt::system]
mod grouped {
    use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

    #[executor(threads = 2)]
    struct Pool;

    #[group]
    pub struct Bus;

    fn hold(_: &mut Bus) {
        static HELD: AtomicBool = AtomicBool::new(false);
        assert!(!HELD.swap(true, Relaxed), "the group is held twice");
        std::thread::yield_now();
        HELD.store(false, Relaxed);
    }

    #[chain(period = "500us", best_effort)]
    pub mod left {
        use super::*;

        #[callback(wcet = "1s")]
        fn before() {}

        #[callback(wcet = "1s")]
        fn enter(#[group] bus: &mut Bus) {
            hold(bus);
        }

        #[callback(wcet = "1s")]
        fn stay(#[group] bus: &mut Bus) {
            hold(bus);
        }

        #[callback(wcet = "1s")]
        fn after() {}
    }

    #[chain(period = "500us", best_effort)]
    pub mod right {
        use super::*;

        #[callback(wcet = "1s")]
        fn enter(#[group] bus: &mut Bus) {
            hold(bus);
        }

        #[callback(wcet = "1s")]
        fn between() {}

        #[callback(wcet = "1s")]
        fn again(#[group] bus: &mut Bus) {
            hold(bus);
        }
    }
}

#[test]
fn short_decisions_keep_a_group_to_one_worker_and_count_every_job() {
    let init = grouped::Init { bus: grouped::Bus };
    let running = (leak(grouped::System::new()).start_with(init, ordinary_threads())).unwrap();
    eventually(|| {
        (running.report().chains.iter()).all(|it| it.completed >= 200 || it.abandoned > 0)
    });
    for chain in running.stop().chains {
        assert_eq!(chain.abandoned, 0);
        assert!(chain.callbacks.iter().all(|it| it.runs == chain.completed));
    }
}
