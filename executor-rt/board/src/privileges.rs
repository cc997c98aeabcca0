//! Whether this user may take real-time priority, keep it, and lock memory.

use crate::cgroup::{self, NO_GROUP_SCHEDULING};
use crate::{Board, Shortfall, ShortfallKind, throttling};

/// The highest real-time priority of Linux.
pub const TOP_PRIORITY: u64 = 99;
/// A limit that is not set.
pub const UNLIMITED: u64 = u64::MAX;

const CAP_IPC_LOCK: u32 = 14;
const CAP_SYS_NICE: u32 = 23;

/// The highest real-time priority that a new thread may take.
pub fn highest_priority(board: &Board) -> Option<u64> {
    if may_reserve(board) {
        return Some(TOP_PRIORITY);
    }
    // A thread may always keep the priority that it was started with.
    let present = || {
        let stat = board.text("/proc/thread-self/stat")?;
        let mut after_name = stat.rsplit_once(')')?.1.split_whitespace();
        after_name.nth(37)?.parse().ok()
    };
    let limit = limit(board, "Max realtime priority")?;
    Some(limit.max(present().unwrap_or(0)).min(TOP_PRIORITY))
}

/// Why `program` cannot take the real-time priority `needed`.
pub fn priority(board: &Board, program: &str, needed: u64) -> Option<Shortfall> {
    let highest = highest_priority(board).filter(|&highest| highest < needed)?;
    Some(Shortfall::new(
        ShortfallKind::Priority,
        format!("real-time priority {needed} is needed, and RLIMIT_RTPRIO is {highest}"),
        format!(
            "{}raise `ulimit -r` with `sudo prlimit --pid $$ --rtprio=99` (systemd: LimitRTPRIO=99; Docker: --ulimit rtprio=99)",
            setcap(board, program).map_or(String::new(), |it| format!("{it}, or "))
        ),
    ))
}

/// Why the control group of this process may refuse real-time priority, even to root. It does so if
/// the kernel [has group scheduling](cgroup::has_group_scheduling).
pub fn group_refusal(board: &Board) -> Option<Shortfall> {
    if throttling::is_disabled(board) || cgroup::has_group_scheduling(board) == Some(false) {
        return None;
    }
    let mut budgets = throttling::of_groups(board).into_iter();
    if let Some(empty) = budgets.find(|it| it.runtime.0 == 0) {
        let cause = "the control group of this process has no time for real-time threads";
        return Some(Shortfall::new(ShortfallKind::Priority, cause, empty.lift));
    }
    // The root group is the only one without this file.
    let mut groups = cgroup::version_2(board).into_iter();
    let group = groups.find(|it| cgroup::has(board, it, "cpu.weight"))?;
    Some(Shortfall::new(
        ShortfallKind::Priority,
        format!(
            "{group} has the `cpu` controller, and a kernel with CONFIG_RT_GROUP_SCHED refuses real-time priority in such a group"
        ),
        format!(
            "outside a container, move to the root group with `echo $$ | sudo tee /sys/fs/cgroup/cgroup.procs`; or {NO_GROUP_SCHEDULING}"
        ),
    ))
}

/// The bytes that the process may lock.
pub fn lock_limit(board: &Board) -> Option<u64> {
    if capable(board, CAP_IPC_LOCK) {
        return Some(UNLIMITED);
    }
    limit(board, "Max locked memory")
}

/// Why `program` cannot lock `needed` bytes.
pub fn memory_lock(board: &Board, program: &str, needed: u64) -> Option<Shortfall> {
    let limit = lock_limit(board).filter(|&limit| limit < needed)?;
    Some(Shortfall::new(
        ShortfallKind::MemoryLock,
        format!(
            "this process may lock {} KiB of memory, and {} KiB are needed",
            limit >> 10,
            needed.div_ceil(1 << 10)
        ),
        lift_lock_limit(board, program) + ", or declare a smaller `stack` on each executor",
    ))
}

/// How to let `program` lock any amount of memory.
pub fn lift_lock_limit(board: &Board, program: &str) -> String {
    format!(
        "{}lift `ulimit -l` with `sudo prlimit --pid $$ --memlock=unlimited` (systemd: LimitMEMLOCK=infinity; Docker: --ulimit memlock=-1)",
        setcap(board, program).map_or(String::new(), |it| format!("{it}, or "))
    )
}

/// The microseconds that a real-time thread may run without sleeping.
pub fn run_time_limit(board: &Board) -> Option<u64> {
    limit(board, "Max realtime timeout")
}

/// Refuses any limit on the time that a real-time thread may run without sleeping. Each is too low:
/// it turns an overrun, which should be counted, into the program's end.
pub fn run_time(board: &Board) -> Option<Shortfall> {
    let limit = run_time_limit(board).filter(|&limit| limit != UNLIMITED)?;
    Some(Shortfall::new(
        ShortfallKind::Throttling,
        format!(
            "RLIMIT_RTTIME is set, so Linux kills the process once a real-time thread runs for {limit} us without sleeping"
        ),
        "lift it with `sudo prlimit --pid $$ --rttime=unlimited` (systemd: LimitRTTIME=infinity; Docker: --ulimit rttime=-1)",
    ))
}

/// Whether a thread may take a reservation, for which no limit can stand in.
pub(crate) fn may_reserve(board: &Board) -> bool {
    capable(board, CAP_SYS_NICE)
}

/// The advice to give `program` its capabilities, where they would count.
pub(crate) fn setcap(board: &Board, program: &str) -> Option<String> {
    let quoted = program.replace('\'', r"'\''");
    (!in_user_namespace(board))
        .then(|| format!("run `sudo setcap cap_sys_nice,cap_ipc_lock+ep '{quoted}'`"))
}

/// Scheduling and locking ignore the capabilities that root has inside a user namespace.
fn capable(board: &Board, capability: u32) -> bool {
    let effective = board.field("/proc/thread-self/status", "CapEff:");
    let effective = effective.and_then(|hex| u64::from_str_radix(&hex, 16).ok());
    !in_user_namespace(board) && effective.is_some_and(|set| set >> capability & 1 == 1)
}

fn in_user_namespace(board: &Board) -> bool {
    let map = board.text("/proc/self/uid_map");
    map.is_some_and(|map| map.split_whitespace().ne(["0", "0", "4294967295"]))
}

/// A soft limit.
fn limit(board: &Board, name: &str) -> Option<u64> {
    match board.field("/proc/self/limits", name)?.as_str() {
        "unlimited" => Some(UNLIMITED),
        number => number.parse().ok(),
    }
}
