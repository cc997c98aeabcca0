//! The same workload on other runtimes.

pub mod copper;
pub mod tokio;

use crate::workload::{self, CALLBACKS, Packet, RELEASES};

/// The floor for release latency.
pub fn bare_loop() {
    workload::go_real_time(&[1]);
    workload::on_each_tick(|due| RELEASES.push(workload::now() - due));
}

/// A thread for each callback.
pub fn crossbeam() {
    workload::go_real_time(&[0, 1]);
    std::thread::scope(|scope| {
        let (entry, mut previous) = crossbeam_channel::bounded::<Packet>(4);
        for _ in 2..CALLBACKS {
            let (next, receiver) = crossbeam_channel::bounded(4);
            let packets = std::mem::replace(&mut previous, receiver);
            scope.spawn(move || {
                packets
                    .iter()
                    .try_for_each(|packet| next.send(workload::relay(packet)))
            });
        }
        scope.spawn(move || previous.iter().for_each(workload::last));
        workload::on_each_tick(move |due| {
            entry
                .send(workload::first(due))
                .expect("the callbacks outlive the timer")
        });
    });
}
