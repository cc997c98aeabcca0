//! A trigger that several threads arm, while a pool looks at it.

use crate::support::{Count, chain, eventually, leak, ms, ordinary_threads, settled};

#[executor_rt::system]
mod watchdog {
    #[executor(threads = 2)]
    struct Pool;

    #[chain(min_interval = "2ms", min_delay = "2ms")]
    pub mod halt {
        #[callback(wcet = "100us")]
        fn stop() {}
    }
}

#[test]
fn each_delay_that_runs_out_is_counted_once() {
    let system = leak(watchdog::System::new());
    let running = (system.start_with(watchdog::Init {}, ordinary_threads())).unwrap();
    let (halt, expiries) = (&running.triggers().halt, || {
        settled(chain(&running.report(), "halt"))
    });
    for round in 1..=20 {
        let calls = Count::new();
        std::thread::scope(|scope| {
            for _ in 0..2 {
                scope.spawn(|| {
                    while calls.add(1) < 500 {
                        halt.arm(ms(3_600_000)).unwrap();
                        halt.cancel();
                    }
                });
            }
        });
        let armed = running.now();
        halt.arm(ms(2)).unwrap();
        if round % 2 == 0 {
            // The executor may or may not have looked by then.
            running.run_for(ms(2));
            halt.cancel();
        }
        eventually(|| expiries() >= round);
        assert!(running.now() >= armed + ms(2));
    }
    assert_eq!(settled(chain(&running.stop(), "halt")), 20);
}
