//! Callbacks that are `in_order`, behind a pool on which instances overtake one another.

use crate::support::drivers::{Driver, on_both_drivers, start};
use crate::support::{chain, fail, leak, longest, ms, note, notes, spin};
use executor_rt::{Report, VirtualRun};
use std::sync::mpsc::{Sender, channel};

/// What `work` does with a frame.
#[derive(Clone, Copy, PartialEq)]
enum Fate {
    Pass,
    End,
    Panic,
    /// It passes, but has no partner in the join.
    Lonely,
    /// It passes, and on threads takes long.
    Slow,
}

type Frame = (u32, Fate);

#[executor_rt::system(overheads(release = "0ns", dispatch = "0ns"), on_panic = Disable)]
#[allow(deprecated, reason = "the pool is busy")]
mod video {
    use super::*;

    #[executor(threads = 6)]
    struct Pool;

    #[executor(threads = 1)]
    struct Disk;

    #[chain(on(Pool), min_interval = "10ms", deadline = "100ms")]
    pub mod frames {
        use super::*;

        #[callback(wcet = "25ms", may_end)]
        fn work(frame: Frame) -> Option<Frame> {
            match frame.1 {
                Fate::Panic => fail(),
                Fate::Slow => spin(ms(15)),
                _ => {}
            }
            (frame.1 != Fate::End).then_some(frame)
        }

        #[callback(wcet = "1ms", in_order)]
        fn send(frame: Frame, #[local] port: &mut Sender<u32>) {
            port.send(frame.0).unwrap();
        }
    }

    #[chain(on(Disk), after(frames::work), deadline = "100ms")]
    pub mod store {
        use super::*;

        #[callback(wcet = "1ms", in_order)]
        fn write(frame: Frame, #[local] file: &mut Sender<u32>) {
            file.send(frame.0).unwrap();
        }
    }

    #[chain(on(Disk), after(frames::work), every = 2, deadline = "100ms")]
    pub mod half {
        use super::*;

        #[callback(wcet = "1ms", in_order)]
        fn show(frame: Frame) {
            note(format!("half {}", frame.0));
        }
    }

    #[chain(on(Pool), after(frames::work), deadline = "100ms")]
    pub mod detect {
        use super::*;

        #[callback(wcet = "1ms", may_end)]
        fn find(frame: Frame) -> Option<()> {
            (frame.1 != Fate::Lonely).then_some(())
        }
    }

    #[chain(
        on(Pool),
        join(frames::work, detect::find),
        timeout = "30ms",
        deadline = "150ms"
    )]
    pub mod track {
        use super::*;

        #[callback(wcet = "1ms")]
        fn pair(frame: Frame, _found: ()) -> Frame {
            frame
        }

        #[callback(wcet = "1ms", on(Disk), in_order)]
        fn update(frame: Frame) {
            note(format!("track {}", frame.0));
        }
    }

    #[chain(on(Disk), after(frames::work), best_effort)]
    pub mod log {
        use super::*;

        #[callback(wcet = "1ms", in_order)]
        fn line(frame: Frame) {
            note(format!("log {}", frame.0));
        }
    }
}

/// Fires `frames` 10 ms apart, each with the milliseconds that `work` takes. Gives what came out of
/// `send`, which `write` must have seen too.
fn play(frames: &[(Fate, u64)]) -> (Vec<u32>, Report) {
    let ((port, sent), (file, written)) = (channel(), channel());
    let system = leak(video::System::new());
    let mut run: VirtualRun<_> = system.start_virtual(video::Init { port, file }).unwrap();
    for (number, &(fate, work)) in (0..).zip(frames) {
        run.set_execution_time("frames::work", ms(work));
        run.triggers().frames.fire((number, fate)).unwrap();
        run.advance(ms(10));
    }
    let report = run.stop();
    assert!(report.chains.iter().all(|it| it.under_way == 0), "{report}");
    let sent = Vec::from_iter(sent);
    assert_eq!(sent, Vec::from_iter(written));
    (sent, report)
}

/// The frames that the callback which writes `prefix` has noted.
fn seen(notes: &[String], prefix: &str) -> Vec<u32> {
    let frames = notes.iter().filter_map(|it| it.strip_prefix(prefix));
    frames.map(|it| it.parse().unwrap()).collect()
}

#[test]
fn a_quick_instance_waits_for_a_slow_one_in_its_chain_and_in_followers() {
    let (sent, report) = play(&[25, 1, 1, 14, 1].map(|work| (Fate::Pass, work)));
    let notes = notes();
    assert_eq!(sent, [0, 1, 2, 3, 4]);
    assert_eq!(seen(&notes, "track "), [0, 1, 2, 3, 4]);
    assert_eq!(seen(&notes, "half "), [0, 2, 4]);
    assert_eq!(longest(&report, "frames"), ms(26));
    assert!(report.chains.iter().all(|it| it.late.total() == 0));
}

#[test]
fn the_wait_ends_as_the_older_instance_does() {
    let (sent, report) = play(&[(Fate::End, 25), (Fate::Pass, 1)]);
    assert_eq!(sent, [1]);
    assert_eq!(longest(&report, "frames"), ms(25 - 10 + 1));
    assert_eq!(longest(&report, "store"), ms(25 - 10 + 1));
}

#[test]
fn a_panic_ends_the_wait() {
    // The panic disables the chain only once its job is over.
    let (sent, report) = play(&[(Fate::Panic, 25), (Fate::Pass, 1)]);
    assert_eq!(sent, [1]);
    assert_eq!(chain(&report, "frames").abandoned, 1);
}

#[test]
fn a_sample_that_finds_no_partner_is_waited_for_until_it_is_dropped() {
    let (_, report) = play(&[(Fate::Lonely, 5), (Fate::Pass, 1)]);
    assert_eq!(seen(&notes(), "track "), [1]);
    assert_eq!(longest(&report, "track"), ms(5 + 30 - 10 + 1));
}

/// The later frame has taken the only slot, so the older is refused, and is then not waited for.
#[test]
fn a_best_effort_follower_drops_what_it_cannot_keep_in_order() {
    let (_, report) = play(&[25, 1, 9].map(|work| (Fate::Pass, work)));
    assert_eq!(seen(&notes(), "log ").first(), Some(&1));
    assert!(chain(&report, "log").refused.total() >= 1);
}

fn whatever_gets_through_is_in_order(driver: Driver) {
    let ((port, sent), (file, written)) = (channel(), channel());
    let init = video::Init { port, file };
    let mut run = start!(driver, leak(video::System::new()), init).unwrap();
    let fates = [Fate::Slow, Fate::Pass, Fate::End, Fate::Slow, Fate::Lonely];
    let frames = (0..).zip(fates.into_iter().cycle().take(15));
    for frame in frames.clone() {
        run.until(|run| run.triggers().frames.fire(frame).is_ok());
    }
    let report = run.stop();
    let passed = frames.filter(|it| it.1 != Fate::End).map(|it| it.0);
    assert_eq!(Vec::from_iter(sent), Vec::from_iter(passed));
    assert!(Vec::from_iter(written).is_sorted());
    assert!(report.chains.iter().all(|it| it.under_way == 0), "{report}");
}

on_both_drivers!(whatever_gets_through_is_in_order);

#[executor_rt::system]
#[allow(deprecated, reason = "the pool is busy")]
mod timed {
    #[executor(threads = 3)]
    struct Pool;

    #[chain(period = "10ms", deadline = "100ms")]
    pub mod frames {
        #[callback(wcet = "100us")]
        fn grab(#[local] count: &mut u32) -> u32 {
            *count += 1;
            *count
        }

        #[callback(wcet = "14ms")]
        fn work(frame: u32) -> u32 {
            frame
        }

        #[callback(wcet = "100us", in_order)]
        fn send(frame: u32) {
            crate::support::note(frame);
        }
    }
}

#[test]
fn the_instances_of_a_timer_keep_their_order() {
    let system = leak(timed::System::new());
    let mut run = system.start_virtual(timed::Init { count: 0 }).unwrap();
    run.advance(ms(5));
    run.set_execution_time("frames::work", ms(1));
    run.advance(ms(40));
    run.stop();
    assert_eq!(notes(), ["1", "2", "3", "4", "5"]);
}
