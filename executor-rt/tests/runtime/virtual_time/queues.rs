//! A queue gives its reader every result, once and in order.

use crate::support::paths::{Census, Message, Token};
use crate::support::{chain, leak, ms, note, notes, us};
use executor_rt::{Fault, FaultKind, Queue};

#[executor_rt::system(overheads(release = "0ns", dispatch = "0ns"))]
mod filter {
    #[executor(threads = 1)]
    struct Fast;

    #[executor(threads = 1)]
    struct Slow;

    #[chain(on(Fast), period = "1ms")]
    pub mod imu {
        #[callback(wcet = "100us")]
        fn debias(#[local] count: &mut u64) -> u64 {
            *count += 1;
            *count - 1
        }
    }

    #[chain(on(Slow), period = "10ms")]
    pub mod estimate {
        use super::super::*;

        #[callback(wcet = "4ms")]
        fn update(#[queue(imu::debias)] samples: Queue<u64>) {
            for (arrival, &number) in samples.with_arrivals() {
                assert_eq!(arrival, ms(number));
                note(number);
            }
        }
    }

    #[path(imu::debias, estimate::update, deadline = "20ms")]
    pub struct Motion;
}

#[test]
fn no_sample_is_lost_while_the_bounds_hold() {
    let init = filter::Init { count: 0 };
    let mut run = leak(filter::System::new()).start_virtual(init).unwrap();
    run.advance(ms(1_005));
    let report = run.stop();
    assert_eq!(notes(), Vec::from_iter((0..1_000).map(|it| it.to_string())));
    assert_eq!(chain(&report, "estimate").overflows, 0);

    // The sample that comes as the reader starts waits for a whole period.
    let motion = report.path("Motion").unwrap();
    assert_eq!(motion.observed.unwrap().max, ms(14));
    assert_eq!((filter::Motion::BOUND, motion.late), (us(14_100), 0));
}

#[test]
fn an_overrun_fills_the_queue_and_the_loss_is_counted() {
    let init = filter::Init { count: 0 };
    let mut run = leak(filter::System::new()).start_virtual(init).unwrap();
    run.set_execution_time("estimate::update", ms(9));
    run.advance(ms(1_000));
    let report = run.stop();
    let (seen, lost) = (notes().len() as u64, chain(&report, "estimate").overflows);
    let waiting = chain(&report, "imu").completed - seen - lost;
    assert!(lost > 0 && waiting <= 15, "{lost} lost, {waiting} waiting");
    assert!(report.to_string().contains("lost a result to a full queue"));
}

#[executor_rt::system(on_panic = Disable)]
mod sporadic {
    use super::*;

    #[executor(threads = 1)]
    struct Main;

    #[on_fault(wcet = "10us", period = "1ms")]
    fn watch(fault: Fault) {
        if fault.kind == FaultKind::Overflow {
            note(fault);
        }
    }

    #[chain(min_interval = "1ms")]
    pub mod source {
        use super::*;

        #[callback(wcet = "10us")]
        fn send(token: Token) -> Token {
            token
        }
    }

    #[chain(min_interval = "1ms")]
    pub mod sink {
        use super::*;

        #[callback(wcet = "10us")]
        fn take(#[queue(source::send, depth = 2)] tokens: Queue<Token>) -> Option<Token> {
            note(format!(
                "{:?}",
                Vec::from_iter(tokens.clone().map(Token::number))
            ));
            tokens.max_by_key(|it| it.number()).cloned()
        }
    }
}

/// Sends three tokens, reads, sends one, reads twice, and leaves one in the queue.
fn send_and_read(census: &'static Census) {
    let system = leak(sporadic::System::new());
    let mut run = system.start_virtual(sporadic::Init {}).unwrap();
    for step in [1, 2, 3, 0, 4, 0, 0, 5] {
        match step {
            0 => drop(run.triggers().sink.fire(())),
            number => {
                let refused = run.triggers().source.fire(census.token(number));
                // Its drop may be the one that panics.
                let _ = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| drop(refused)));
            }
        }
        run.advance(ms(2));
    }
    run.stop();
}

#[test]
fn a_full_queue_keeps_the_oldest_and_tells_the_hook() {
    let census = leak(Census::default());
    send_and_read(census);
    let lost = "`sink` lost a result to a full queue or outlet";
    assert_eq!(notes(), [lost, "[1, 2]", "[4]", "[]"]);
    census.assert_each_dropped_once(());
}

#[test]
fn each_value_is_dropped_once_whichever_touch_panics() {
    let healthy = leak(Census::default());
    send_and_read(healthy);
    for fatal in 1..=healthy.touches.get() {
        let census = leak(Census::default());
        census.fatal_touch.add(fatal);
        send_and_read(census);
        census.assert_each_dropped_once(fatal);
    }
}

#[test]
fn a_unit_test_can_build_a_queue() {
    let values = [(ms(1), 'a'), (ms(2), 'b')];
    let mut queue = Queue::of(&values);
    assert_eq!(queue.clone().next_back(), Some(&'b'));
    assert_eq!((queue.len(), queue.next()), (2, Some(&'a')));
    assert_eq!(Vec::from_iter(queue.with_arrivals()), [(ms(2), &'b')]);
}
