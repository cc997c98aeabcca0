//! Events that come several at once.

use crate::support::{Dice, chain, leak, longest, ms, note, notes, us};
use executor_rt::{Refusal, VirtualRun};

#[executor_rt::system]
mod bus {
    use super::note;
    use executor_rt::{Latest, Queue};

    #[executor(threads = 2)]
    struct Pool;

    #[executor(threads = 1)]
    struct Side;

    #[chain(on(Pool), min_interval = "10ms", burst = 4, jitter = "1ms")]
    pub mod can {
        #[callback(wcet = "1ms")]
        fn decode(frame: u32) -> u32 {
            frame
        }

        #[callback(wcet = "100us", any_order)]
        fn keep(frame: u32) -> u32 {
            frame
        }
    }

    #[chain(on(Side), after(can::keep), every = 2)]
    pub mod half {
        #[callback(wcet = "1ms")]
        fn take(frame: u32) {
            super::note(format!("half {frame}"));
        }
    }

    #[chain(on(Side), after(can::keep), best_effort)]
    pub mod log {
        #[callback(wcet = "1ms")]
        fn write() {}
    }

    #[chain(on(Side), period = "20ms")]
    pub mod steer {
        use super::*;

        #[callback(wcet = "1ms")]
        fn act(#[latest(can::keep)] last: Latest<u32>, #[queue(can::keep)] all: Queue<u32>) {
            if let Latest::Fresh { value, .. } = last {
                note(format!("{value} of {}", all.len()));
            }
        }
    }
}

fn start() -> VirtualRun<bus::System> {
    let system = leak(bus::System::new());
    system.start_virtual(bus::Init {}).unwrap()
}

#[test]
fn a_burst_passes_whole_and_its_room_comes_back_one_an_interval() {
    let mut run = start();
    let mut accepted = Vec::new();
    for millis in (0..=30).chain(100..=110) {
        run.advance(ms(millis) - run.now());
        while run.triggers().can.fire_at(run.now(), 0).is_ok() {
            accepted.push(millis);
        }
    }
    assert_eq!(accepted, [0, 0, 0, 0, 10, 20, 30, 100, 100, 100, 100, 110]);
    let report = run.stop();
    assert_eq!(chain(&report, "can").refused.busy, 0);
    assert_eq!(chain(&report, "log").completed, 12);
}

#[test]
fn each_counts_from_its_own_arrival() {
    let mut run = start();
    run.advance(ms(5));
    for frame in 0..4 {
        run.triggers().can.fire(frame).unwrap();
        run.advance(ms(2));
    }
    let refused = run.triggers().can.fire(4).unwrap_err();
    assert_eq!(refused.reason, Refusal::TooEarly);
    assert_eq!(longest(&run.stop(), "can"), us(1_100));
}

#[test]
fn of_events_with_one_stamp_the_last_is_the_latest() {
    let mut run = start();
    run.advance(ms(5));
    run.triggers().can.fire_at(ms(5), 0).unwrap();
    run.advance(us(1));
    // The others take less time than the first, and pass it.
    run.set_execution_time("can::decode", us(100));
    for frame in 1..4 {
        run.triggers().can.fire_at(ms(5), frame).unwrap();
    }
    run.advance(ms(20));
    assert_eq!(notes(), ["half 2", "half 0", "3 of 4"]);
}

#[test]
fn a_flood_costs_no_chain_its_bound_and_no_queue_a_value() {
    let (mut run, mut dice) = (start(), Dice(7));
    for _ in 0..3_000 {
        let _ = run.triggers().can.fire(0);
        let pause = [0, 0, 0, 0, 300, 2_000, 50_000][dice.below(7) as usize];
        run.advance(us(dice.below(pause + 1)));
    }
    let report = run.stop();
    let (can, intervals) = (chain(&report, "can"), report.elapsed.as_millis() / 10);
    assert!((intervals / 2..=intervals + 5).contains(&can.completed.into()));
    assert!(report.chains.iter().all(|it| it.refused.busy == 0));
    assert_eq!(chain(&report, "steer").overflows, 0);
    assert!(report.kept_assumptions(), "{report}");
}

#[executor_rt::system]
mod diamond {
    #[executor(threads = 1)]
    struct Main;

    #[chain(min_interval = "10ms", burst = 4)]
    pub mod can {
        #[callback(wcet = "100us")]
        fn read(frame: u32) -> u32 {
            frame
        }
    }

    #[chain(after(can::read))]
    pub mod odd {
        #[callback(wcet = "100us", may_end)]
        fn keep(frame: u32) -> Option<u32> {
            (frame % 2 == 1).then_some(frame)
        }
    }

    #[chain(join(can::read, odd::keep), deadline = "40ms")]
    pub mod both {
        #[callback(wcet = "100us")]
        fn pair(frame: u32, odd: u32) {
            crate::support::note(format!("{frame} with {odd}"));
        }
    }
}

#[test]
fn a_join_tells_apart_the_events_that_have_one_stamp() {
    let system = leak(diamond::System::new());
    let mut run = system.start_virtual(diamond::Init {}).unwrap();
    for frame in 0..4 {
        run.triggers().can.fire(frame).unwrap();
    }
    run.advance(ms(50));
    assert_eq!(notes(), ["1 with 1", "3 with 3"]);
}
