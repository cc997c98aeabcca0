//! Those who borrow a result share the one value, and a large one is written in place.

use crate::support::drivers::{Driver, on_both_drivers, start};
use crate::support::paths::{Census, Message, Token};
use crate::support::{Count, chain, leak, ms, ordinary_threads, spin, us};
use executor_rt::__private::time::{Nanos, Rounding};
use executor_rt::{Latest, Queue};
use std::cell::Cell;
use std::sync::Mutex;

/// It is not `Clone`, and notes each address at which it is seen.
pub struct Unique(Token, &'static Mutex<Vec<usize>>);

impl Unique {
    fn see(&self) {
        self.0.inspect();
        self.1.lock().unwrap().push(std::ptr::from_ref(self).addr());
    }
}

#[executor_rt::system(on_panic = Disable)]
mod borrowed {
    use super::*;

    #[executor(threads = 2)]
    struct Pool;

    #[chain(min_interval = "20ms")]
    pub mod source {
        use super::*;

        #[callback(wcet = "100us")]
        fn send(value: Unique) -> Unique {
            value
        }

        #[callback(wcet = "100us")]
        fn successor(value: &Unique) {
            value.see();
        }
    }

    #[chain(after(source::send))]
    pub mod follower {
        use super::*;

        #[callback(wcet = "100us")]
        fn read(
            value: &Unique,
            #[latest(source::send)] latest: Latest<Unique>,
            #[queue(source::send, depth = 2)] queue: Queue<Unique>,
        ) {
            (queue.chain(latest.value()).chain([value])).for_each(Unique::see);
        }
    }

    #[chain(join(follower::read, source::send))]
    pub mod joined {
        use super::*;

        #[callback(wcet = "100us")]
        fn read(_: (), value: &Unique) {
            value.see();
        }
    }
}

fn every_borrower_sees_the_one_value(driver: Driver) {
    let (census, seen) = (leak(Census::default()), leak(Mutex::default()));
    let mut run = start!(driver, leak(borrowed::System::new()), borrowed::Init {}).unwrap();
    for sent in 1..=3 {
        let fire = |run: &borrowed::Triggers| run.source.fire(Unique(census.token(sent), seen));
        run.until(|run| fire(run.triggers()).is_ok());
        run.until(|run| run.report().chains.iter().all(|it| it.completed == sent));
        let seen = std::mem::take(&mut *seen.lock().unwrap());
        assert_eq!(seen, [seen[0]; 5]);
    }
    run.stop();
    census.assert_each_dropped_once(());
}

#[test]
fn a_shared_value_is_dropped_once_whichever_touch_panics() {
    let play = |fatal| {
        let (census, seen) = (leak(Census::default()), leak(Mutex::default()));
        census.fatal_touch.add(fatal);
        let run = leak(borrowed::System::new()).start_virtual(borrowed::Init {});
        let mut run = run.unwrap();
        for sent in 0..5 {
            let fired = run.triggers().source.fire(Unique(census.token(sent), seen));
            let _ = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| drop(fired)));
            run.advance(ms(20));
        }
        run.stop();
        census.assert_each_dropped_once(fatal);
        census.touches.get()
    };
    (1..=play(0)).for_each(|fatal| _ = play(fatal));
}

/// It counts its clones.
pub struct Cloned<T>(&'static Count, T);

impl<T: Clone> Clone for Cloned<T> {
    fn clone(&self) -> Self {
        self.0.add(1);
        Self(self.0, self.1.clone())
    }
}

macro_rules! three_takers {
    ($name:ident, $contents:ty) => {
        #[executor_rt::system]
        mod $name {
            #[executor(threads = 1)]
            struct Main;

            pub type M = super::Cloned<$contents>;

            #[chain(min_interval = "20ms")]
            pub mod source {
                #[callback(wcet = "100us")]
                fn send(value: super::M) -> super::M {
                    value
                }

                #[callback(wcet = "100us")]
                fn take(_: super::M) {}
            }

            #[chain(after(source::send))]
            pub mod follower {
                #[callback(wcet = "100us")]
                fn borrow(_: &super::M, #[latest(source::send)] _: executor_rt::Latest<super::M>) {}
            }
        }
    };
}

three_takers!(sync, u8);
three_takers!(not_sync, super::Cell<u8>);

fn a_clone_is_made_only_where_sharing_cannot_be(driver: Driver) {
    let clones = leak(Count::new());
    let run = start!(driver, leak(sync::System::new()), sync::Init {}).unwrap();
    run.triggers().source.fire(Cloned(clones, 0)).unwrap();
    assert_eq!(
        (chain(&run.stop(), "source").completed, clones.get()),
        (1, 1)
    );

    let clones = leak(Count::new());
    let run = start!(driver, leak(not_sync::System::new()), not_sync::Init {}).unwrap();
    (run.triggers().source.fire(Cloned(clones, Cell::new(0)))).unwrap();
    assert_eq!(
        (chain(&run.stop(), "source").completed, clones.get()),
        (1, 2)
    );
}

/// Far larger than any stack that its callbacks have.
pub struct Cloud([u64; 1 << 19]);

impl Default for Cloud {
    fn default() -> Self {
        Self([0; _])
    }
}

impl Cloud {
    fn number(&self) -> u64 {
        assert_eq!(self.0[0], self.0[(1 << 19) - 1], "it is whole");
        self.0[0]
    }
}

#[executor_rt::system]
mod in_place {
    use super::*;

    #[executor(threads = 1, stack = "256KiB")]
    struct Fast;

    #[executor(threads = 1, stack = "256KiB")]
    struct Slow;

    #[chain(on(Fast), period = "1ms", deadline = "2ms")]
    pub mod lidar {
        use super::*;

        #[callback(wcet = "100us", may_end)]
        fn scan(#[output] cloud: &mut Cloud, #[local] count: &mut u64) -> Option<()> {
            *count += 1;
            (cloud.0[0], cloud.0[(1 << 19) - 1]) = (*count, *count);
            (!count.is_multiple_of(3)).then_some(())
        }
    }

    #[chain(on(Slow), period = "20ms")]
    pub mod map {
        use super::*;

        #[callback(wcet = "10ms")]
        fn insert(#[latest(lidar::scan)] cloud: Latest<Cloud>, #[local] seen: &mut &'static Count) {
            let Some(cloud) = cloud.value() else { return };
            let number = cloud.number();
            std::thread::sleep(ms(3));
            assert!(cloud.number() == number && !number.is_multiple_of(3));
            seen.add(1);
        }
    }
}

fn a_slow_reader_keeps_its_value_while_the_writer_goes_on(driver: Driver) {
    let seen = leak(Count::new());
    // In a debug build `new` would put all the clouds on the stack.
    static SYSTEMS: [in_place::System; 2] = [const { in_place::System::new() }; 2];
    let init = in_place::Init { count: 0, seen };
    let mut run = start!(driver, &SYSTEMS[driver as usize], init).unwrap();
    run.until(|run| seen.get() >= 3 && chain(&run.report(), "lidar").completed > 20);
    let report = run.stop();
    assert!(!report.stopped_by_fault && chain(&report, "lidar").ended_early > 0);
}

static MADE: Count = Count::new();
static DROPPED: Count = Count::new();

pub struct Buffer;

impl Default for Buffer {
    fn default() -> Self {
        MADE.add(1);
        Self
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        DROPPED.add(1);
    }
}

#[executor_rt::system]
mod reused {
    #[executor(threads = 1)]
    struct Main;

    #[chain(period = "1ms")]
    pub mod fill {
        #[callback(wcet = "10us")]
        fn write(#[output] _: &mut super::super::Buffer) {}

        #[callback(wcet = "10us")]
        fn read(_: &super::super::Buffer) {}
    }
}

#[test]
fn values_in_place_are_made_at_the_start_and_dropped_at_the_stop() {
    let mut run = leak(reused::System::new())
        .start_virtual(reused::Init {})
        .unwrap();
    run.advance(ms(10));
    assert_eq!((MADE.get(), DROPPED.get()), (1, 0));
    assert_eq!(run.stop().chains[0].completed, 10);
    assert_eq!((MADE.get(), DROPPED.get()), (1, 1));
}

/// Dropping it takes a millisecond of processor time.
pub struct Costly;

impl Drop for Costly {
    fn drop(&mut self) {
        let used = || {
            let time = rustix::time::clock_gettime(rustix::time::ClockId::ThreadCPUTime);
            std::time::Duration::try_from(time).unwrap()
        };
        let began = used();
        while used() - began < ms(1) {
            spin(us(10));
        }
    }
}

#[allow(deprecated)]
#[executor_rt::system(unverified)]
mod measured {
    #[executor(threads = 1)]
    struct Main;

    #[chain(min_interval = "1s")]
    pub mod source {
        #[callback]
        fn make() -> super::super::Costly {
            super::super::Costly
        }

        #[callback]
        fn first(_: &super::super::Costly) {}
    }

    #[chain(after(source::make))]
    pub mod follower {
        #[callback]
        fn last(_: &super::super::Costly) {}
    }
}

#[test]
fn a_measurement_charges_the_drop_to_each_that_may_do_it() {
    let running = leak(measured::System::new()).start_with(measured::Init {}, ordinary_threads());
    let running = running.unwrap();
    running.triggers().source.fire(()).unwrap();
    let file = running.stop().measurement(0).to_string();
    let times = file
        .split("measured: \"")
        .skip(1)
        .filter_map(|it| it.split_once('"'));
    let times = times.map(|(time, _)| Nanos::parse(time, Rounding::Up).unwrap().as_duration());
    assert_eq!(times.filter(|&time| time >= ms(1)).count(), 3, "{file}");
}

on_both_drivers! {
    every_borrower_sees_the_one_value
    a_clone_is_made_only_where_sharing_cannot_be
    a_slow_reader_keeps_its_value_while_the_writer_goes_on
}
