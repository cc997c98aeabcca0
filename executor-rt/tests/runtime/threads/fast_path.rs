//! A chain that could go on without the executor's lock still gives way to a higher one.

use crate::support::scripted::{Block, Script};
use crate::support::{chain, leak, ordinary_threads};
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
