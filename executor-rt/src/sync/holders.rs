//! Counting who holds each cell of a pool, and listing the cells that nobody holds.

use super::atomic::{AtomicU32, AtomicU64, Ordering};

/// The holders of one cell.
#[derive(Debug)]
pub(crate) struct Holders {
    count: AtomicU32,
    /// While it is free, the cell that was freed before it.
    next_free: AtomicU32,
}

impl Holders {
    /// Those of the free cell with this `number`.
    pub(crate) fn new(number: u32) -> Self {
        Self {
            count: AtomicU32::new(0),
            next_free: AtomicU32::new(number + 1),
        }
    }

    /// Counts one more. The caller is a holder, or has just [taken](FreeList::take) the cell.
    pub(crate) fn add(&self) {
        self.count.fetch_add(1, Ordering::Relaxed);
    }

    /// Counts the caller out. If it was the last, it has the cell to itself.
    pub(crate) fn remove(&self) -> bool {
        self.count.fetch_sub(1, Ordering::AcqRel) == 1
    }
}

/// A stack of cell numbers, on which no thread waits for another.
///
/// The lower half of the word is the top. The upper half counts the changes, so that a thread which
/// stalled notices when the same cell has come back on top of others.
#[derive(Debug)]
pub(crate) struct FreeList(AtomicU64);

impl FreeList {
    /// A list of all cells.
    pub(crate) fn new() -> Self {
        Self(AtomicU64::new(0))
    }

    /// A cell for the caller alone, who sees all that its last holder did.
    pub(crate) fn take(&self, cells: &[Holders]) -> Option<u32> {
        let pop = |word| {
            let next = cells
                .get(word as u32 as usize)?
                .next_free
                .load(Ordering::Relaxed);
            Some(changed(word, next))
        };
        let taken = (self.0).fetch_update(Ordering::Relaxed, Ordering::Acquire, pop);
        taken.ok().map(|word| word as u32)
    }

    /// Frees a cell that the caller has to itself.
    pub(crate) fn give_back(&self, cells: &[Holders], number: u32) {
        let push = |word| {
            (cells[number as usize].next_free).store(word as u32, Ordering::Relaxed);
            Some(changed(word, number))
        };
        let _ = (self.0).fetch_update(Ordering::Release, Ordering::Relaxed, push);
    }
}

fn changed(word: u64, top: u32) -> u64 {
    (word | u64::from(u32::MAX)).wrapping_add(1) | u64::from(top)
}
