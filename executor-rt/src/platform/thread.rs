//! Asking the kernel for one thread's core and class, and explaining a refusal.

use super::{Placement, board, program};
use crate::engine::Blueprint;
use crate::linux::thread;
use crate::{Shortfall, ShortfallKind};
use rta_board::{Class, cgroup, privileges, reservations};
use std::io;

/// Pins and schedules the calling thread, as far as the kernel allows. A shortfall that
/// [`CoreAssignment`](super::CoreAssignment) has already found is not reported again.
pub(crate) fn apply_placement(blueprint: &Blueprint, placement: Placement) -> Option<Shortfall> {
    let who = || placement.role.describe(blueprint);
    if placement.core.is_some_and(|core| pin(core).is_err()) {
        // It stays ordinary, since it would now run on cores that the system does not hold.
        let core = placement.named_core(&blueprint.model)?;
        return Some(Shortfall::closed_core(&board(), &who(), core));
    }
    let error = thread::set_class(placement.class).err()?;
    match placement.class {
        // Only a thread that is below `SCHED_OTHER` already can be refused this, and it harms none.
        Class::Ordinary => None,
        Class::Fifo(priority) => no_priority(priority, &error),
        Class::Deadline(reservation) => Some(
            reservations::refusal(&board(), &program(), &who(), reservation)
                .unwrap_or_else(|| no_reservation(&who(), placement.core, &error)),
        ),
    }
}

/// A core that has been made a partition is open only to the threads that move into it.
fn pin(core: u16) -> io::Result<()> {
    thread::pin(core).or_else(|error| {
        let partition = cgroup::partition_of(&board(), core).ok_or(error)?;
        // Thread 0 is the writer.
        std::fs::write(partition, "0")?;
        thread::pin(core)
    })
}

fn no_priority(priority: u8, error: &io::Error) -> Option<Shortfall> {
    let board = board();
    if privileges::highest_priority(&board).is_some_and(|highest| highest < priority.into()) {
        return None;
    }
    privileges::group_refusal(&board).or_else(|| {
        Some(Shortfall::new(
            ShortfallKind::Priority,
            format!("this process was refused real-time priority, which its limits allow: {error}"),
            "let it call `sched_setscheduler`: look for a seccomp filter, a security module, or `RestrictRealtime` in its systemd unit",
        ))
    })
}

fn no_reservation(who: &str, core: Option<u16>, error: &io::Error) -> Shortfall {
    let remedy = match error.raw_os_error() {
        Some(libc::EBUSY) => {
            "the reservations on these cores add up to more than the kernel admits: lower a budget"
                .into()
        }
        _ => reservations::whole_domain(core),
    };
    let cause = format!("{who} was refused its reservation: {error}");
    Shortfall::new(ShortfallKind::Reservation, cause, remedy)
}
