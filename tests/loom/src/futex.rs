//! A futex without time-outs, so that a lost wake-up is a deadlock.
//!
//! It promises less than Linux: only a real wake-up orders any memory.

use crate::atomic::AtomicU32;
use loom::thread::{self, Thread};
use rta_core::time::Nanos;
use std::cell::RefCell;

loom::lazy_static! {
    /// loom runs one thread at a time, and changes threads only at its own operations.
    static ref SLEEPERS: RefCell<Vec<(usize, Thread)>> = RefCell::default();
}

/// Call this before the model spawns a thread, as whoever makes the list is ordered before its
/// users.
pub fn set_up() {
    SLEEPERS.borrow_mut().clear();
}

fn key(word: &AtomicU32) -> usize {
    std::ptr::from_ref(word).addr()
}

pub fn wait(word: &AtomicU32, expected: u32, _alarm: Nanos) -> bool {
    let sleeps = word.newest() == expected;
    if sleeps {
        SLEEPERS.borrow_mut().push((key(word), thread::current()));
        thread::park();
    }
    sleeps
}

pub fn wake(word: &AtomicU32) {
    // A point at which loom can let a sleeper, or another waker, come first.
    word.newest();
    let is_here = |sleeper: &mut (usize, Thread)| sleeper.0 == key(word);
    let woken = Vec::from_iter(SLEEPERS.borrow_mut().extract_if(.., is_here));
    woken.iter().for_each(|(_, thread)| thread.unpark());
}
