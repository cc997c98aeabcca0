//! A queue from a worker to an ordinary thread. It keeps the newest values, and neither end waits.
//!
//! Every value lies in a box that was allocated at the start. Each end owns one spare box, and
//! exchanges it for one in the ring in a single atomic swap. No box is ever shared, so an end that
//! is preempted halfway holds nothing that the other needs.

use crossbeam_utils::atomic::AtomicCell;
use std::slice;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

struct Entry<T> {
    /// How many values were written before this one.
    number: u64,
    /// Room for one value. Unlike an `Option`, it is made and filled without a copy on the stack.
    value: Vec<T>,
}

/// Empty only during [`End::exchange`].
type Held<T> = Option<Box<Entry<T>>>;

impl<T> Entry<T> {
    fn held() -> Held<T> {
        const { assert!(AtomicCell::<Held<T>>::is_lock_free()) };
        let value = Vec::with_capacity(1);
        Some(Box::new(Self { number: 0, value }))
    }
}

struct Ring<T> {
    places: Box<[AtomicCell<Held<T>>]>,
    written: AtomicU64,
}

/// What the two ends have in common.
struct End<T> {
    ring: Arc<Ring<T>>,
    spare: Held<T>,
    next: u64,
}

impl<T> End<T> {
    fn depth(&self) -> u64 {
        self.ring.places.len() as u64
    }

    fn spare(&mut self) -> &mut Entry<T> {
        self.spare.as_mut().expect("every place holds an entry")
    }

    fn exchange(&mut self) {
        let place = &self.ring.places[(self.next % self.depth()) as usize];
        self.spare = place.swap(self.spare.take());
    }
}

pub(crate) struct Writer<T>(End<T>);
pub(crate) struct Reader<T>(End<T>);

pub(crate) fn ring<T>(depth: usize) -> (Writer<T>, Reader<T>) {
    let ring = Arc::new(Ring {
        places: (0..depth).map(|_| Entry::held().into()).collect(),
        written: AtomicU64::new(0),
    });
    let end = || End {
        ring: Arc::clone(&ring),
        spare: Entry::held(),
        next: 0,
    };
    (Writer(end()), Reader(end()))
}

impl<T: Copy> Writer<T> {
    /// Adds `value`, over the oldest if the ring is full.
    pub fn push(&mut self, value: &T) {
        let Self(end) = self;
        let number = end.next;
        let entry = end.spare();
        entry.number = number;
        entry.value.clear();
        entry.value.extend_from_slice(slice::from_ref(value));
        end.exchange();
        end.next += 1;
        end.ring.written.store(end.next, Ordering::Release);
    }
}

impl<T> Reader<T> {
    pub fn depth(&self) -> u64 {
        self.0.depth()
    }

    /// The oldest value, and how many were passed over since the last one taken.
    pub fn pop(&mut self) -> Option<(&T, u64)> {
        let Self(end) = self;
        let expected = end.next;
        let written = end.ring.written.load(Ordering::Acquire);
        if written <= expected {
            return None;
        }
        end.next = expected.max(written.saturating_sub(end.depth()));
        end.exchange();
        // Later than `next`, if the writer has come round again meanwhile.
        let number = end.spare().number;
        end.next = number + 1;
        Some((&end.spare().value[0], number - expected))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::thread;

    #[test]
    fn a_full_ring_keeps_the_newest_and_counts_the_rest() {
        let (mut writer, mut reader) = ring(3);
        assert_eq!(reader.pop(), None);
        (0..8).for_each(|value| writer.push(&value));
        assert_eq!(reader.pop(), Some((&5, 5)));
        writer.push(&8);
        for value in 6..=8 {
            assert_eq!(reader.pop(), Some((&value, 0)));
        }
        assert_eq!(reader.pop(), None);
    }

    #[test]
    fn under_a_race_each_value_is_whole_and_in_order_or_counted() {
        const VALUES: u64 = 200_000;
        for depth in [1, 2, 7] {
            let (mut writer, mut reader) = ring::<[u64; 16]>(depth);
            let writing = thread::spawn(move || (0..VALUES).for_each(|n| writer.push(&[n; 16])));
            let mut accounted = 0;
            loop {
                let finished = writing.is_finished();
                match reader.pop() {
                    Some((value, passed_over)) => {
                        assert_eq!(*value, [accounted + passed_over; 16]);
                        accounted += passed_over + 1;
                    }
                    None if finished => break,
                    None => {}
                }
            }
            assert_eq!(accounted, VALUES);
        }
    }

    #[test]
    fn a_value_larger_than_the_stack_passes() {
        static CLOUD: [u8; 4 << 20] = [0; 4 << 20];
        let small_stack = thread::Builder::new().stack_size(64 << 10);
        let passing = small_stack.spawn(|| {
            let (mut writer, mut reader) = ring(1);
            writer.push(&CLOUD);
            reader.pop().is_some_and(|(cloud, _)| *cloud == CLOUD)
        });
        assert!(passing.unwrap().join().unwrap());
    }
}
