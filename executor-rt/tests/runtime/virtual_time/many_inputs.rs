//! Joins of more than two inputs, optional inputs, and the surplus of a faster input.

use crate::support::{chain, leak, longest, ms, note, notes};
use executor_rt::{Fault, VirtualRun};

/// Each message is a name for its sample. `wheels` is required, and the other two are not.
#[executor_rt::system]
mod sensors {
    use super::{Fault, note};

    #[executor(threads = 1)]
    struct Main;

    #[chain(min_interval = "100ms")]
    pub mod lidar {
        #[callback(wcet = "1ms")]
        fn read(name: char) -> char {
            name
        }
    }

    #[chain(min_interval = "4ms")]
    pub mod wheels {
        #[callback(wcet = "1ms")]
        fn read(name: char) -> char {
            name
        }
    }

    #[chain(min_interval = "30ms")]
    pub mod camera {
        #[callback(wcet = "1ms")]
        fn read(name: char) -> String {
            name.into()
        }
    }

    #[chain(min_interval = "30ms")]
    pub mod radar {
        #[callback(wcet = "1ms", may_end)]
        fn read(name: char) -> Result<Box<char>, ()> {
            Ok(Box::new(name))
        }
    }

    #[chain(
        join(lidar::read, wheels::read, camera::read, radar::read),
        tolerance = "15ms",
        timeout = "20ms"
    )]
    pub mod fused {
        #[callback(wcet = "1ms")]
        fn merge(scan: char, wheels: &char, image: Option<&str>, echo: Option<Box<char>>) {
            let (image, echo) = (image.unwrap_or("-"), echo.map_or('-', |it| *it));
            super::note(format!("{scan}{wheels}{image}{echo}"));
        }
    }

    #[on_fault(wcet = "10us", period = "50ms")]
    fn watch(fault: Fault) {
        note(format!("{:?} x{}", fault.kind, fault.count));
    }
}

/// Fires each name at its time in ms: `L` is a scan, `C` an image, `R` an echo, and all else wheels.
fn play(events: &[(u64, char)]) -> VirtualRun<sensors::System> {
    let system = leak(sensors::System::new());
    let (mut run, mut now) = (system.start_virtual(sensors::Init {}).unwrap(), 0);
    for &(time, name) in events {
        run.advance(ms(time - std::mem::replace(&mut now, time)));
        match name {
            'L' => run.triggers().lidar.fire(name).unwrap(),
            'C' => run.triggers().camera.fire(name).unwrap(),
            'R' => run.triggers().radar.fire(name).unwrap(),
            _ => run.triggers().wheels.fire(name).unwrap(),
        }
    }
    run
}

/// The fused chain's longest response in ms, and its `unmatched` and `surplus`.
fn settle(mut run: VirtualRun<sensors::System>) -> (u128, u64, u64) {
    run.advance(ms(200));
    let report = run.stop();
    let fused = chain(&report, "fused");
    assert_eq!(fused.refused.total() + fused.late.total(), 0);
    let longest = fused.observed.map_or(0, |times| times.max.as_millis());
    (longest, fused.unmatched, fused.surplus)
}

#[test]
fn it_fires_as_the_last_input_comes_with_the_nearest_of_each() {
    let events = [
        (0, 'a'),
        (5, 'C'),
        (10, 'L'),
        (12, 'b'),
        (16, 'c'),
        (20, 'R'),
    ];
    assert_eq!(settle(play(&events)), (12, 2, 2));
    assert_eq!(notes(), ["LbCR"]);
}

#[test]
fn at_the_time_out_it_runs_with_the_optional_inputs_that_it_has() {
    // Both partners have waited for longer than the time-out by then.
    assert_eq!(settle(play(&[(0, 'a'), (5, 'R'), (10, 'L')])), (22, 0, 0));
    assert_eq!(settle(play(&[(0, 'a'), (10, 'L'), (26, 'C')])), (22, 1, 1));
    assert_eq!(notes(), ["La-R", "La--"]);
}

#[test]
fn without_a_required_input_the_first_sample_is_lost_which_is_a_fault() {
    assert_eq!(settle(play(&[(0, 'L'), (2, 'C'), (4, 'R')])), (0, 3, 2));
    assert_eq!(notes(), ["Unmatched x1"]);
}

#[test]
fn a_stop_waits_for_a_sample_that_will_run_at_its_time_out() {
    let report = play(&[(0, 'a'), (10, 'L')]).stop();
    assert_eq!(longest(&report, "fused"), ms(22));
    assert_eq!(notes(), ["La--"]);
    let report = play(&[(0, 'L')]).stop();
    assert_eq!(chain(&report, "fused").unmatched, 1);
}

#[test]
fn a_healthy_second_with_a_faster_input_has_no_fault() {
    let at = |time: u64| match time % 100 {
        1 => Some((time, 'L')),
        2 | 34 | 67 => Some((time, 'C')),
        3 | 53 => Some((time, 'R')),
        _ => time.is_multiple_of(4).then_some((time, 'a')),
    };
    let mut run = play(&Vec::from_iter((0..1_000).filter_map(at)));
    run.advance(ms(200));
    let report = run.stop();
    let fused = chain(&report, "fused");
    assert_eq!((fused.unmatched, fused.surplus), (240 + 20 + 10, 270));
    assert_eq!(notes(), ["LaCR"; 10]);
    assert!(!report.to_string().contains("no partner"), "{report}");
}

/// What is sent as an `Option` is a message like any other, also under another name.
#[executor_rt::system]
mod maybe {
    use super::note;

    pub type Reading = Option<u8>;
    pub type Byte = u8;

    #[executor(threads = 1)]
    struct Main;

    #[chain(period = "10ms")]
    pub mod source {
        #[callback(wcet = "100us")]
        fn first() {}

        #[callback(wcet = "100us")]
        fn plain() -> Option<u8> {
            None
        }

        #[callback(wcet = "100us")]
        fn renamed() -> super::Reading {
            Some(1)
        }

        #[callback(wcet = "100us", may_end)]
        fn ends() -> Option<super::Byte> {
            None
        }
    }

    #[chain(join(source::first, source::plain, source::renamed))]
    pub mod whole {
        #[callback(wcet = "100us")]
        fn merge(_: (), plain: Option<u8>, renamed: Option<u8>) {
            super::note(format!("whole {plain:?} {renamed:?}"));
        }
    }

    #[chain(
        join(source::first, source::plain, source::ends),
        optional(source::ends),
        timeout = "2ms"
    )]
    pub mod nested {
        #[callback(wcet = "100us")]
        fn merge(_: (), plain: Option<Option<u8>>, ends: Option<u8>) {
            super::note(format!("nested {plain:?} {ends:?}"));
        }
    }

    #[chain(join(source::first, source::ends), tolerance = "1ms", timeout = "2ms")]
    pub mod starved {
        #[callback(wcet = "100us")]
        fn merge() {
            super::note("starved");
        }
    }
}

#[test]
fn a_message_that_is_an_option_is_no_optional_input() {
    let mut run = leak(maybe::System::new())
        .start_virtual(maybe::Init {})
        .unwrap();
    run.advance(ms(9));
    let report = run.stop();
    assert_eq!(notes(), ["whole None Some(1)", "nested Some(None) None"]);
    // Only a join that can run at its time-out has that in its bound.
    let bound = |name| chain(&report, name).bound.unwrap();
    assert!(bound("whole") < bound("nested"));
}

/// The camera's samples come faster than a worker is free to take them in.
#[executor_rt::system]
mod flooded {
    #[executor(threads = 1)]
    struct Sensors;

    #[executor(threads = 1)]
    struct Slow;

    #[chain(on(Sensors), period = "100ms")]
    pub mod lidar {
        #[callback(wcet = "100us")]
        fn read() {}
    }

    #[chain(on(Sensors), period = "2ms")]
    pub mod camera {
        #[callback(wcet = "100us")]
        fn read() {}
    }

    #[chain(on(Slow), min_interval = "1s", best_effort)]
    pub mod hog {
        #[callback(wcet = "500ms")]
        fn run() {}
    }

    #[chain(
        on(Slow),
        join(lidar::read, camera::read),
        tolerance = "1ms",
        timeout = "2ms",
        best_effort
    )]
    pub mod fused {
        #[callback(wcet = "1ms")]
        fn merge() {}
    }
}

#[test]
fn a_surplus_that_finds_no_slot_is_no_refusal() {
    let mut run = leak(flooded::System::new())
        .start_virtual(flooded::Init {})
        .unwrap();
    run.advance(ms(10));
    run.triggers().hog.fire(()).unwrap();
    run.advance(ms(189));
    let report = run.report();
    let fused = chain(&report, "fused");
    assert_eq!(fused.refused.busy, 0);
    assert!(
        fused.surplus > 30 && fused.surplus == fused.unmatched,
        "{report}"
    );
}

/// The most inputs that a join can have. `last` is no `Clone`, and both joins borrow it.
#[executor_rt::system]
mod widest {
    use super::note;

    pub struct Cloud(pub u8);

    #[executor(threads = 2)]
    struct Pool;

    #[chain(period = "100ms")]
    pub mod it {
        #[callback(wcet = "1ms")]
        fn a() -> u8 {
            0
        }
        #[callback(wcet = "1ms")]
        fn b() -> u8 {
            1
        }
        #[callback(wcet = "1ms")]
        fn c() -> u8 {
            2
        }
        #[callback(wcet = "1ms")]
        fn d() -> u8 {
            3
        }
        #[callback(wcet = "1ms")]
        fn e() -> u8 {
            4
        }
        #[callback(wcet = "1ms")]
        fn f() -> u8 {
            5
        }
        #[callback(wcet = "1ms")]
        fn g() -> u8 {
            6
        }
        #[callback(wcet = "1ms")]
        fn h() -> u8 {
            7
        }
        #[callback(wcet = "1ms")]
        fn i() -> u8 {
            8
        }
        #[callback(wcet = "1ms")]
        fn j() -> u8 {
            9
        }
        #[callback(wcet = "1ms")]
        fn k() -> u8 {
            10
        }
        #[callback(wcet = "1ms")]
        fn l() -> u8 {
            11
        }
        #[callback(wcet = "1ms")]
        fn m() -> u8 {
            12
        }
        #[callback(wcet = "1ms")]
        fn n() -> u8 {
            13
        }
        #[callback(wcet = "1ms")]
        fn o() -> u8 {
            14
        }

        #[callback(wcet = "1ms")]
        fn last() -> super::Cloud {
            super::Cloud(15)
        }
    }

    #[chain(
        join(
            it::a, it::b, it::c, it::d, it::e, it::f, it::g, it::h, it::i, it::j, it::k, it::l,
            it::m, it::n, it::o, it::last
        ),
        timeout = "40ms"
    )]
    pub mod all {
        #[callback(wcet = "1ms")]
        #[expect(clippy::too_many_arguments, reason = "one for each input")]
        fn merge(
            a: u8,
            b: u8,
            c: u8,
            d: u8,
            e: u8,
            f: u8,
            g: u8,
            h: u8,
            i: u8,
            j: u8,
            k: u8,
            l: u8,
            m: u8,
            n: u8,
            o: u8,
            last: Option<&super::Cloud>,
        ) {
            let all = [a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, last.unwrap().0];
            assert!(all.into_iter().eq(0..16));
            super::note("all");
        }
    }

    #[chain(join(it::a, it::last))]
    pub mod ends {
        #[callback(wcet = "1ms")]
        fn merge(first: u8, last: &super::Cloud) {
            assert_eq!((first, last.0), (0, 15));
        }
    }
}

#[test]
fn sixteen_inputs_come_in_their_order() {
    let mut run = leak(widest::System::new())
        .start_virtual(widest::Init {})
        .unwrap();
    run.advance(ms(300));
    assert_eq!(chain(&run.stop(), "ends").completed, 3);
    assert_eq!(notes(), ["all"; 3]);
}
