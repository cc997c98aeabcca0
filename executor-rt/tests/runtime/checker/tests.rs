//! The checker finds each broken rule in a doctored trace.

use super::{Broken, check};
use crate::support::{leak, ms};
use executor_rt::Options;
use rta_core::model::CallbackId;
use rta_core::time::Nanos;
use rta_core::trace::{Event, Kind};

#[executor_rt::system]
mod subject {
    #[executor(threads = 2)]
    struct Pool;

    #[group]
    pub struct Bus;

    #[chain(priority = 3, period = "100ms")]
    pub mod high {
        #[callback(wcet = "1ms")]
        fn run(#[group] _bus: &mut super::Bus) {}
    }

    #[chain(priority = 2, min_interval = "100ms")]
    pub mod low {
        #[callback(wcet = "1ms")]
        fn run(#[group] _bus: &mut super::Bus) {}
    }

    #[chain(priority = 1, after(high::run))]
    pub mod free {
        #[callback(wcet = "1ms")]
        fn run() {}
    }
}

/// Judges events written as "time worker kind chain", all of instances that arrived at 0.
fn judge(trace: &str) -> Result<(), Broken> {
    let (system, bus) = (leak(subject::System::new()), subject::Bus);
    let run = system.start_virtual_with(subject::Init { bus }, Options::new().trace(1));
    let (_, model) = run.unwrap().stop().trace.unwrap().raw();
    let event = |text: &str| {
        let words = Vec::from_iter(text.split_whitespace());
        let chain = ["high", "low", "free"]
            .iter()
            .position(|it| *it == words[3]);
        Event {
            at: Nanos(words[0].parse().unwrap()),
            arrival: Nanos::ZERO,
            callback: CallbackId::at(chain.unwrap()),
            worker: words[1].parse().unwrap(),
            kind: match words[2] {
                "readies" => Kind::Ready,
                "gets" => Kind::Given,
                "starts" => Kind::Started,
                "ends" => Kind::Finished,
                other => panic!("`{other}` is no kind"),
            },
        }
    };
    check(
        &Vec::from_iter(trace.split(',').map(event)),
        &model,
        &[Nanos::NEVER; 3],
    )
    .map_err(|(rule, _)| rule)
}

const SOUND: &str = "1 0 readies high, 1 0 starts high, 2 1 readies low, \
    3 0 ends high, 3 0 readies free, 3 1 gets free, 3 0 starts low, \
    4 1 starts free, 5 0 ends low, 6 1 ends free";

fn doctored(sound: &str, doctored: &str) -> Result<(), Broken> {
    assert_eq!(judge(SOUND), Ok(()));
    assert!(SOUND.contains(sound));
    judge(&SOUND.replace(sound, doctored))
}

#[test]
fn it_finds_a_priority_inversion() {
    let verdict = doctored("1 0 starts high", "1 0 readies low, 1 0 starts low");
    assert_eq!(verdict, Err(Broken::Priority));
}

#[test]
fn it_finds_a_timer_that_was_passed_over() {
    let first = "1 0 readies high";
    let verdict = doctored(first, &format!("1 0 readies low, 1 0 starts low, {first}"));
    assert_eq!(verdict, Err(Broken::Overlooked));
}

#[test]
fn it_finds_a_hand_over_that_was_passed_over() {
    let verdict = judge(
        "1 0 readies high, 1 0 readies low, 1 0 readies low, 1 0 starts high, 2 0 ends high, \
         3 0 starts low, 4 0 ends low, 4 0 starts low, 5 0 ends low, 5 0 readies free",
    );
    assert_eq!(verdict, Err(Broken::Overlooked));
}

#[test]
fn it_finds_a_group_held_twice() {
    let verdict = doctored("2 1 readies low", "2 1 readies low, 2 1 starts low");
    assert_eq!(verdict, Err(Broken::GroupHeldTwice));
}

#[test]
fn it_finds_a_worker_left_asleep() {
    assert_eq!(doctored("3 1 gets free, ", ""), Err(Broken::IdleBesideWork));
}

#[test]
fn it_finds_a_worker_that_went_to_sleep_beside_work() {
    let verdict = doctored("3 1 gets free, 3 0 starts low, ", "");
    assert_eq!(verdict, Err(Broken::IdleBesideWork));
}

#[test]
fn it_finds_a_wake_up_that_was_lost_and_work_from_nowhere() {
    let lost = doctored(
        "4 1 starts free, 5 0 ends low, 6 1 ends free",
        "5 0 ends low",
    );
    assert_eq!(lost, Err(Broken::Bookkeeping));
    assert_eq!(doctored("3 0 readies free, ", ""), Err(Broken::Bookkeeping));
}

#[executor_rt::system]
mod ordered {
    #[executor(threads = 2)]
    struct Pool;

    #[chain(min_interval = "10ms", deadline = "20ms")]
    pub mod frames {
        #[callback(wcet = "5ms")]
        fn work() {}

        #[callback(wcet = "1ms", in_order)]
        fn send() {}
    }
}

const SEND: CallbackId = CallbackId(1);

/// Judges a real trace, in which the second of two instances overtakes, after an `edit` of it.
fn edited(edit: impl FnOnce(&mut Vec<Event>)) -> Result<(), Broken> {
    let system = leak(ordered::System::new());
    let run = system.start_virtual_with(ordered::Init {}, Options::new().trace(64));
    let mut run = run.unwrap();
    for work in [15, 1] {
        run.set_execution_time("frames::work", ms(work));
        run.advance(ms(1));
        run.triggers().frames.fire(()).unwrap();
        run.advance(ms(9));
    }
    let trace = run.stop().trace.unwrap();
    let (events, model) = trace.raw();
    let mut events = events.to_vec();
    edit(&mut events);
    check(&events, &model, &[Nanos::NEVER]).map_err(|(rule, _)| rule)
}

#[test]
fn it_finds_an_instance_that_did_not_wait_for_an_older_one() {
    assert_eq!(edited(|_| ()), Ok(()));
    let verdict = edited(|events| {
        let older = events[0].arrival;
        let is_ready = |it: &Event| it.kind == Kind::Ready && it.callback == SEND;
        events.retain(|it| !is_ready(it));
        // Each becomes ready only as it starts, and the later starts first.
        let sends = events.iter_mut().filter(|it| it.callback == SEND);
        sends.for_each(|it| it.arrival = Nanos(2 * older.0 + 10_000_000 - it.arrival.0));
        let ready = |it: &Event| Event {
            kind: Kind::Ready,
            ..*it
        };
        let starts = |it: &Event| it.kind == Kind::Started && it.callback == SEND;
        let each = |it: &Event| starts(it).then(|| ready(it)).into_iter().chain([*it]);
        *events = events.iter().flat_map(each).collect();
    });
    assert_eq!(verdict, Err(Broken::Order));
}

#[test]
fn it_finds_an_instance_that_waits_for_good() {
    let verdict = edited(|events| events.retain(|it| it.callback != SEND));
    assert_eq!(verdict, Err(Broken::NeverLetIn));
}
