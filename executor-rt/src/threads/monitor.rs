//! The loop of the monitor thread.

use super::{Depth, Orders};
use crate::linux::clock;
use crate::monitor::Monitor;
use rta_core::time::Nanos;
use std::os::fd::{AsFd, OwnedFd};

/// Returns when `dismissal` is readable.
pub(super) fn watch(mut monitor: Monitor, orders: &Orders, dismissal: &OwnedFd) {
    let (engine, descriptors) = (orders.engine, &orders.descriptors);
    // The processor clock is a system call, which only a measuring run can spare.
    let measures = !engine.blueprint.verified;
    let used = || {
        if measures {
            clock::processor_time()
        } else {
            Nanos::ZERO
        }
    };
    let mut turn = 0;
    monitor.begin();
    loop {
        let began = used();
        monitor.watcher.arm(descriptors, Some(dismissal.as_fd()));
        monitor
            .watcher
            .wait(monitor.alarm().saturating_sub(engine.now()));
        if monitor.watcher.is_dismissed() {
            return monitor.finish();
        }
        let released = monitor.serve(descriptors);
        let served = used();
        let round = monitor.round(|| examine_workers(orders, &mut turn));
        if measures && released == 0 {
            engine.longest.pass.note(served.saturating_sub(began));
        }
        if measures && round.is_some_and(|round| round.calls == 0) {
            // A round that had no cause to look at a worker would understate one that has.
            let (_, probe) = orders.probes[turn % orders.probes.len()];
            orders
                .probes
                .iter()
                .for_each(|(_, probe)| _ = probe.processor_time());
            probe.is_blocked();
            engine.longest.round.note(used().saturating_sub(served));
        }
    }
}

/// One worker a round is examined in depth, so that a round stays short. They take turns, from the
/// one numbered `turn`.
fn examine_workers(orders: &Orders, turn: &mut usize) {
    let mut depth = Depth::State;
    for worker in (*turn..orders.probes.len()).chain(0..*turn) {
        if orders.examine(worker, depth) && depth == Depth::State {
            (depth, *turn) = (Depth::Clock, worker + 1);
        }
    }
}
