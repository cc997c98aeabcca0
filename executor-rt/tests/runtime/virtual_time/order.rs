//! Which callback runs next, and when releases come.

use crate::support::{chain, leak, longest, ms, note, notes, us};
use executor_rt::Options;
use std::time::Duration;

macro_rules! crowd {
    ($($low:ident)*) => {
        #[executor_rt::system]
        mod crowd {
            use super::note;

            #[executor(threads = 1)]
            struct Main;

            #[chain(priority = 0, period = "1s")]
            pub mod long {
                #[callback(wcet = "5ms")]
                fn run() {}
            }

            $(#[chain(priority = 1, min_interval = "1s")]
            pub mod $low {
                #[callback(wcet = "1ms")]
                fn run() {
                    super::note(stringify!($low));
                }
            })*

            #[chain(priority = 2, min_interval = "1s")]
            pub mod high {
                use super::*;

                #[callback(wcet = "1ms")]
                fn first() {
                    note("first");
                }

                #[callback(wcet = "1ms")]
                fn second() {
                    note("second");
                }
            }
        }

        fn fire_the_low_chains(triggers: &crowd::Triggers) {
            $(triggers.$low.fire(()).unwrap();)*
        }
    };
}

crowd!(a b c d e f g h i j k l m n o p q r s t);

#[test]
fn a_high_chain_overtakes_twenty_that_were_ready_first() {
    static CROWD: crowd::System = crowd::System::new();
    let mut run = CROWD.start_virtual(crowd::Init {}).unwrap();
    run.advance(ms(1));
    fire_the_low_chains(run.triggers());
    run.advance(ms(3));
    run.triggers().high.fire(()).unwrap();
    run.advance(ms(100));
    assert_eq!(
        notes().join(" "),
        "first second a b c d e f g h i j k l m n o p q r s t"
    );
    assert_eq!(longest(&run.stop(), "high"), ms(3));
}

/// A long callback lets three instances of `quick` pile up.
macro_rules! backlog {
    ($name:ident, $policy:ident) => {
        #[executor_rt::system]
        mod $name {
            use super::{Duration, note};

            #[executor(threads = 1, policy = $policy)]
            struct Main;

            #[chain(priority = 1, min_interval = "1s")]
            pub mod slow {
                #[callback(wcet = "25ms")]
                fn long() {}

                #[callback(wcet = "1ms")]
                fn rest() {
                    super::note("slow");
                }
            }

            #[chain(priority = 2, period = "10ms", deadline = "200ms")]
            pub mod quick {
                use super::*;

                #[callback(wcet = "100us")]
                fn a(#[arrival] at: Duration) {
                    note(format!("a{}", at.as_millis()));
                }

                #[callback(wcet = "100us")]
                fn b(#[arrival] at: Duration) {
                    note(format!("b{}", at.as_millis()));
                }
            }
        }

        fn $name() -> String {
            let mut run = leak($name::System::new())
                .start_virtual($name::Init {})
                .unwrap();
            run.advance(ms(9));
            run.triggers().slow.fire(()).unwrap();
            run.advance(ms(30));
            assert!(run.stop().executors[0].refreshes > 0);
            notes().join(" ")
        }
    };
}

backlog!(by_priority, Priority);
backlog!(by_polling, Ros2);

#[test]
fn priority_takes_the_higher_chain_then_the_later_callback_then_the_older_instance() {
    assert_eq!(by_priority(), "a0 b0 a10 b10 a20 b20 a30 b30 slow");
}

#[test]
fn ros2_takes_timers_first_and_one_instance_of_the_rest_at_each_poll() {
    assert_eq!(by_polling(), "a0 b0 a10 a20 a30 slow b10 b20 b30");
}

#[executor_rt::system]
mod shared_bus {
    use super::note;

    #[executor(threads = 2)]
    struct Pool;

    #[group]
    pub struct Bus;

    #[chain(priority = 1, period = "100ms")]
    pub mod low {
        use super::*;

        #[callback(wcet = "5ms")]
        fn first(#[group] _bus: &mut Bus) {
            note("low first");
        }

        #[callback(wcet = "5ms")]
        fn second(#[group] _bus: &mut Bus) {
            note("low second");
        }
    }

    #[chain(priority = 2, min_interval = "100ms")]
    pub mod high {
        use super::*;

        #[callback(wcet = "1ms")]
        fn only(#[group] _bus: &mut Bus) {
            note("high");
        }
    }
}

#[test]
fn a_low_chain_does_not_retake_a_group_that_a_high_one_waits_for() {
    static SYSTEM: shared_bus::System = shared_bus::System::new();
    let bus = shared_bus::Bus;
    let mut run = SYSTEM.start_virtual(shared_bus::Init { bus }).unwrap();
    run.advance(ms(1));
    run.triggers().high.fire(()).unwrap();
    let report = run.stop();
    assert_eq!(notes(), ["low first", "high", "low second"]);
    assert_eq!(longest(&report, "high"), ms(5));
    assert_eq!(longest(&report, "low"), ms(11));
}

#[executor_rt::system]
mod waiting {
    #[executor(threads = 1)]
    struct Main;

    #[chain(priority = 2, period = "10ms")]
    pub mod ahead {
        #[callback(wcet = "4ms")]
        fn run() {}
    }

    #[chain(priority = 1, period = "10ms")]
    pub mod behind {
        #[callback(wcet = "1ms")]
        fn run(#[arrival] at: std::time::Duration) {
            crate::support::note(at.as_micros());
        }
    }
}

#[test]
fn a_response_time_counts_from_arrival() {
    static SYSTEM: waiting::System = waiting::System::new();
    let mut run = SYSTEM.start_virtual(waiting::Init {}).unwrap();
    run.advance(ms(100));
    let observed = chain(&run.stop(), "behind").observed.unwrap();
    assert_eq!((observed.min, observed.max), (ms(5), ms(5)));
}

#[test]
fn periods_do_not_depend_on_the_uptime() {
    let ten_years = Duration::from_secs(10 * 365 * 86_400);
    let wraps = [Duration::from_nanos(1 << 32), us(1 << 32), ms(1 << 32)];
    for uptime in wraps.into_iter().chain([ten_years]) {
        let options = Options::new().uptime(uptime - ms(15));
        let mut run = leak(waiting::System::new())
            .start_virtual_with(waiting::Init {}, options)
            .unwrap();
        run.advance(ms(40));
        assert_eq!(notes(), ["0", "10000", "20000", "30000"]);
        assert_eq!(longest(&run.stop(), "behind"), ms(5));
    }
}

#[test]
fn releases_stay_on_their_grid_after_a_stall() {
    static SYSTEM: waiting::System = waiting::System::new();
    let mut run = SYSTEM.start_virtual(waiting::Init {}).unwrap();
    run.advance(ms(7));
    run.stall(ms(26));
    run.advance(ms(27));
    assert_eq!(notes(), ["0", "10000", "40000", "50000"]);
    assert_eq!(chain(&run.stop(), "behind").refused.busy, 2);
}

#[allow(deprecated)]
#[executor_rt::system(unverified)]
mod pipeline {
    #[executor(threads = 4)]
    struct Pool;

    #[chain(period = "2ms", deadline = "40ms")]
    pub mod frames {
        #[callback(wcet = "3ms")]
        fn stateless() {}

        #[callback(wcet = "1ms")]
        fn counted(#[local] count: &mut u64) {
            *count += 1;
            crate::support::note(count);
        }
    }
}

#[test]
fn instances_overlap_but_take_turns_at_a_local() {
    static SYSTEM: pipeline::System = pipeline::System::new();
    let mut run = SYSTEM.start_virtual(pipeline::Init { count: 0 }).unwrap();
    run.advance(ms(10));
    assert_eq!(longest(&run.report(), "frames"), ms(4));

    // The instances of 8, 10 and 12 ms now queue for the local, though workers are free.
    run.set_execution_time("frames::counted", ms(5));
    run.advance(ms(3));
    let report = run.stop();
    assert_eq!(longest(&report, "frames"), ms(11 + 3 * 5 - 12));
    assert_eq!(notes(), ["1", "2", "3", "4", "5", "6", "7"]);
}
