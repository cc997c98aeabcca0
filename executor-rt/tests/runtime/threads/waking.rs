//! No wake-up is lost. These systems have no timer that would hide one.

use crate::support::{Count, Dice, chain, eventually, ordinary_threads, spin, us};
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};
use std::time::Duration;

/// `.ci/steps/optimised` sends the larger number.
const EVENTS: usize = if cfg!(debug_assertions) {
    20_000
} else {
    100_000
};
static RUNS: [AtomicU8; EVENTS] = [const { AtomicU8::new(0) }; EVENTS];
static DONE: Count = Count::new();

#[executor_rt::system(overheads(release = "0ns", dispatch = "0ns"))]
mod flooded {
    use super::*;

    #[executor(threads = 2)]
    struct Pool;

    #[executor(threads = 1)]
    struct Single;

    #[chain(on(Pool), min_interval = "1us", jitter = "200us", deadline = "1ms")]
    pub mod events {
        use super::*;

        #[callback(wcet = "10ns")]
        fn receive(number: usize) -> usize {
            number
        }

        #[callback(wcet = "10ns", on(Single))]
        fn count(number: usize) {
            RUNS[number].fetch_add(1, Relaxed);
            DONE.add(1);
        }
    }
}

#[test]
fn each_event_runs_once_and_none_waits_for_a_later_one() {
    const THREADS: usize = 4;
    const BURST: usize = 25;
    static SYSTEM: flooded::System = flooded::System::new();
    let running = (SYSTEM.start_with(flooded::Init {}, ordinary_threads())).unwrap();
    let trigger = &running.triggers().events;
    let fire = |thread: usize| {
        let mut dice = Dice(thread as u64);
        for round in 0..EVENTS / THREADS / BURST {
            for event in 0..BURST {
                spin(Duration::from_nanos(1 << dice.below(16)));
                let number = (round * THREADS + thread) * BURST + event;
                eventually(|| trigger.fire(number).is_ok());
            }
            // Nobody fires again until all of this round has run.
            DONE.reaches(((round + 1) * THREADS * BURST) as u64);
        }
    };
    std::thread::scope(|scope| {
        for thread in 0..THREADS {
            scope.spawn(move || fire(thread));
        }
    });
    assert_eq!(running.stop().chains[0].completed, EVENTS as u64);
    assert!(RUNS.iter().all(|runs| runs.load(Relaxed) == 1));
}

static PRESENT: Count = Count::new();

#[executor_rt::system]
mod meeting {
    use super::PRESENT;

    #[executor(threads = 3)]
    struct Pool;

    /// Returns once all three chains of a round are in it, which takes three workers.
    fn meet() {
        PRESENT.reaches(PRESENT.add(1).next_multiple_of(3));
    }

    #[chain(min_interval = "2ms", deadline = "20ms")]
    pub mod host {
        #[callback(wcet = "10us")]
        fn invite() {}

        #[callback(wcet = "10us")]
        fn attend() {
            super::meet();
        }
    }

    #[chain(after(host::invite), deadline = "20ms")]
    pub mod first_guest {
        #[callback(wcet = "10us")]
        fn attend() {
            super::meet();
        }
    }

    #[chain(after(host::invite), deadline = "20ms")]
    pub mod second_guest {
        #[callback(wcet = "10us")]
        fn attend() {
            super::meet();
        }
    }
}

#[test]
fn a_worker_wakes_as_many_sleepers_as_there_is_work_for() {
    static SYSTEM: meeting::System = meeting::System::new();
    let running = (SYSTEM.start_with(meeting::Init {}, ordinary_threads())).unwrap();
    for round in 1..=50 {
        eventually(|| running.triggers().host.fire(()).is_ok());
        PRESENT.reaches(3 * round);
    }
    assert!(running.stop().chains.iter().all(|it| it.completed == 50));
}

static TIMED_OUT: Count = Count::new();

#[executor_rt::system]
mod lonely {
    #[executor(threads = 2)]
    struct Pool;

    #[chain(min_interval = "1s")]
    pub mod sender {
        #[callback(wcet = "1ms")]
        fn send() {}

        #[callback(wcet = "1ms")]
        fn stay_busy() {
            super::super::TIMED_OUT.reaches(1);
        }
    }

    #[chain(min_interval = "1s")]
    pub mod silent {
        #[callback(wcet = "1ms")]
        fn send() {}
    }

    #[chain(join(sender::send, silent::send), tolerance = "1ms", timeout = "20ms")]
    pub mod joined {
        #[callback(wcet = "1ms")]
        fn merge() {}
    }
}

#[test]
fn a_sleeper_takes_over_a_timer_that_was_set_after_it_fell_asleep() {
    static SYSTEM: lonely::System = lonely::System::new();
    let running = (SYSTEM.start_with(lonely::Init {}, ordinary_threads())).unwrap();
    running.run_for(us(20_000));
    running.triggers().sender.fire(()).unwrap();
    eventually(|| chain(&running.report(), "joined").unmatched == 1);
    TIMED_OUT.add(1);
    assert_eq!(chain(&running.stop(), "sender").completed, 1);
}

#[executor_rt::system]
mod alone {
    #[executor(threads = 1)]
    struct Sensors;

    #[executor(threads = 2)]
    struct Pool;

    #[chain(on(Sensors), min_interval = "1ms", deadline = "1s")]
    pub mod sender {
        #[callback(wcet = "10us")]
        fn send() {}
    }

    #[chain(on(Sensors), min_interval = "1s")]
    pub mod silent {
        #[callback(wcet = "10us")]
        fn send() {}
    }

    #[chain(
        on(Pool),
        join(sender::send, silent::send),
        tolerance = "1ms",
        timeout = "5ms",
        deadline = "20ms"
    )]
    pub mod joined {
        #[callback(wcet = "10us")]
        fn merge((): (), silent: Option<()>) {
            assert_eq!(silent, None);
        }
    }
}

#[test]
fn a_sleeper_runs_a_join_at_its_time_out_and_a_stop_waits_for_that() {
    static SYSTEM: alone::System = alone::System::new();
    let running = (SYSTEM.start_with(alone::Init {}, ordinary_threads())).unwrap();
    for round in 0..5 {
        eventually(|| chain(&running.report(), "joined").completed == round);
        eventually(|| running.triggers().sender.fire(()).is_ok());
    }
    assert_eq!(chain(&running.stop(), "joined").completed, 5);
}
