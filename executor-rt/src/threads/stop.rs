//! Ending the threads of a system.
//!
//! Each thread and the [`Crew`] hold the [`Orders`], and the last to let go drops the state. So it
//! is dropped even if the crew could not wait for the threads.

use super::{Crew, Orders};
use crate::Stuck;
use crate::engine::Engine;
use std::sync::Arc;
use std::sync::atomic::Ordering::AcqRel;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

/// How often a stop with a time-out looks whether the threads have ended.
const POLL: Duration = Duration::from_millis(1);
/// How often it looks, after the time-out, whether a stuck callback has returned.
const LATE_POLL: Duration = Duration::from_millis(20);
/// The least time that drops are given, so that even a time-out of zero waits for a quick one.
const LEAST_FOR_DROPS: Duration = Duration::from_millis(100);
const DROP_STACK: usize = 1 << 20;

/// Held by a worker while it works. The last to end dismisses the monitor.
pub(super) struct Working<'o>(pub(super) &'o Orders);

impl Drop for Working<'_> {
    fn drop(&mut self) {
        let is_last = self.0.working.fetch_sub(1, AcqRel) == 1;
        if let Some(dismissal) = self.0.dismissal.as_ref().filter(|_| is_last) {
            rustix::io::write(dismissal, &1_u64.to_ne_bytes()).expect("an eventfd takes one write");
        }
    }
}

impl Drop for Orders {
    fn drop(&mut self) {
        // SAFETY: the workers and the monitor borrow this for as long as they run the user's code.
        unsafe { self.engine.drop_state() };
    }
}

impl Drop for Crew {
    fn drop(&mut self) {
        if let Some(orders) = self.orders.get_or_init(|| None) {
            orders.engine.ask_to_stop();
        }
        self.begun.get_or_init(|| ());
        // None of the threads ends before a caller among them has returned.
        let caller = thread::current().id();
        if self.threads.iter().all(|it| it.thread().id() != caller) {
            // A thread that panicked has printed why, and is gone all the same.
            self.threads.drain(..).for_each(|it| drop(it.join()));
        }
    }
}

impl Crew {
    /// Stops `engine`, which this crew runs. If that times out, gives those who are stuck.
    pub(crate) fn stop_within(
        mut self,
        engine: &'static Engine,
        timeout: Duration,
    ) -> Option<Vec<Stuck>> {
        let began = Instant::now();
        engine.ask_to_stop();
        // A join has no time-out.
        self.threads.clear();
        let mut have_ended = || Arc::get_mut(&mut self.orders).is_some();
        while !have_ended() && began.elapsed() < timeout {
            thread::sleep(POLL);
        }
        let patience = timeout.max(LEAST_FOR_DROPS);
        if have_ended() {
            // SAFETY: every thread has let go of the orders.
            let drop_all = move || unsafe { engine.drop_state() };
            run_drops(engine, patience, drop_all);
            return Some(engine.stuck_drops()).filter(|stuck| !stuck.is_empty());
        }
        let halt = engine.halt();
        let mut stuck = halt.stuck();
        let at_once = halt.clone();
        run_drops(engine, patience, move || at_once.drop_unborrowed());
        stuck.extend(engine.stuck_drops());
        // This takes the crew along, which may by now be the last to hold the orders. If it cannot
        // start, what is left is dropped when all who are stuck have returned.
        spawn(move || {
            while Arc::strong_count(&self.orders) > 1 {
                thread::sleep(LATE_POLL);
                halt.drop_unborrowed();
            }
            drop(self);
        });
        Some(stuck)
    }
}

/// Runs `drops` on another thread, since a `Drop` may block on what a stuck callback holds. When
/// `patience` runs out, a further thread goes on with the fields behind that one.
fn run_drops(engine: &Engine, patience: Duration, drops: impl FnOnce() + Clone + Send + 'static) {
    let mut left = usize::MAX;
    while engine.undropped().len() < left {
        left = engine.undropped().len();
        let ((running, ended), own) = (mpsc::channel::<()>(), drops.clone());
        let work = move || {
            own();
            drop(running);
        };
        if !spawn(work) {
            return drops();
        }
        if ended.recv_timeout(patience) != Err(RecvTimeoutError::Timeout) {
            return;
        }
    }
}

/// Says whether the thread started.
fn spawn(work: impl FnOnce() + Send + 'static) -> bool {
    let builder = thread::Builder::new().name("stop".into());
    builder.stack_size(DROP_STACK).spawn(work).is_ok()
}
