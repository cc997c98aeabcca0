//! The storage behind one `#[latest]` parameter: the newest value of one writer, for one reader.

use super::{Arena, Cells, TypeInfo};
use crate::os::Lock;
use crate::sync::TripleBuffer;
use rta_core::time::Nanos;
use std::ptr::NonNull;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

const EMPTY: u64 = u64::MAX;

/// A triple buffer with a time stamp on each value.
#[derive(Debug)]
pub(crate) struct LatestCell {
    turns: TripleBuffer,
    buffers: Cells,
    /// The stamp of each buffer's value, or [`EMPTY`]. It belongs to whoever holds that buffer.
    stamps: [AtomicU64; 3],
    /// The newest stamp that was written. Only the writer uses it.
    newest: AtomicU64,
    /// Whether the last refresh found a new value. Only the reader uses it.
    fresh: AtomicBool,
    /// Feeds write under this lock, since their clones are many writers. No worker takes it.
    pub(crate) feed_lock: Lock<()>,
}

impl LatestCell {
    pub(crate) const BUFFERS: usize = 3;

    pub(crate) fn new(arena: &mut Arena, ty: &'static TypeInfo) -> Self {
        Self {
            turns: TripleBuffer::new(),
            buffers: Cells::new(arena, ty, Self::BUFFERS),
            stamps: [EMPTY; 3].map(AtomicU64::new),
            newest: AtomicU64::new(0),
            fresh: AtomicBool::new(false),
            feed_lock: Lock::new(()),
        }
    }

    pub(crate) fn ty(&self) -> &'static TypeInfo {
        self.buffers.ty
    }

    /// The number of the writer's buffer.
    pub(crate) fn writing(&self) -> usize {
        self.turns.writing()
    }

    /// The number of the reader's buffer.
    pub(crate) fn reading(&self) -> usize {
        self.turns.reading()
    }

    /// The newest stamp that was written. Only the writer may ask.
    pub(crate) fn newest(&self) -> Nanos {
        Nanos(self.newest.load(Relaxed))
    }

    /// Publishes what `fill` writes, unless a newer instance has overtaken this one.
    ///
    /// # Safety
    /// The caller is the only writer, and `fill` writes a value of this cell's type or panics.
    pub(crate) unsafe fn write(&self, stamp: Nanos, fill: impl FnOnce(NonNull<u8>)) {
        if stamp.0 < self.newest.load(Relaxed) {
            return;
        }
        let buffer = self.turns.writing();
        // SAFETY: the writer holds this buffer.
        unsafe { self.empty(buffer) };
        fill(self.buffers.at(buffer));
        self.stamps[buffer].store(stamp.0, Relaxed);
        self.newest.store(stamp.0, Relaxed);
        self.turns.publish();
    }

    /// Moves the reader on to the newest value.
    ///
    /// # Safety
    /// The caller is the only reader, and no longer uses what [`Self::current`] gave it.
    pub(crate) unsafe fn refresh(&self) {
        self.fresh.store(self.turns.refresh(), Relaxed);
    }

    /// The reader's value, its stamp, and whether the last refresh brought it.
    pub(crate) fn current(&self) -> Option<(NonNull<u8>, Nanos, bool)> {
        let buffer = self.turns.reading();
        let stamp = self.stamps[buffer].load(Relaxed);
        (stamp != EMPTY).then(|| {
            (
                self.buffers.at(buffer),
                Nanos(stamp),
                self.fresh.load(Relaxed),
            )
        })
    }

    /// Drops every value.
    ///
    /// # Safety
    /// There is no reader or writer.
    pub(crate) unsafe fn clear(&self) {
        for buffer in 0..Self::BUFFERS {
            // SAFETY: as the caller promises.
            unsafe { self.empty(buffer) };
        }
    }

    /// # Safety
    /// The caller holds `buffer`.
    unsafe fn empty(&self, buffer: usize) {
        if self.stamps[buffer].load(Relaxed) != EMPTY {
            self.stamps[buffer].store(EMPTY, Relaxed);
            // SAFETY: a stamp means that it is filled.
            drop(unsafe { self.buffers.own(buffer) });
        }
    }
}
