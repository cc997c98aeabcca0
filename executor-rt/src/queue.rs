//! Queues, which give a callback every result of another since it last ran.

use crate::cell::ReadCell;
use rta_core::time::Nanos;
use std::fmt;
use std::ops::Range;
use std::time::Duration;

/// What a `#[queue]` parameter receives: every result of its source since this callback last
/// started, oldest first. They are dropped when it returns, whether or not it has looked at them.
pub struct Queue<'a, T> {
    source: Source<'a, T>,
    left: Range<usize>,
}

enum Source<'a, T> {
    /// With the time from which arrivals count.
    Cell(&'a ReadCell, Nanos),
    Given(&'a [(Duration, T)]),
}

impl<'a, T: 'static> Queue<'a, T> {
    /// A queue of these values with their arrivals, for a unit test of a callback.
    pub fn of(values: &'a [(Duration, T)]) -> Self {
        Self {
            source: Source::Given(values),
            left: 0..values.len(),
        }
    }

    /// # Safety
    /// The reader of `cell` keeps the values that it has for `'a`.
    pub(crate) unsafe fn held_in(cell: &'a ReadCell, origin: Nanos) -> Self {
        Self {
            source: Source::Cell(cell, origin),
            left: 0..cell.held(),
        }
    }

    /// Whether no value is left.
    pub fn is_empty(&self) -> bool {
        self.left.is_empty()
    }

    /// Each value that is left, with the arrival of the instance that wrote it. That is on the clock
    /// of `#[arrival]`.
    pub fn with_arrivals(self) -> impl ExactSizeIterator<Item = (Duration, &'a T)> {
        self.left.clone().map(move |position| self.at(position))
    }

    fn at(&self, position: usize) -> (Duration, &'a T) {
        match self.source {
            Source::Given(values) => (values[position].0, &values[position].1),
            Source::Cell(cell, origin) => {
                let (value, stamp) = cell.queued(position).expect("the reader holds it");
                // SAFETY: as the caller of `held_in` promised.
                let value = unsafe { cell.borrow(value) };
                (stamp.saturating_sub(origin).as_duration(), value)
            }
        }
    }
}

impl<'a, T: 'static> Iterator for Queue<'a, T> {
    type Item = &'a T;

    fn next(&mut self) -> Option<&'a T> {
        self.left.next().map(|position| self.at(position).1)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.left.size_hint()
    }
}

impl<'a, T: 'static> DoubleEndedIterator for Queue<'a, T> {
    fn next_back(&mut self) -> Option<&'a T> {
        self.left.next_back().map(|position| self.at(position).1)
    }
}

impl<T: 'static> ExactSizeIterator for Queue<'_, T> {}

impl<T> Clone for Queue<'_, T> {
    fn clone(&self) -> Self {
        Self {
            source: match self.source {
                Source::Cell(cell, origin) => Source::Cell(cell, origin),
                Source::Given(values) => Source::Given(values),
            },
            left: self.left.clone(),
        }
    }
}

impl<T: fmt::Debug + 'static> fmt::Debug for Queue<'_, T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_list().entries(self.clone()).finish()
    }
}
