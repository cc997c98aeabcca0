//! Systems whose callbacks keep meeting: at groups, at workers and across executors.
//!
//! State is plain memory, so ThreadSanitizer sees any two callbacks that are not ordered.

use super::{Dice, spin, us};

/// State that notices two users at once.
#[derive(Default)]
pub struct Exclusive(u64);

impl Exclusive {
    pub fn hold(&mut self, micros: u64) {
        let before = self.0;
        self.0 += 1;
        spin(us(micros));
        assert_eq!(*std::hint::black_box(&mut self.0), before + 1);
    }
}

macro_rules! contended {
    ($name:ident, threads = $threads:tt, policy = $policy:ident, $($system:tt)*) => {
        #[allow(deprecated)]
        #[executor_rt::system($($system)*)]
        pub mod $name {
            use super::{Dice, Exclusive, spin, us};
            use executor_rt::Latest;

            #[executor(threads = $threads, policy = $policy)]
            struct Main;

            #[executor(threads = 2)]
            struct Side;

            #[group]
            pub type Bus = Exclusive;

            #[group]
            pub type Map = Exclusive;

            #[chain(on(Main), priority = 1, period = "2ms", deadline = "8ms")]
            pub mod low {
                use super::*;

                #[callback(wcet = "100us")]
                fn first(#[group] bus: &mut Bus) -> Vec<u64> {
                    bus.hold(80);
                    vec![1, 2, 3]
                }

                #[callback(wcet = "100us")]
                fn second(values: Vec<u64>, #[group] bus: &mut Bus) -> Vec<u64> {
                    bus.hold(80);
                    values
                }

                #[callback(wcet = "100us")]
                fn third(values: &Vec<u64>) {
                    assert_eq!(values, &[1, 2, 3]);
                    spin(us(60));
                }

                #[callback(wcet = "100us")]
                fn fourth() {
                    spin(us(60));
                }

                #[callback(wcet = "100us")]
                fn fifth() {}
            }

            #[chain(on(Main), priority = 2, period = "1500us", deadline = "6ms")]
            pub mod crossing {
                use super::*;

                #[callback(wcet = "60us")]
                fn leave(#[group] map: &mut Map) -> [u64; 8] {
                    map.hold(50);
                    [map.0; 8]
                }

                #[callback(wcet = "60us", on(Side))]
                fn visit(row: [u64; 8], #[local] visits: &mut Exclusive) -> [u64; 8] {
                    visits.hold(50);
                    row
                }

                #[callback(wcet = "60us")]
                fn come_back(row: [u64; 8], #[group] bus: &mut Bus) {
                    assert_eq!(row, [row[0]; 8]);
                    bus.hold(50);
                }
            }

            #[chain(on(Main), priority = 4, period = "1ms", deadline = "3ms")]
            pub mod high {
                use super::*;

                #[callback(wcet = "40us")]
                fn sample(#[latest(crossing::visit)] row: Latest<[u64; 8]>) -> u64 {
                    let row = row.value().copied().unwrap_or_default();
                    assert_eq!(row, [row[0]; 8]);
                    row[0]
                }

                #[callback(wcet = "40us", may_end)]
                fn act(value: u64, #[group] bus: &mut Bus) -> Option<()> {
                    bus.hold(30);
                    value.is_multiple_of(2).then_some(())
                }
            }

            #[chain(on(Main), priority = 3, after(low::second), deadline = "8ms")]
            pub mod follower {
                use super::*;

                #[callback(wcet = "60us")]
                fn follow(values: Vec<u64>, #[group] map: &mut Map) {
                    assert_eq!(values, [1, 2, 3]);
                    map.hold(50);
                }
            }

            #[chain(on(Main), priority = 5, min_interval = "500us", deadline = "2ms")]
            pub mod event {
                use super::*;

                #[callback(wcet = "40us")]
                fn handle(#[group] map: &mut Map) {
                    map.hold(30);
                }
            }

            #[chain(on(Side), priority = 7, after(event::handle), deadline = "4ms")]
            pub mod uneven {
                use super::*;

                #[callback(wcet = "40us", may_end)]
                fn work(#[arrival] at: std::time::Duration) -> Option<()> {
                    let dice = Dice(at.as_nanos() as u64).below(6);
                    spin(us(if dice < 2 { 1_200 } else { 10 }));
                    (dice != 0).then_some(())
                }

                #[callback(wcet = "10us", in_order)]
                fn near() {}
            }

            #[chain(on(Main), priority = 0, after(uneven::work), deadline = "8ms")]
            pub mod ordered {
                #[callback(wcet = "10us", in_order)]
                fn far() {}
            }

            #[chain(
                on(Side),
                priority = 6,
                join(low::third, high::sample),
                tolerance = "400us",
                timeout = "2ms",
                deadline = "12ms"
            )]
            pub mod joined {
                use super::*;

                #[callback(wcet = "60us")]
                fn merge(#[local] merges: &mut Exclusive) {
                    merges.hold(50);
                }
            }

            impl Default for Init {
                fn default() -> Self {
                    let [bus, map, visits, merges] = Default::default();
                    Self {
                        bus,
                        map,
                        visits,
                        merges,
                    }
                }
            }
        }
    };
}

// Only a verified system goes from one callback to the next without the lock.
contended!(
    one_worker,
    threads = 1,
    policy = Priority,
    overheads(release = "10us", dispatch = "1us")
);
contended!(two_workers, threads = 2, policy = Priority, unverified);
contended!(four_workers, threads = 4, policy = Priority, unverified);
contended!(stock_order, threads = 3, policy = Ros2, unverified);
