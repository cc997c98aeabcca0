//! Results leave through an outlet, and each caller of a service gets its own.

use crate::support::drivers::{Driver, on_both_drivers, start};
use crate::support::paths::{Census, Message, Token};
use crate::support::{PATIENCE, chain, eventually, leak, ms, ordinary_threads};
use executor_rt::NoResult;
use std::time::Duration;

#[executor_rt::system]
mod service {
    use super::*;

    #[executor(threads = 2)]
    struct Pool;

    #[chain(min_interval = "1ms", deadline = "8ms")]
    pub mod request {
        use super::*;

        #[callback(wcet = "10us", may_end)]
        fn check(token: Token) -> Option<Token> {
            (token.number() != 0).then_some(token)
        }
    }

    #[chain(after(request::check), deadline = "1s", outlet = 4)]
    pub mod answer {
        use super::*;

        #[callback(wcet = "10us", any_order)]
        fn echo(token: Token) -> Token {
            token
        }
    }

    #[chain(min_interval = "1s")]
    pub mod other {
        #[callback(wcet = "10us")]
        fn idle() {}
    }
}

fn number(result: Result<Token, NoResult>) -> Result<u64, NoResult> {
    result.map(|token| token.number())
}

fn a_full_outlet_holds_nobody_up_and_outlives_the_system(driver: Driver) {
    let census = leak(Census::default());
    let mut run = start!(driver, leak(service::System::new()), service::Init {}).unwrap();
    let outlet = run.outlets().answer.clone();
    assert_eq!(number(outlet.wait(ms(1))), Err(NoResult::TimedOut));
    for sent in 1..=6 {
        run.until(|run| run.triggers().request.fire(census.token(sent)).is_ok());
        run.until(|run| chain(&run.report(), "answer").completed == sent);
    }
    assert_eq!(outlet.take().map(|it| it.number()), Some(1));
    assert_eq!(chain(&run.stop(), "answer").overflows, 2);
    assert_eq!(number(outlet.wait(PATIENCE)), Ok(2));
    drop(outlet);
    census.assert_each_dropped_once(());
}

fn a_reply_is_kept_from_other_readers(driver: Driver) {
    let census = leak(Census::default());
    let mut run = start!(driver, leak(service::System::new()), service::Init {}).unwrap();
    let (outlet, trigger) = (run.outlets().answer.clone(), run.triggers().request.clone());
    let mut replies = Vec::new();
    // The first is ended on the way, and nobody waits for the last.
    for sent in 0..4 {
        run.until(|_| {
            let asked = outlet.ask(&trigger, census.token(sent));
            asked
                .map(|reply| replies.extend((sent < 3).then_some(reply)))
                .is_ok()
        });
        run.until(|run| chain(&run.report(), "answer").completed == sent);
    }
    run.stop();
    assert_eq!(number(outlet.wait(PATIENCE)), Ok(3));
    assert_eq!(number(outlet.wait(PATIENCE)), Err(NoResult::Stopped));
    let results = replies
        .into_iter()
        .rev()
        .map(|it| number(it.wait(PATIENCE)));
    assert_eq!(
        Vec::from_iter(results),
        [Ok(2), Ok(1), Err(NoResult::Stopped)]
    );
    census.assert_each_dropped_once(());
}

on_both_drivers! {
    a_full_outlet_holds_nobody_up_and_outlives_the_system
    a_reply_is_kept_from_other_readers
}

#[test]
fn callers_on_several_threads_each_get_their_own_reply() {
    let census = leak(Census::default());
    let running = leak(service::System::new()).start_with(service::Init {}, ordinary_threads());
    let running = running.unwrap();
    let (outlet, trigger) = (&running.outlets().answer, &running.triggers().request);
    let call = |sent| {
        let mut reply = None;
        eventually(|| {
            reply = outlet.ask(trigger, census.token(sent)).ok();
            reply.is_some()
        });
        assert_eq!(number(reply.unwrap().wait(PATIENCE)), Ok(sent));
    };
    let outlet = outlet.clone();
    let bystander = std::thread::spawn(move || number(outlet.wait(Duration::MAX)));
    std::thread::scope(|scope| {
        for caller in 1..=3 {
            scope.spawn(move || (0..30).for_each(|round| call(100 * caller + round)));
        }
    });
    running.stop();
    assert_eq!(bystander.join().unwrap(), Err(NoResult::Stopped));
    census.assert_each_dropped_once(());
}

#[test]
#[should_panic = "Trigger(\"other\") is not the root of Outlet(\"answer\")"]
fn a_request_must_lead_to_the_outlet() {
    let run = leak(service::System::new()).start_virtual(service::Init {});
    let run = run.unwrap();
    let _ = run.outlets().answer.ask(&run.triggers().other, ());
}
