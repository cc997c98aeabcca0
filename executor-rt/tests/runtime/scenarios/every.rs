//! Followers that take one in so many instances of their source.

use crate::support::drivers::{Driver, on_both_drivers, start};
use crate::support::{chain, leak, ms, note, notes};
use executor_rt::VirtualRun;
use std::sync::mpsc::{Sender, channel};
use std::time::Duration;

#[executor_rt::system]
mod gyro {
    use super::Sender;

    #[executor(threads = 1)]
    struct Fast;

    #[executor(threads = 1)]
    struct Slow;

    #[chain(on(Fast), min_interval = "2ms", max_interval = "2ms")]
    pub mod sense {
        #[callback(wcet = "100us", may_end)]
        fn read(sample: Option<u32>) -> Option<u32> {
            sample
        }
    }

    #[chain(on(Slow), after(sense::read), every = 2)]
    pub mod half {
        #[callback(wcet = "1ms")]
        fn filter(sample: u32, #[local] halves: &mut super::Sender<u32>) -> u32 {
            halves.send(sample).unwrap();
            sample
        }
    }

    #[chain(on(Slow), after(half::filter), every = 3)]
    pub mod sixth {
        #[callback(wcet = "1ms")]
        fn plan(sample: u32, #[local] sixths: &mut super::Sender<u32>) {
            sixths.send(sample).unwrap();
        }
    }

    #[path(sense::read, sixth::plan, deadline = "20ms")]
    pub struct Plan;
}

/// The number of samples that were refused varies on threads, and must change nothing.
fn only_accepted_events_are_counted_and_strides_multiply(driver: Driver) {
    let ((halves, half), (sixths, sixth)) = (channel(), channel());
    let init = gyro::Init { halves, sixths };
    let mut run = start!(driver, leak(gyro::System::new()), init).unwrap();
    for sample in 0..13 {
        // An instance that ends early has had its turn.
        let message = Some(sample).filter(|&it| it != 4);
        run.until(|run| run.triggers().sense.fire(message).is_ok());
        run.until(|run| run.report().chains.iter().all(|it| it.under_way == 0));
    }
    run.stop();
    assert_eq!(Vec::from_iter(half), [0, 2, 6, 8, 10, 12]);
    assert_eq!(Vec::from_iter(sixth), [0, 6, 12]);
}

on_both_drivers!(only_accepted_events_are_counted_and_strides_multiply);

#[test]
fn a_path_is_timed_from_the_oldest_sample_that_was_skipped() {
    let answered = |lost| {
        let ((halves, _half), (sixths, _sixth)) = (channel(), channel());
        let init = gyro::Init { halves, sixths };
        let mut run = leak(gyro::System::new()).start_virtual(init).unwrap();
        for sample in 0..13 {
            let message = Some(sample).filter(|&it| Some(it) != lost);
            run.triggers().sense.fire(message).unwrap();
            run.advance(ms(2));
        }
        let report = run.stop();
        let path = report.path("Plan").unwrap();
        assert_eq!((path.late, path.misses), (0, 0));
        (path.observed.unwrap().max, path.interrupted)
    };
    let work = Duration::from_micros(2_100);
    assert_eq!(answered(None), (5 * ms(2) + work, 0));
    // Samples 1 to 5 then wait for 12, and the bound says nothing of that.
    assert_eq!(answered(Some(6)), (work, 1));
}

#[executor_rt::system(overheads(release = "0ns", dispatch = "0ns"))]
#[allow(deprecated, reason = "the pool is busy")]
mod camera {
    use super::{Duration, note};

    #[executor(threads = 3)]
    struct Pool;

    #[executor(threads = 1)]
    struct Disk;

    #[chain(on(Pool), period = "10ms", deadline = "30ms")]
    pub mod frames {
        #[callback(wcet = "25ms")]
        fn encode() {}
    }

    #[chain(on(Disk), after(frames::encode), every = 2, deadline = "40ms")]
    pub mod store {
        #[callback(wcet = "1ms")]
        fn write(#[arrival] at: super::Duration) {
            super::note(at.as_millis());
        }
    }

    #[chain(on(Disk), join(store::write, frames::encode), deadline = "60ms")]
    pub mod index {
        #[callback(wcet = "1ms")]
        fn add() {}
    }
}

fn camera() -> VirtualRun<camera::System> {
    let system = leak(camera::System::new());
    system.start_virtual(camera::Init {}).unwrap()
}

#[test]
fn instances_keep_their_turns_in_whatever_order_they_finish() {
    let mut run = camera();
    run.advance(ms(5));
    run.set_execution_time("frames::encode", ms(1));
    run.advance(ms(40));
    let report = run.stop();
    assert_eq!(notes(), ["20", "0", "40"]);
    // The join takes its rate from the first input, and finds each partner among twice as many.
    assert_eq!(chain(&report, "index").completed, 3);
    assert_eq!(chain(&report, "store").refused.total(), 0);
}

#[test]
fn a_timer_keeps_its_phase_across_refused_releases() {
    let mut run = camera();
    run.set_execution_time("frames::encode", ms(35));
    run.advance(ms(25));
    run.set_execution_time("frames::encode", ms(1));
    run.advance(ms(60));
    let report = run.stop();
    assert_eq!(chain(&report, "frames").refused.total(), 1);
    let mut arrivals = notes();
    arrivals.sort();
    assert_eq!(arrivals, ["0", "20", "40", "60", "80"]);
}
