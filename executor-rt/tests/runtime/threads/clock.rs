//! Converting a driver's stamps to the system's clock.

use crate::support::{PATIENCE, leak, ms, ordinary_threads};
use rustix::time::{ClockId, clock_gettime};
use std::sync::mpsc;
use std::time::{Duration, Instant};

#[executor_rt::system]
mod sensor {
    #[executor(threads = 1)]
    struct Main;

    #[chain(min_interval = "10s", jitter = "60s", deadline = "100s")]
    pub mod scan {
        use std::{sync::mpsc::Sender, time::Duration};

        #[callback(wcet = "100ms")]
        fn read(#[arrival] arrival: Duration, #[local] out: &mut Sender<Duration>) {
            out.send(arrival).unwrap();
        }
    }
}

fn monotonic() -> Duration {
    clock_gettime(ClockId::Monotonic).try_into().unwrap()
}

#[test]
fn a_thread_with_only_a_trigger_converts_its_stamps() {
    let (before, (out, arrivals)) = ((monotonic(), Instant::now()), mpsc::channel());
    let system = leak(sensor::System::new());
    let running = (system.start_with(sensor::Init { out }, ordinary_threads())).unwrap();
    running.run_for(ms(1));
    let (trigger, earliest) = (running.triggers().scan.clone(), running.now());
    let driver = std::thread::spawn(move || {
        let (clock, reading, instant) = (trigger.clock(), monotonic(), Instant::now());
        assert_eq!(clock.of_monotonic(before.0), None);
        assert_eq!(clock.of_instant(before.1), None);
        let (stamp, other) = (clock.of_monotonic(reading), clock.of_instant(instant));
        let (stamp, other) = (stamp.unwrap(), other.unwrap());
        assert!(other <= clock.now() && other + ms(1) > stamp);
        assert_eq!(clock.of_instant(instant + ms(30)), Some(other + ms(30)));
        trigger.fire_at(stamp, ()).unwrap();
        stamp
    });
    let stamp = driver.join().unwrap();
    assert!((earliest..=running.now()).contains(&stamp));
    assert_eq!(arrivals.recv_timeout(PATIENCE), Ok(stamp));
}

#[test]
fn in_virtual_time_a_stamp_keeps_its_age() {
    let (system, out) = (leak(sensor::System::new()), mpsc::channel().0);
    let mut run = system.start_virtual(sensor::Init { out }).unwrap();
    run.advance(PATIENCE);
    let (clock, taken) = (run.triggers().scan.clock(), Instant::now());
    let age = run.now() - clock.of_monotonic(monotonic() - ms(70)).unwrap();
    assert!((ms(70)..=ms(70) + taken.elapsed()).contains(&age));
}
