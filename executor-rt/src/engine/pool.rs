//! What the workers of one executor share.

use super::OwnLine;
use super::desk::{Desk, Seat};
use super::longest::Longest;
use crate::cell::Arena;
use crate::sync::{Bulletin, Inbox, Parker};
use rta_core::model::{ExecutorId, System};
use rta_core::sched::{Room, Sched, Sizes, Snapshot};
use std::sync::atomic::{AtomicBool, AtomicU16, AtomicU64};
use std::sync::{Mutex, MutexGuard, PoisonError, TryLockError};

/// One executor.
pub(crate) struct Pool {
    /// Only this executor's workers take the lock, so no outsider can stall them.
    desk: OwnLine<Mutex<Desk>>,
    pub(super) news: OwnLine<News>,
    pub(crate) posts: &'static [Post],
    pub(crate) has_deadlines: bool,
    /// Whether it has not been idle since one of its callbacks overran.
    pub(super) disturbed: AtomicBool,
    /// As of the last time that a worker went to sleep.
    pub(crate) refreshes: AtomicU64,
    /// How long after its alarm a worker woke.
    pub(crate) longest_wake_up: Longest,
    pub(crate) longest_dispatch: Longest,
    long_wait: LongWait,
}

/// What a worker reads at every hop.
pub(super) struct News {
    pub(super) inbox: Inbox,
    pub(super) bulletin: Bulletin,
}

impl News {
    #[inline]
    pub(super) fn snapshot(&self) -> Option<Snapshot> {
        self.bulletin.read(&self.inbox)
    }
}

/// What other threads can see of one worker.
#[repr(align(64))]
pub(crate) struct Post {
    pub(crate) parker: Parker,
    /// When its present run began, or `u64::MAX`. The next two belong to that run.
    pub(crate) started: AtomicU64,
    pub(crate) callback: AtomicU16,
    /// The most that the thread's processor clock can have shown then.
    pub(crate) processor_time: AtomicU64,
    /// One more than the start of the last run that was counted as an overrun.
    pub(super) counted_overrun: AtomicU64,
}

/// What it took to get an executor's lock.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Wait {
    None,
    Spun,
    /// The holder was interrupted.
    Long,
}

/// How a worker waits for the lock once its holder has evidently been interrupted. One that has
/// deadlines does not sleep, since waking it would add a `release` that no bound allows for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum LongWait {
    /// On a core of its own this is spinning. It helps where the system runs without its guarantee.
    Yield,
    /// A thread with a reservation would give up its budget by yielding.
    Spin,
    Sleep,
}

impl Pool {
    pub(super) fn new(model: &System<'_>, executor: ExecutorId, arena: &mut Arena) -> Self {
        let threads = model[executor].threads.len;
        let posts = arena.table(threads, |_, _| Post {
            parker: Parker::new(),
            started: AtomicU64::new(u64::MAX),
            callback: AtomicU16::new(0),
            processor_time: AtomicU64::new(0),
            counted_overrun: AtomicU64::new(0),
        });
        let sizes = Sizes::of(model, executor);
        let room = Room {
            queues: arena.defaults(sizes.queues),
            index: arena.defaults(sizes.queues),
            entries: arena.defaults(sizes.entries),
            gates: arena.defaults(sizes.gates),
            timers: arena.defaults(sizes.timers),
            groups: arena.defaults(sizes.groups),
            words: arena.defaults(sizes.words),
        };
        let sched = Sched::new(model, executor, room);
        let seats: &mut [Seat] = arena.defaults(threads);
        Self {
            desk: OwnLine(Mutex::new(Desk::new(executor, sched, seats))),
            news: OwnLine(News {
                inbox: Inbox::new(),
                bulletin: Bulletin::new(),
            }),
            posts,
            has_deadlines: model.has_deadlines(executor),
            disturbed: AtomicBool::new(false),
            refreshes: AtomicU64::new(0),
            longest_wake_up: Longest::default(),
            longest_dispatch: Longest::default(),
            long_wait: match model.threads_of(executor) {
                _ if !model.has_deadlines(executor) => LongWait::Sleep,
                threads if threads.iter().any(|it| it.reservation.is_some()) => LongWait::Spin,
                _ => LongWait::Yield,
            },
        }
    }

    /// The desk, unless a worker has it. One that is alone has it until it ends.
    pub(crate) fn try_lock(&self) -> Option<MutexGuard<'_, Desk>> {
        self.desk.0.try_lock().ok()
    }

    pub(crate) fn lock(&self) -> MutexGuard<'_, Desk> {
        self.lock_noting_wait().0
    }

    /// The holder runs on another core and is done in well under a microsecond, so this spins. All
    /// workers have one priority, so there is none to inherit.
    #[inline]
    pub(crate) fn lock_noting_wait(&self) -> (MutexGuard<'_, Desk>, Wait) {
        const SPINS: u64 = 400;
        for spins in 0_u64.. {
            let wait = match spins {
                0 => Wait::None,
                1..SPINS => Wait::Spun,
                _ => Wait::Long,
            };
            match (self.desk.0.try_lock(), wait, self.long_wait) {
                (Ok(desk), ..) => return (desk, wait),
                (Err(TryLockError::Poisoned(_)), ..) | (_, Wait::Long, LongWait::Sleep) => break,
                (_, Wait::Long, LongWait::Yield) => std::thread::yield_now(),
                _ => std::hint::spin_loop(),
            }
        }
        let desk = self.desk.0.lock().unwrap_or_else(PoisonError::into_inner);
        (desk, Wait::Long)
    }

    #[inline]
    pub(crate) fn has_mail(&self) -> bool {
        !self.news.0.inbox.is_empty()
    }

    pub(super) fn parkers(&self) -> impl Iterator<Item = &'static Parker> + use<> {
        self.posts.iter().map(|post| &post.parker)
    }
}
