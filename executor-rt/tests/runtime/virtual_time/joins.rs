//! Pairing two inputs by time stamp.

use crate::support::{chain, leak, longest, ms, note, notes, us};
use executor_rt::VirtualRun;

#[executor_rt::system]
mod lidars {
    use super::note;

    #[executor(threads = 2)]
    struct Pool;

    #[chain(min_interval = "100ms", jitter = "10ms")]
    pub mod front {
        #[callback(wcet = "1ms")]
        fn filter(scan: u32) -> u32 {
            scan
        }
    }

    #[chain(min_interval = "100ms", jitter = "10ms")]
    pub mod rear {
        #[callback(wcet = "1ms")]
        fn filter(scan: u32) -> u32 {
            scan
        }
    }

    #[chain(join(front::filter, rear::filter), tolerance = "5ms", timeout = "20ms")]
    pub mod fused {
        #[callback(wcet = "2ms")]
        fn merge(front: u32, rear: &u32) {
            super::note(format!("{front}+{rear}"));
        }
    }
}

type Run = VirtualRun<lidars::System>;

fn start() -> Run {
    let system = leak(lidars::System::new());
    system.start_virtual(lidars::Init {}).unwrap()
}

#[test]
fn a_lost_sample_times_out_and_later_pairs_still_match() {
    for front_loses in [true, false] {
        let mut run = start();
        for scan in 1..=5 {
            if scan != 3 || !front_loses {
                run.triggers().front.fire(scan).unwrap();
            }
            run.advance(ms(2));
            if scan != 3 || front_loses {
                run.triggers().rear.fire(scan).unwrap();
            }
            run.advance(ms(98));
        }
        assert_eq!(notes(), ["1+1", "2+2", "4+4", "5+5"]);
        let report = run.stop();
        let fused = chain(&report, "fused");
        assert_eq!((fused.unmatched, fused.refused.total()), (1, 0));
        assert_eq!(longest(&report, "fused"), ms(5));
    }
}

#[test]
fn stamps_match_up_to_the_tolerance_and_the_first_input_gives_the_arrival() {
    for (gap, pairs) in [(ms(5), 1), (us(5_001), 0)] {
        let mut run = start();
        run.triggers().rear.fire(1).unwrap();
        run.advance(gap);
        run.triggers().front.fire(1).unwrap();
        run.advance(ms(100));
        let report = run.stop();
        let fused = chain(&report, "fused");
        assert_eq!((fused.completed, fused.unmatched), (pairs, 2 - 2 * pairs));
        assert!(fused.observed.is_none_or(|times| times.max == ms(3)));
    }
}

#[test]
fn a_sample_waits_for_the_timeout_and_no_longer() {
    for (delay, pairs) in [(ms(20), 1), (us(20_001), 0)] {
        let mut run = start();
        run.set_execution_time("rear::filter", ms(1) + delay);
        run.triggers().front.fire(1).unwrap();
        run.triggers().rear.fire(1).unwrap();
        run.advance(ms(100));
        assert_eq!(chain(&run.stop(), "fused").completed, pairs);
    }
}

#[test]
fn stop_waits_for_a_partner_that_is_under_way() {
    let mut run = start();
    run.triggers().front.fire(1).unwrap();
    run.advance(ms(3));
    run.triggers().rear.fire(1).unwrap();
    assert_eq!(chain(&run.stop(), "fused").completed, 1);
}

#[test]
fn stop_does_not_wait_for_a_partner_that_cannot_come() {
    let mut run = start();
    run.triggers().front.fire(1).unwrap();
    run.advance(ms(3));
    let report = run.stop();
    let fused = chain(&report, "fused");
    assert_eq!(report.elapsed, ms(3));
    assert_eq!((fused.unmatched, fused.refused.stopped), (0, 1));
}

#[executor_rt::system]
mod long_wait {
    #[executor(threads = 1)]
    struct Main;

    #[chain(period = "10ms")]
    pub mod steady {
        #[callback(wcet = "100us")]
        fn sample() {}
    }

    #[chain(period = "10ms")]
    pub mod flaky {
        #[callback(wcet = "100us", may_end)]
        fn sample(#[arrival] at: std::time::Duration) -> Option<()> {
            (!(100..200).contains(&at.as_millis())).then_some(())
        }
    }

    #[chain(
        join(steady::sample, flaky::sample),
        tolerance = "1ms",
        timeout = "35ms",
        deadline = "40ms"
    )]
    pub mod forward {
        #[callback(wcet = "100us")]
        fn merge() {}
    }

    #[chain(
        join(flaky::sample, steady::sample),
        tolerance = "1ms",
        timeout = "35ms",
        deadline = "40ms"
    )]
    pub mod backward {
        #[callback(wcet = "100us")]
        fn merge() {}
    }
}

#[test]
fn samples_that_wait_in_vain_leave_room_for_those_that_follow() {
    static SYSTEM: long_wait::System = long_wait::System::new();
    let mut run = SYSTEM.start_virtual(long_wait::Init {}).unwrap();
    run.advance(ms(300));
    let report = run.stop();
    for join in ["forward", "backward"].map(|name| chain(&report, name)) {
        let counts = (join.completed, join.unmatched, join.refused.total());
        assert_eq!(counts, (20, 10, 0));
    }
}

#[executor_rt::system]
mod beneath {
    #[executor(cores(0))]
    struct High;

    #[executor(cores(0), os_priority = 10)]
    struct Low;

    #[chain(on(High), min_interval = "1s")]
    pub mod front {
        #[callback(wcet = "1ms")]
        fn send() {}

        #[callback(wcet = "15ms")]
        fn linger() {}
    }

    #[chain(on(High), min_interval = "1s")]
    pub mod rear {
        #[callback(wcet = "1ms")]
        fn send() {}
    }

    #[chain(
        on(Low),
        join(front::send, rear::send),
        tolerance = "50ms",
        timeout = "20ms"
    )]
    pub mod fused {
        #[callback(wcet = "1ms")]
        fn merge() {}
    }
}

#[test]
fn a_time_out_runs_while_the_join_is_preempted() {
    for (gap, pairs) in [(ms(19), 1), (ms(21), 0)] {
        let mut run = leak(beneath::System::new())
            .start_virtual(beneath::Init {})
            .unwrap();
        run.triggers().front.fire(()).unwrap();
        run.advance(gap);
        run.triggers().rear.fire(()).unwrap();
        run.advance(ms(100));
        assert_eq!(chain(&run.stop(), "fused").completed, pairs);
    }
}

/// `pose` ends one instance in three, and then the sample of the other input waits in vain.
#[executor_rt::system]
mod diamond {
    #[executor(threads = 2)]
    struct Pool;

    #[executor(threads = 1)]
    struct Aside;

    #[chain(on(Aside), period = "10ms")]
    pub mod imu {
        #[callback(wcet = "100us")]
        fn read(#[local] count: &mut u32) -> u32 {
            *count += 1;
            *count
        }
    }

    #[chain(on(Aside), after(imu::read))]
    pub mod pose {
        #[callback(wcet = "100us", may_end)]
        fn estimate(sample: u32) -> Option<u32> {
            (!sample.is_multiple_of(3)).then_some(sample)
        }
    }

    #[chain(on(Pool), join(imu::read, pose::estimate))]
    pub mod forward {
        #[callback(wcet = "100us")]
        fn merge(sample: u32, estimate: u32, #[local] _state: &mut ()) {
            assert_eq!(sample, estimate);
        }
    }

    #[chain(on(Aside), join(pose::estimate, imu::read))]
    pub mod backward {
        #[callback(wcet = "100us")]
        fn merge(estimate: u32, sample: u32) {
            assert_eq!(sample, estimate);
        }
    }
}

fn start_diamond() -> VirtualRun<diamond::System> {
    let init = diamond::Init {
        count: 0,
        _state: (),
    };
    leak(diamond::System::new()).start_virtual(init).unwrap()
}

#[test]
fn without_a_time_out_an_early_end_costs_no_later_sample_its_slot() {
    let mut run = start_diamond();
    run.advance(ms(310));
    let report = run.stop();
    for join in ["forward", "backward"].map(|name| chain(&report, name)) {
        let counts = (join.completed, join.unmatched, join.refused.total());
        assert_eq!(counts, (21, 10, 0));
    }
    assert!(report.kept_assumptions());
}

#[test]
fn spare_slots_let_no_two_instances_at_one_local() {
    let mut run = start_diamond();
    run.set_execution_time("forward::merge", ms(25));
    run.advance(ms(20));
    let report = run.stop();
    // The second arrives at 10 ms, and leaves a thread idle until the first has ended.
    assert_eq!(chain(&report, "forward").completed, 2);
    assert_eq!(longest(&report, "forward"), us(50_200 - 10_000));
}
