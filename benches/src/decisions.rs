//! The workload in a group and under `Ros2`, where a hop may need a full decision.

use crate::ours::{blank, contender, first, ignore};
use crate::workload::{self, CALLBACKS, HOPS, Packet, last, relay};
use executor_rt::Options;
use std::time::Duration;

/// A system whose chains each name their first and last function, and perhaps a group for all
/// their callbacks.
macro_rules! system {
    ($name:ident on $executor:tt; $($chain:ident = $first:ident $last:ident $(in $group:ident)?;)*) => {
        system!(@module $name $executor $(([s1 s2 s3 s4 s5 s6 s7 s8] $chain $first $last [$($group)?]))*);
    };
    (@module $name:ident ($($executor:tt)*) $(([$($callback:ident)*] $chain:ident $first:ident $last:ident []))*) => {
        #[executor_rt::system(overheads(dispatch = "2us"))]
        pub mod $name {
            #[executor($($executor)*)]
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
    (@module $name:ident ($($executor:tt)*) ([$($callback:ident)*] $chain:ident $first:ident $last:ident [$group:ident])) => {
        #[executor_rt::system(overheads(release = "50us", dispatch = "2us"))]
        pub mod $name {
            #[executor($($executor)*)]
            struct Main;

            #[chain(period = "1ms")]
            pub mod $chain {
                use crate::decisions::*;

                #[callback(wcet = "5us")]
                pub fn head(#[arrival] arrival: Duration, #[group] $group: &mut u64) -> Packet {
                    *$group += 1;
                    $first(arrival)
                }

                $(#[callback(wcet = "2us")]
                pub fn $callback(packet: Packet, #[group] $group: &mut u64) -> Packet {
                    *$group += 1;
                    relay(packet)
                })*

                #[callback(wcet = "2us")]
                pub fn tail(packet: Packet, #[group] $group: &mut u64) {
                    *$group += 1;
                    $last(packet)
                }
            }
        }
    };
}

system!(lone_group on (cores(1)); measured = first last in bus;);
system!(pool_group on (cores(0, 1)); measured = first last in bus;);
system!(stock on (cores(1), policy = Ros2); measured = first last;);
system!(stock_pair on (cores(1), policy = Ros2); measured = first last_in_turns; rival = blank ignore;);

/// The two chains take turns, so twice as many hops lie between the ends of one.
fn last_in_turns([_, started, ..]: Packet) {
    HOPS.push((workload::now() - started) / (2 * (CALLBACKS - 1)));
}

contender!(group, lone_group, Options::new(), bus: 0);
contender!(group_on_two_workers, pool_group, Options::new(), bus: 0);
contender!(ros2, stock, Options::new());
contender!(ros2_in_turns, stock_pair, Options::new());
