//! Messages of 4 MB take every path without an allocation or a stack overflow.

#![allow(clippy::result_large_err)]

use super::allocator::{calls_during, exempt};
use super::alone;
use crate::support::chain;
use crate::support::drivers::{Driver, on_both_drivers, start};
use crate::support::paths::{Message, every_path};
use executor_rt::Report;

const POINTS: usize = (4 << 20) / size_of::<u64>();

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Cloud([u64; POINTS]);

impl Message for Cloud {
    fn number(&self) -> u64 {
        self.0[0]
    }

    fn inspect(&self) {
        let same = |index| self.0[index] == self.number();
        assert!(self.number() > 0 && (0..POINTS).rev().step_by(509).all(same));
    }
}

// Copying is slow on a busy machine, so the join is lenient.
every_path!(
    clouds,
    super::Cloud,
    tolerance = "20ms",
    timeout = "100ms",
    deadline = "140ms"
);

/// Made on the heap, as a test's stack is smaller than one cloud.
fn cloud(number: u64) -> &'static Cloud {
    let points: &[u64; POINTS] = (&*vec![number; POINTS].leak()).try_into().unwrap();
    // SAFETY: a cloud is just that array.
    unsafe { &*std::ptr::from_ref(points).cast() }
}

/// As a `static`, every test that locks its memory would have to fault all of it in.
fn system() -> &'static clouds::System {
    // SAFETY: a new system is all zeros.
    Box::leak(unsafe { Box::new_zeroed().assume_init() })
}

fn took_every_path(report: &Report) -> bool {
    assert!(report.chains.iter().all(|it| it.abandoned == 0), "{report}");
    let ended = ["front", "by_value"].map(|name| chain(report, name).ended_early);
    report.chains.iter().all(|it| it.completed > 0) && !ended.contains(&0)
}

fn large_messages_take_every_path(driver: Driver) {
    alone(|| {
        let clouds = [1, 3, 5].map(cloud);
        let mut run = start!(driver, system(), clouds::Init {}).unwrap();
        let mut next = clouds.iter().cycle().peekable();
        let calls = calls_during(|| {
            run.feeds().fed.set_copy(clouds[0]);
            run.until(|run| {
                if run.triggers().front.fire_copy(next.peek().unwrap()).is_ok() {
                    let _ = run.triggers().rear.fire_copy(next.next().unwrap());
                }
                exempt(|| took_every_path(&run.report()))
            });
        });
        // Virtual time starts a thread to get a large stack, which allocates.
        assert!(calls == 0 || driver == Driver::VirtualTime);
    });
}

on_both_drivers! {
    large_messages_take_every_path
}
