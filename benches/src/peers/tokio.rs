//! A task for each callback, on a timerfd, since tokio's own timer rounds to a millisecond.

use crate::workload::{self, CALLBACKS, PERIOD_NS, Packet, TICKS, timespec};
use rustix::time::{
    Itimerspec, TimerfdClockId, TimerfdFlags, TimerfdTimerFlags, timerfd_create, timerfd_settime,
};
use std::io;
use tokio::io::{Interest, unix::AsyncFd};
use tokio::runtime::Builder;
use tokio::sync::mpsc;

pub fn current_thread() {
    workload::go_real_time(&[1]);
    run(&mut Builder::new_current_thread()).expect("tokio runs");
}

pub fn two_workers() {
    workload::go_real_time(&[0, 1]);
    run(Builder::new_multi_thread().worker_threads(2)).expect("tokio runs");
}

fn run(builder: &mut Builder) -> io::Result<()> {
    let runtime = builder.enable_io().build()?;
    let (entry, mut previous) = mpsc::channel::<Packet>(4);
    for _ in 2..CALLBACKS {
        let (next, receiver) = mpsc::channel(4);
        let mut packets = std::mem::replace(&mut previous, receiver);
        runtime.spawn(async move {
            while let Some(packet) = packets.recv().await {
                next.send(workload::relay(packet))
                    .await
                    .expect("later callbacks live longer");
            }
        });
    }
    let sink = runtime.spawn(async move {
        while let Some(packet) = previous.recv().await {
            workload::last(packet);
        }
    });
    let source = runtime.spawn(ticks(entry));
    runtime.block_on(async { source.await?.and(Ok(sink.await?)) })
}

async fn ticks(entry: mpsc::Sender<Packet>) -> io::Result<()> {
    let timer = timerfd_create(TimerfdClockId::Monotonic, TimerfdFlags::NONBLOCK)?;
    let mut due = workload::now() + PERIOD_NS;
    let schedule = Itimerspec {
        it_interval: timespec(PERIOD_NS),
        it_value: timespec(due),
    };
    timerfd_settime(&timer, TimerfdTimerFlags::ABSTIME, &schedule)?;
    #[expect(
        deprecated,
        reason = "the descriptor is owned, and the replacement is unsafe"
    )]
    let timer = AsyncFd::with_interest(timer, Interest::READABLE)?;
    for _ in 0..TICKS {
        let mut passed = [0; 8];
        timer
            .async_io(Interest::READABLE, |timer| {
                Ok(rustix::io::read(timer, &mut passed)?)
            })
            .await?;
        entry
            .send(workload::first(due))
            .await
            .map_err(io::Error::other)?;
        due += PERIOD_NS * u64::from_ne_bytes(passed);
    }
    Ok(())
}
