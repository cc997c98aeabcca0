//! Asking the kernel for what a system needs, and explaining a refusal.

use super::Placement;
use crate::glue::Blueprint;
use crate::linux::memory;
use crate::linux::thread::{self, Class};
use crate::{Shortfall, ShortfallKind};
use rta_core::model::CoreList;
use std::io;

/// Pins and schedules the calling thread, as far as the kernel allows.
pub(crate) fn take_place(blueprint: &Blueprint, placement: Placement) -> Vec<Shortfall> {
    let who = placement.role.describe(blueprint);
    let mut shortfalls = Vec::new();
    if let Some(core) = placement.core.filter(|&core| thread::pin(core).is_err()) {
        let allowed = thread::allowed_cores();
        shortfalls.push(Shortfall::new(
            ShortfallKind::Cores,
            format!("{who} names core {core}, which is missing or closed to this process; it runs on {allowed:?}"),
            format!("name those cores in a deployment file, or make one with `rta plan --unpin --cores {}`", CoreList(&allowed)),
        ));
    }
    match (thread::set_class(placement.class), placement.class) {
        // Only a lowered thread can be refused this, and it is beneath the others already.
        (Ok(()), _) | (_, Class::Ordinary) => {}
        (Err(error), Class::Fifo(_)) => shortfalls.push(no_priority(&error)),
        (Err(error), Class::Deadline(_)) => shortfalls.push(no_reservation(&who, &error)),
    }
    shortfalls
}

fn no_priority(error: &io::Error) -> Shortfall {
    Shortfall::new(
        ShortfallKind::Priority,
        format!("this process may not use real-time priority: {error}"),
        format!(
            "run {}, or raise `ulimit -r` to 99 (systemd: LimitRTPRIO=99; a container: --cap-add SYS_NICE)",
            setcap()
        ),
    )
}

fn no_reservation(who: &str, error: &io::Error) -> Shortfall {
    let remedy = match error.raw_os_error() {
        Some(libc::EINVAL) => {
            "give it a period between 100us and 4s, and a budget of 2us or more".into()
        }
        Some(libc::EBUSY) => {
            "the reservations on this machine add up to more than the kernel admits: lower a budget"
                .into()
        }
        _ => format!(
            "run {}. Linux pins such a thread only to all of a cpuset partition, so also declare `threads` in place of `cores` and use no \
             `taskset`, or run the program in a cgroup with that core in `cpuset.cpus` and `root` in `cpuset.cpus.partition`",
            setcap()
        ),
    };
    Shortfall::new(
        ShortfallKind::Reservation,
        format!("{who} was refused its reservation: {error}"),
        remedy,
    )
}

pub(crate) fn lock_memory() -> Option<Shortfall> {
    let error = memory::lock().err()?;
    let cause = match (memory::mapped(), memory::lock_limit()) {
        (Some(mapped), Some(limit)) if mapped > limit => {
            format!(
                "this process may lock {} KiB of memory, and maps {} MiB",
                limit >> 10,
                mapped.div_ceil(1 << 20)
            )
        }
        _ => format!("this process cannot lock its memory: {error}"),
    };
    let remedy = format!(
        "run {}, or set `ulimit -l unlimited` (systemd: LimitMEMLOCK=infinity; a container: --cap-add IPC_LOCK)",
        setcap()
    );
    Some(Shortfall::new(ShortfallKind::MemoryLock, cause, remedy))
}

fn setcap() -> String {
    let program =
        std::env::current_exe().map_or("PROGRAM".into(), |path| path.display().to_string());
    format!(
        "`sudo setcap cap_sys_nice,cap_ipc_lock+ep '{}'`",
        program.replace('\'', r"'\''")
    )
}
