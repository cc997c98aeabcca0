//! Timers that keep their phases to one another.

use crate::support::drivers::{Driver, Run, on_both_drivers, start};
use crate::support::{chain, leak, ms};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Duration;

type Log = Sender<Duration>;

#[executor_rt::system]
mod cycle {
    use super::{Duration, Log};

    #[executor(threads = 1)]
    struct Lone;

    #[executor(threads = 2)]
    struct Pool;

    #[chain(on(Lone), period = "10ms")]
    pub mod plain {
        use super::*;

        #[callback(wcet = "1ms")]
        fn tick(#[arrival] at: Duration, #[local] plain: &mut Log) {
            plain.send(at).unwrap();
        }
    }

    #[chain(on(Lone), period = "10ms", offset = "3ms")]
    pub mod near {
        use super::*;

        #[callback(wcet = "1ms")]
        fn tick(#[arrival] at: Duration, #[local] near: &mut Log) {
            near.send(at).unwrap();
        }
    }

    #[chain(on(Pool), period = "20ms", offset = "17ms")]
    pub mod far {
        use super::*;

        #[callback(wcet = "1ms")]
        fn tick(#[arrival] at: Duration, #[local] far: &mut Log) {
            far.send(at).unwrap();
        }
    }
}

fn begin(driver: Driver) -> (Run<cycle::System>, [Receiver<Duration>; 3]) {
    let [(plain, a), (near, b), (far, c)] = [(); 3].map(|()| channel());
    let init = cycle::Init { plain, near, far };
    let run = start!(driver, leak(cycle::System::new()), init);
    (run.unwrap(), [a, b, c])
}

fn assert_on_their_grids(logs: [Receiver<Duration>; 3]) {
    let logs = logs.map(Vec::from_iter);
    let common_start = logs[0][0];
    for (log, (offset, period)) in logs.iter().zip([(0, 10), (3, 10), (17, 20)]) {
        assert_eq!(log[0], common_start + ms(offset));
        for &arrival in log {
            assert_eq!((arrival - log[0]).as_nanos() % ms(period).as_nanos(), 0);
        }
    }
}

fn all_executors_count_from_one_start(driver: Driver) {
    let (mut run, logs) = begin(driver);
    run.until(|run| run.report().chains.iter().all(|it| it.completed >= 3));
    run.stop();
    assert_on_their_grids(logs);
}

#[test]
fn overruns_and_stalls_shift_no_phase() {
    let (Run::VirtualTime(mut run), logs) = begin(Driver::VirtualTime) else {
        unreachable!();
    };
    run.advance(ms(17));
    assert_eq!(chain(&run.report(), "far").callbacks[0].runs, 0);
    run.set_execution_time("near::tick", ms(34));
    run.advance(ms(50));
    run.set_execution_time("near::tick", ms(1));
    run.stall(ms(71));
    run.advance(ms(100));
    assert!(run.stop().chains.iter().all(|it| it.refused.busy > 0));
    assert_on_their_grids(logs);
}

on_both_drivers! {
    all_executors_count_from_one_start
}
