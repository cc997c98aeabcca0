//! Messages reach their callbacks whole, and are dropped once.

use crate::support::drivers::{Driver, on_both_drivers, start};
use crate::support::paths::{Census, counted};
use crate::support::{chain, leak};
use executor_rt::Latest;

#[executor_rt::system]
mod aligned {
    use super::Latest;

    #[executor(threads = 1)]
    struct Main;

    #[group]
    #[derive(Clone, Copy)]
    #[repr(align(4096))]
    pub struct Page(pub u8);

    #[derive(Clone)]
    #[repr(align(256))]
    pub struct Nothing;

    #[chain(min_interval = "1ms", deadline = "3ms")]
    pub mod pages {
        use super::*;

        #[callback(wcet = "10us")]
        fn first(sent: &Page, #[group] group: &mut Page, #[local] own: &mut Page) -> Nothing {
            for page in [sent, group, own] {
                assert_eq!((page.0, std::ptr::from_ref(page).addr() % 4096), (7, 0));
            }
            Nothing
        }

        #[callback(wcet = "10us")]
        fn second(sent: &Nothing, #[latest] fed: Latest<Page>) {
            assert!(std::ptr::from_ref(sent).addr().is_multiple_of(256));
            let fed = std::ptr::from_ref(fed.value().unwrap());
            assert!(fed.addr().is_multiple_of(4096));
        }
    }
}

fn every_cell_is_aligned_for_its_type(driver: Driver) {
    let page = aligned::Page(7);
    let init = aligned::Init { page, own: page };
    let mut run = start!(driver, leak(aligned::System::new()), init).unwrap();
    for _ in 0..3 {
        run.feeds().fed.set(page);
        run.until(|run| run.triggers().pages.fire(page).is_ok());
    }
    assert_eq!(run.stop().chains[0].completed, 3);
}

#[executor_rt::system]
mod service {

    #[executor(threads = 2)]
    struct Pool;

    #[group]
    pub struct Node(pub u64);

    #[chain(min_interval = "1s")]
    pub mod client {
        #[callback(wcet = "1ms")]
        fn ask(#[group] node: &mut super::Node) -> u64 {
            node.0
        }
    }

    #[chain(after(client::ask))]
    pub mod server {
        use super::*;

        #[callback(wcet = "1ms")]
        fn answer(question: u64, #[group] node: &mut Node) -> u64 {
            question * node.0
        }

        #[callback(wcet = "1ms")]
        fn use_the_answer(answer: u64, #[group] node: &mut Node) {
            assert_eq!(answer + node.0, 42);
        }
    }
}

fn a_request_and_its_reply_share_a_group_without_deadlock(driver: Driver) {
    let node = service::Node(6);
    let run = start!(driver, leak(service::System::new()), service::Init { node }).unwrap();
    run.triggers().client.fire(()).unwrap();
    assert_eq!(chain(&run.stop(), "server").completed, 1);
}

fn a_sample_whose_drop_panics_at_the_stop_is_reported_as_a_drop(driver: Driver) {
    let census = leak(Census::default());
    let mut run = start!(driver, leak(counted::System::new()), counted::Init {}).unwrap();
    run.triggers().rear.fire(census.token(1)).unwrap();
    run.until(|run| chain(&run.report(), "rear").completed == 1);
    census.fatal_touch.add(census.touches.get() + 1);
    let report = run.stop();
    assert_eq!(report.panicked_drops, ["joined::merge"]);
    assert_eq!(chain(&report, "joined").callbacks[0].panics, 0);
    census.assert_each_dropped_once(());
}

on_both_drivers! {
    every_cell_is_aligned_for_its_type
    a_request_and_its_reply_share_a_group_without_deadlock
    a_sample_whose_drop_panics_at_the_stop_is_reported_as_a_drop
}
