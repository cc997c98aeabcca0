//! The workload in a group and under `Ros2`, where a hop may need a full decision.

use crate::ours::{blank, contender, first, ignore};
use crate::workload::{self, CALLBACKS, HOPS, Packet, last, relay};
use executor_rt::Options;
use std::time::Duration;

/// A system under `Ros2`, whose chains each name their first and last function.
macro_rules! stock {
    ($name:ident: $($chain:ident = $first:ident $last:ident;)*) => {
        stock!(@module $name $(([s1 s2 s3 s4 s5 s6 s7 s8] $chain $first $last))*);
    };
    (@module $name:ident $(([$($callback:ident)*] $chain:ident $first:ident $last:ident))*) => {
        #[executor_rt::system(overheads(dispatch = "2us"))]
        pub mod $name {
            #[executor(cores(1), policy = Ros2)]
            struct Main;

            $(#[chain(period = "1ms")]
            pub mod $chain {
                use crate::decisions::*;

                #[callback(wcet = "5us")]
                pub fn head(#[arrival] arrival: Duration) -> Packet { $first(arrival) }

                $(#[callback(wcet = "2us")]
                pub fn $callback(packet: Packet) -> Packet { relay(packet) })*

                #[callback(wcet = "2us")]
                pub fn tail(packet: Packet) { $last(packet) }
            })*
        }
    };
}

/// A system of one chain, with all its callbacks in one group.
macro_rules! grouped {
    ($name:ident on $cores:tt) => {
        grouped!(@module $name $cores [s1 s2 s3 s4 s5 s6 s7 s8]);
    };
    (@module $name:ident $cores:tt [$($callback:ident)*]) => {
        #[executor_rt::system(overheads(release = "50us", dispatch = "2us"))]
        pub mod $name {
            #[executor(cores $cores)]
            struct Main;

            #[group]
            pub struct Bus(pub u64);

            #[chain(period = "1ms")]
            pub mod measured {
                use super::Bus;
                use crate::decisions::*;

                #[callback(wcet = "5us")]
                pub fn head(#[arrival] arrival: Duration, #[group] bus: &mut Bus) -> Packet {
                    bus.0 += 1;
                    first(arrival)
                }

                $(#[callback(wcet = "2us")]
                pub fn $callback(packet: Packet, #[group] bus: &mut Bus) -> Packet {
                    bus.0 += 1;
                    relay(packet)
                })*

                #[callback(wcet = "2us")]
                pub fn tail(packet: Packet, #[group] bus: &mut Bus) {
                    bus.0 += 1;
                    last(packet)
                }
            }
        }
    };
}

grouped!(lone on (1));
grouped!(pool on (0, 1));
stock!(single: measured = first last;);
stock!(pair: measured = first last_in_turns; rival = blank ignore;);

/// The two chains take turns, so twice as many hops lie between the ends of one.
fn last_in_turns([_, started, ..]: Packet) {
    HOPS.push((workload::now() - started) / (2 * (CALLBACKS - 1)));
}

contender!(group, lone, Options::new(), bus: lone::Bus(0));
contender!(group_on_two_workers, pool, Options::new(), bus: pool::Bus(0));
contender!(ros2, single, Options::new());
contender!(ros2_in_turns, pair, Options::new());
