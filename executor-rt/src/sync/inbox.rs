//! How slots reach an executor from other threads.

use super::atomic::{AtomicU32, Ordering};

/// The bit of `newest` that a nudge sets. The others hold a slot, or [`END`].
const NUDGED: u32 = 1 << 31;
const END: u32 = !NUDGED;

/// A list of slot numbers that many threads add to and one thread at a time takes whole.
///
/// A slot appears with a single compare-and-swap, so a producer that stalls at any point hides
/// nobody else's. `links` has one entry for each slot, and a slot is in one inbox at most.
#[derive(Debug)]
pub(crate) struct Inbox {
    newest: AtomicU32,
}

impl Inbox {
    /// What [`Self::take`] gives in place of a slot, after one or more nudges.
    pub(crate) const NUDGE: u32 = NUDGED;

    pub(crate) fn new() -> Self {
        Self {
            newest: AtomicU32::new(END),
        }
    }

    /// Adds `slot`. Whoever takes it sees all that the caller wrote before.
    pub(crate) fn push(&self, links: &[AtomicU32], slot: u32) {
        let mut newest = self.newest.load(Ordering::Relaxed);
        loop {
            links[slot as usize].store(newest & END, Ordering::Relaxed);
            match self.newest.compare_exchange_weak(
                newest,
                slot | (newest & NUDGED),
                Ordering::Release,
                Ordering::Relaxed,
            ) {
                Ok(_) => return,
                Err(newer) => newest = newer,
            }
        }
    }

    /// Asks for another look, with no slot to send. Whoever takes that sees all that the caller wrote
    /// before.
    pub(crate) fn nudge(&self) {
        self.newest.fetch_or(NUDGED, Ordering::Release);
    }

    /// Whether it is empty. If so, the caller sees all that was written before the last `take`.
    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.newest.load(Ordering::Acquire) == END
    }

    /// Takes every slot, oldest first, and then any nudge.
    pub(crate) fn take<'a>(&self, links: &'a [AtomicU32]) -> impl Iterator<Item = u32> + use<'a> {
        let newest = self.newest.swap(END, Ordering::AcqRel);
        let mut nudge = (newest & NUDGED != 0).then_some(Self::NUDGE);
        let (mut unreversed, mut oldest) = (newest & END, END);
        while unreversed != END {
            let link = &links[unreversed as usize];
            let older = link.load(Ordering::Relaxed);
            link.store(oldest, Ordering::Relaxed);
            (oldest, unreversed) = (unreversed, older);
        }
        std::iter::from_fn(move || {
            if oldest == END {
                return nudge.take();
            }
            let slot = oldest;
            // Read before the caller has the slot, since it may then be pushed again.
            oldest = links[slot as usize].load(Ordering::Relaxed);
            Some(slot)
        })
    }
}
