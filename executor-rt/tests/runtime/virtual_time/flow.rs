//! Messages between callbacks, executors and chains, and latest values.

use crate::support::{chain, leak, longest, ms, note, notes};
use executor_rt::{Latest, VirtualRun};
use std::time::Duration;

#[executor_rt::system]
mod sensing {
    use super::{Duration, Latest, note};

    #[executor(threads = 1)]
    struct Near;

    #[executor(threads = 1)]
    struct Far;

    #[chain(on(Near), min_interval = "20ms")]
    pub mod sense {
        use super::*;

        #[callback(wcet = "1ms", may_end)]
        fn parse(text: &'static str) -> Result<u32, std::num::ParseIntError> {
            text.parse()
        }

        #[callback(wcet = "2ms", on(Far), may_end)]
        fn halve(number: u32) -> Option<u32> {
            number.is_multiple_of(2).then_some(number / 2)
        }

        #[callback(wcet = "1ms")]
        fn act(half: &u32) {
            note(format!("act {half}"));
        }
    }

    #[chain(on(Near), after(sense::parse))]
    pub mod raw {
        use super::*;

        #[callback(wcet = "1ms")]
        fn log(number: u32, #[arrival] at: Duration) {
            note(format!("raw {number} of {at:?}"));
        }
    }

    #[chain(on(Far), after(sense::halve))]
    pub mod halved {
        use super::*;

        #[callback(wcet = "3ms")]
        fn log(half: u32) {
            note(format!("halved {half}"));
        }
    }

    #[chain(on(Near), min_interval = "20ms")]
    pub mod look {
        use super::*;

        #[callback(wcet = "1ms")]
        fn read(#[latest(sense::halve)] half: Latest<u32>, #[latest] limit: Latest<char>) {
            note(format!("{half:?}"));
            note(format!("{limit:?}"));
        }
    }
}

fn start() -> VirtualRun<sensing::System> {
    let system = leak(sensing::System::new());
    system.start_virtual(sensing::Init {}).unwrap()
}

fn sense(run: &mut VirtualRun<sensing::System>, text: &'static str) -> Vec<String> {
    run.triggers().sense.fire(text).unwrap();
    run.advance(ms(20));
    notes()
}

fn look(run: &mut VirtualRun<sensing::System>) -> [String; 2] {
    run.triggers().look.fire(()).unwrap();
    run.advance(ms(20));
    notes().try_into().unwrap()
}

#[test]
fn a_message_crosses_executors_and_fans_out_with_the_arrival_of_its_root() {
    let mut run = start();
    run.advance(ms(7));
    assert_eq!(sense(&mut run, "8"), ["raw 8 of 7ms", "act 4", "halved 4"]);
    let report = run.stop();
    let responses = ["sense", "raw", "halved"].map(|name| longest(&report, name));
    assert_eq!(responses, [ms(4), ms(2), ms(6)]);
}

#[test]
fn an_instance_that_ends_early_sends_nothing_further() {
    let mut run = start();
    assert_eq!(sense(&mut run, "7"), ["raw 7 of 0ns"]);
    assert_eq!(sense(&mut run, "seven"), [""; 0]);
    assert_eq!(look(&mut run)[0], "Never");
    let report = run.stop();
    let sense = chain(&report, "sense");
    assert_eq!((sense.completed, sense.ended_early), (0, 2));
    let table = report.to_string();
    let column = table.find("ended early").unwrap() + "ended early".len();
    let row = table.lines().find(|row| row.starts_with("sense ")).unwrap();
    assert_eq!(row.chars().nth(column - 1), Some('2'), "{table}");
    let counts = sense.callbacks.iter().map(|it| (it.runs, it.errors));
    assert_eq!(Vec::from_iter(counts), [(2, 1), (1, 0), (0, 0)]);
}

#[test]
fn a_reader_tells_fresh_stale_and_never_apart() {
    let mut run = start();
    assert_eq!(look(&mut run)[0], "Never");
    sense(&mut run, "2");
    sense(&mut run, "4");
    assert_eq!(look(&mut run)[0], "Fresh { value: 2, age: 20ms }");
    assert_eq!(look(&mut run)[0], "Stale { value: 2, age: 40ms }");
    run.advance(ms(4_940));
    assert_eq!(look(&mut run)[0], "Stale { value: 2, age: 5s }");
    sense(&mut run, "6");
    assert_eq!(look(&mut run)[0], "Fresh { value: 3, age: 20ms }");
}

#[test]
fn a_fed_value_ages_from_when_it_was_set() {
    let mut run = start();
    assert_eq!(look(&mut run)[1], "Never");
    run.feeds().limit.set('a');
    run.feeds().limit.clone().set_copy(&'b');
    run.advance(ms(3));
    assert_eq!(look(&mut run)[1], "Fresh { value: 'b', age: 3ms }");
    assert_eq!(look(&mut run)[1], "Stale { value: 'b', age: 23ms }");
}

#[test]
fn a_value_is_within_its_own_age_and_no_less() {
    let (value, age) = (&1, ms(5));
    for latest in [Latest::Fresh { value, age }, Latest::Stale { value, age }] {
        assert_eq!(latest.within(age), Some(value));
        assert_eq!(latest.within(age - Duration::from_nanos(1)), None);
    }
    assert_eq!(Latest::<u8>::Never.value(), None);
}
