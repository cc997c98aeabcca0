//! Putting an idle worker to sleep and waking it, so that no wake-up is lost.

use super::atomic::{AtomicBool, AtomicU32, Ordering, fence};
use super::futex;
use rta_core::time::Nanos;

/// Where one worker sleeps.
///
/// Only the worker clears its `asleep` flag. If a waker cleared it and then stalled, the next
/// waker would skip a worker that still sleeps.
#[derive(Debug)]
pub(crate) struct Parker {
    wake_ups: AtomicU32,
    asleep: AtomicBool,
    /// Whether its worker polls `wake_ups`, so that the kernel has no part in a wake-up.
    spins: bool,
}

/// The count of wake-ups before a worker looked for work. Any later wake-up ends its sleep.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Ticket(u32);

impl Parker {
    pub(crate) fn new() -> Self {
        Self {
            wake_ups: AtomicU32::new(0),
            asleep: AtomicBool::new(false),
            spins: false,
        }
    }

    /// For a worker that calls [`Self::spin`], and never [`Self::sleep`].
    pub(crate) fn spinning() -> Self {
        Self {
            spins: true,
            ..Self::new()
        }
    }

    pub(crate) fn ticket(&self) -> Ticket {
        Ticket(self.wake_ups.load(Ordering::Acquire))
    }

    /// Sleeps until `alarm` or a wake-up, unless `has_work`, and says whether it really slept.
    /// Work that is published before a [`Self::wake_one`] is always seen. Either that call finds a
    /// sleeper, who sees the work on return, or `has_work` sees it. The two fences ensure that.
    pub(crate) fn sleep(
        &self,
        ticket: Ticket,
        alarm: Nanos,
        has_work: impl FnOnce() -> bool,
    ) -> bool {
        let slept = self.begin_sleep(has_work) && futex::wait(&self.wake_ups, ticket.0, alarm);
        self.end_sleep();
        slept
    }

    /// As [`Self::sleep`], but it keeps the core, and waits for as long as `goes_on` says so.
    ///
    /// It polls its own word and not the inbox. So a message stirs one worker of a pool, as the
    /// analysis assumes.
    pub(crate) fn spin(
        &self,
        ticket: Ticket,
        has_work: impl FnOnce() -> bool,
        mut goes_on: impl FnMut() -> bool,
    ) {
        if self.begin_sleep(has_work) {
            while self.ticket() == ticket && goes_on() {}
        }
        self.end_sleep();
    }

    /// The part of [`Self::sleep`] before the wait. Says whether to wait.
    pub(crate) fn begin_sleep(&self, has_work: impl FnOnce() -> bool) -> bool {
        self.asleep.store(true, Ordering::Release);
        fence(Ordering::SeqCst);
        !has_work()
    }

    /// The part of [`Self::sleep`] after the wait.
    pub(crate) fn end_sleep(&self) {
        self.asleep.store(false, Ordering::Relaxed);
        fence(Ordering::SeqCst);
    }

    /// Ends the present sleep, or the coming one if its ticket is already taken.
    pub(crate) fn wake(&self) {
        self.wake_ups.fetch_add(1, Ordering::Release);
        if !self.spins {
            futex::wake(&self.wake_ups);
        }
    }

    /// Wakes one of `parkers` if any sleeps.
    pub(crate) fn wake_one<'a>(parkers: impl IntoIterator<Item = &'a Self>) {
        if let Some(sleeper) = Self::sleepers(parkers).next() {
            sleeper.wake();
        }
    }

    /// Wakes each of `parkers` that sleeps.
    pub(crate) fn wake_all<'a>(parkers: impl IntoIterator<Item = &'a Self>) {
        Self::sleepers(parkers).for_each(Self::wake);
    }

    fn sleepers<'a>(parkers: impl IntoIterator<Item = &'a Self>) -> impl Iterator<Item = &'a Self> {
        fence(Ordering::SeqCst);
        // Acquire, so that the wake-up is counted after the sleeper took its ticket.
        parkers
            .into_iter()
            .filter(|parker| parker.asleep.load(Ordering::Acquire))
    }
}
