//! Events and values that come with their true arrival.

use crate::support::{Dice, chain, leak, longest, ms, note, notes, us};
use executor_rt::{Options, Refusal, VirtualRun};
use std::time::Duration;

/// Each message is the time of its capture, in milliseconds.
#[executor_rt::system]
mod sensors {
    use super::{Duration, note};
    use executor_rt::{Fault, Latest};

    #[executor(threads = 1)]
    struct Main;

    #[chain(min_interval = "90ms", jitter = "5ms")]
    pub mod lidar {
        #[callback(wcet = "1ms")]
        fn read(captured: u64) -> u64 {
            captured
        }
    }

    #[chain(min_interval = "30ms", jitter = "70ms", deadline = "90ms")]
    pub mod camera {
        #[callback(wcet = "2ms")]
        fn read(captured: u64) -> u64 {
            captured
        }
    }

    #[chain(
        join(lidar::read, camera::read),
        tolerance = "17ms",
        timeout = "100ms",
        deadline = "200ms"
    )]
    pub mod fuse {
        use super::*;

        #[callback(wcet = "1ms")]
        fn pair(scan: u64, image: u64, #[arrival] arrival: Duration) {
            note(format!("{scan} with {image}, from {arrival:?}"));
        }
    }

    #[chain(min_interval = "10ms")]
    pub mod look {
        use super::*;

        #[callback(wcet = "1ms")]
        fn ages(#[latest(camera::read)] image: Latest<u64>, #[latest] goal: Latest<u64>) {
            for latest in [image, goal] {
                if let Latest::Fresh { value, age } = latest {
                    note(format!("{value} is {age:?} old"));
                }
            }
        }
    }

    #[path(camera::read, fuse::pair, deadline = "300ms")]
    struct Seeing;

    #[on_fault(wcet = "10us", period = "10ms")]
    fn log(fault: Fault) {
        if fault.chain != "fuse" {
            note(fault);
        }
    }
}

/// The system's clock differs from the engine's, as it does on a real machine.
fn start() -> VirtualRun<sensors::System> {
    let (system, options) = (leak(sensors::System::new()), Options::new().uptime(ms(777)));
    (system.start_virtual_with(sensors::Init {}, options)).unwrap()
}

fn image(run: &VirtualRun<sensors::System>, stamp: u64) -> Option<Refusal> {
    let refused = run.triggers().camera.fire_at(ms(stamp), stamp).err()?;
    assert_eq!(refused.message, stamp);
    Some(refused.reason)
}

#[test]
fn a_join_pairs_by_stamp_and_times_count_from_it() {
    let mut run = start();
    for now in 0..400 {
        assert_eq!(run.now(), ms(now));
        if now > 100 && now % 100 == 5 {
            (run.triggers().lidar.fire_copy_at(ms(now - 5), &(now - 5))).unwrap();
        }
        if (0..12).any(|frame| frame * 100 / 3 + 70 == now) {
            assert_eq!(image(&run, now - 70), None);
        }
        run.advance(ms(1));
    }
    let pairs = [100, 200, 300].map(|it| format!("{it} with {it}, from {it}ms"));
    assert_eq!(notes(), pairs);
    let report = run.stop();
    assert_eq!(longest(&report, "camera"), ms(72));
    assert_eq!(longest(&report, "fuse"), ms(73));
    // The path is timed as its last callback sends, which in virtual time is as that ends.
    assert_eq!(report.paths[0].observed.unwrap().max, ms(73));
    assert!(report.kept_assumptions());
}

#[test]
fn a_wrong_stamp_is_refused_and_counted_and_changes_nothing() {
    let mut run = start();
    run.advance(ms(200));
    assert_eq!(image(&run, 129), Some(Refusal::TooOld));
    assert_eq!(image(&run, 201), Some(Refusal::InFuture));
    let never = run.triggers().camera.fire_copy_at(Duration::MAX, &0);
    assert_eq!(never, Err(Refusal::InFuture));
    assert_eq!(image(&run, 140), None);
    assert_eq!(image(&run, 139), Some(Refusal::OutOfOrder));
    assert_eq!(image(&run, 140), Some(Refusal::TooEarly));
    assert_eq!(image(&run, 169), Some(Refusal::TooEarly));
    // Deliveries may bunch.
    assert_eq!([170, 200].map(|stamp| image(&run, stamp)), [None, None]);
    run.advance(ms(50));
    let told = notes().join("\n");
    for reason in [Refusal::TooOld, Refusal::InFuture, Refusal::OutOfOrder] {
        assert!(told.contains(&format!("`camera` refused a release: {reason}")));
    }

    let (camera, report) = (run.triggers().camera.clone(), run.stop());
    assert_eq!(camera.fire_copy_at(ms(0), &0), Err(Refusal::Stopped));
    let (camera, json) = (chain(&report, "camera"), report.to_json());
    assert_eq!((camera.completed, camera.refused.total()), (3, 6));
    assert!(json.contains(r#""too_old":1,"in_future":2,"out_of_order":1"#));
    let line = "`camera` refused an event whose stamp was in the future, 2 times.";
    assert!(report.to_string().contains(line));
}

#[test]
fn plain_and_stamped_events_share_one_interval() {
    let mut run = start();
    run.advance(ms(200));
    let fire = |run: &VirtualRun<sensors::System>| run.triggers().camera.fire_copy(&0).err();
    assert_eq!(image(&run, 180), None);
    run.advance(ms(9));
    assert_eq!(fire(&run), Some(Refusal::TooEarly));
    run.advance(ms(1));
    assert_eq!(fire(&run), None);
    // This one may have arrived at 330 ms, but it is stamped with its call.
    run.advance(ms(190));
    assert_eq!(fire(&run), None);
    assert_eq!(image(&run, 399), Some(Refusal::OutOfOrder));
    assert_eq!(image(&run, 400), None);
}

#[test]
fn no_stamps_cost_any_chain_its_bound() {
    let (mut run, mut dice) = (start(), Dice(3));
    run.advance(ms(100));
    for _ in 0..5_000 {
        let (triggers, stamp) = (run.triggers(), run.now() + ms(5) - us(dice.below(80_000)));
        let _ = match dice.below(50) {
            0 => triggers.camera.fire(0),
            _ => triggers.camera.fire_at(stamp, 0),
        };
        let _ = (triggers.lidar.fire_at(stamp, 0), triggers.look.fire(()));
        run.advance(us(dice.below(2_000)));
    }
    let report = run.stop();
    let (camera, intervals) = (chain(&report, "camera"), report.elapsed.as_millis() / 30);
    assert!((intervals / 2..=intervals).contains(&camera.completed.into()));
    assert_eq!(camera.completed + camera.refused.total(), 5_000);
    assert_eq!(camera.refused.busy, 0);
    assert!(report.kept_assumptions(), "{report}");
}

#[test]
fn ages_count_from_the_stamp_and_a_feed_refuses_wrong_ones() {
    let mut run = start();
    run.advance(ms(500));
    let goal = run.feeds().goal.clone();
    assert_eq!(goal.clock().now(), ms(500));
    goal.set_at(ms(100), 1).unwrap();
    let refused = goal.set_at(ms(99), 2).unwrap_err();
    assert_eq!((refused.message, refused.reason), (2, Refusal::OutOfOrder));
    assert_eq!(goal.set_copy_at(ms(501), &3), Err(Refusal::InFuture));
    assert_eq!(image(&run, 440), None);
    run.advance(ms(20));
    run.triggers().look.fire(()).unwrap();
    run.advance(ms(1));
    let fault = "`look::ages` was fed a value with a wrong stamp (2 times)";
    assert_eq!(notes(), [fault, "440 is 80ms old", "1 is 420ms old"]);

    let report = run.stop();
    assert_eq!(goal.set_copy_at(ms(510), &4), Err(Refusal::Stopped));
    let look = chain(&report, "look");
    assert_eq!(look.callbacks[0].refused_values, 2);
    assert_eq!(look.refused.total(), 0);
}
