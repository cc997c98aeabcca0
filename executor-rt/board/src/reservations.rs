//! The terms on which Linux gives a thread a reservation. `who` names the thread's executor.

use crate::{Board, Shortfall, ShortfallKind, privileges, throttling};
use rta_core::model::Reservation;
use rta_core::time::Nanos;

/// The kernel counts budgets in units of this.
const LEAST_BUDGET: Nanos = Nanos(1 << 10);

pub(crate) fn shortfall(cause: impl Into<String>, remedy: impl Into<String>) -> Shortfall {
    Shortfall::new(ShortfallKind::Reservation, cause, remedy)
}

/// Why a reservation that the kernel accepts might yet not be served.
pub fn admission(board: &Board) -> Option<Shortfall> {
    throttling::is_disabled(board).then(|| {
        shortfall(
            "sched_rt_runtime_us is -1, so Linux accepts reservations without checking that it can serve them",
            throttling::lift_global(board),
        )
    })
}

/// Why the kernel does not give this process `reservation`, on any core.
pub fn refusal(
    board: &Board,
    program: &str,
    who: &str,
    Reservation { budget, period }: Reservation,
) -> Option<Shortfall> {
    let limit = |end, default| {
        let path = format!("/proc/sys/kernel/sched_deadline_period_{end}_us");
        (board.time(&path, Nanos::micros(1))).unwrap_or(Nanos::micros(default))
    };
    let (least, most) = (limit("min", 100), limit("max", 1 << 22));
    if period < least || period > most {
        return Some(shortfall(
            format!(
                "{who} has a reservation period of {period}, and this kernel takes {least} to {most}"
            ),
            "bring the period into that range, and scale the budget with it",
        ));
    }
    if budget < LEAST_BUDGET {
        return Some(shortfall(
            format!(
                "{who} has a reservation budget of {budget}, and Linux takes no less than {LEAST_BUDGET}"
            ),
            "raise the budget to 2us or more",
        ));
    }
    (!privileges::may_reserve(board)).then(|| {
        shortfall(
            format!("{who} was refused its reservation, which needs CAP_SYS_NICE"),
            privileges::setcap(board, program).map_or(
                "run outside this user namespace, where capabilities do not count".into(),
                |it| format!("{it} (systemd: AmbientCapabilities=CAP_SYS_NICE)"),
            ),
        )
    })
}

/// How to give a reservation the whole scheduling domain that Linux demands for it.
pub fn whole_domain(core: Option<u16>) -> String {
    match core {
        Some(core) => format!(
            "Linux pins a reservation only to a cpuset partition of that one core. Declare `threads` in place of `cores`, or as root \
             run `cd /sys/fs/cgroup; echo $$ > cgroup.procs; echo +cpuset > cgroup.subtree_control; mkdir core{core}; cd core{core}; \
             echo threaded > cgroup.type; echo {core} > cpuset.cpus; echo root > cpuset.cpus.partition` and start the program from that shell"
        ),
        None => "a reservation must be free to use every core of its cpuset partition: start the program without `taskset`, \
                 `CPUAffinity`, `AllowedCPUs` or `--cpuset-cpus`"
            .into(),
    }
}
