//! How soon the kernel gives way to a real-time thread.

use super::{Board, Finding, Status};

const USE_RT: &str = "install a kernel built with CONFIG_PREEMPT_RT";

pub fn preemption(board: &Board) -> Finding {
    let (Some(release), Some(build)) = (
        board.text("/proc/sys/kernel/osrelease"),
        board.text("/proc/sys/kernel/version"),
    ) else {
        return Status::Problem
            .found("no Linux kernel shows in /proc")
            .remedy("run this on the Linux board that will run the system, with /proc mounted");
    };
    let built_with = |option| build.split_whitespace().any(|word| word == option);
    let warning = |what: &str| Status::Warning.found(format!("Linux {release} {what}"));
    let preemptible = "is preemptible, except in interrupt handlers and under spin locks";

    let realtime = board.number("/sys/kernel/realtime") == Some(1);
    if realtime || built_with("PREEMPT_RT") || built_with("PREEMPT") && built_with("RT") {
        Status::Ok.found(format!("Linux {release} with PREEMPT_RT"))
    } else if built_with("PREEMPT_DYNAMIC") {
        let boot_full = format!("boot with `preempt=full`, or better, {USE_RT}");
        match dynamic_mode(board).as_deref() {
            Some("full" | "lazy") => warning(preemptible).remedy(USE_RT),
            Some(mode) => warning(&format!(
                "runs with preempt={mode}, so a system call can hold a core for milliseconds"
            ))
            .remedy(boot_full),
            None => warning("lacks PREEMPT_RT, and its preemption mode cannot be read")
                .remedy(boot_full),
        }
    } else if built_with("PREEMPT") {
        warning(preemptible).remedy(USE_RT)
    } else {
        warning("is not preemptible, so a system call can hold a core for milliseconds")
            .remedy(USE_RT)
    }
}

/// The mode in force, which debugfs shows in brackets, or else the last one asked for at boot.
fn dynamic_mode(board: &Board) -> Option<String> {
    let in_force = || {
        let modes = board.text("/sys/kernel/debug/sched/preempt")?;
        Some(modes.split_once('(')?.1.split_once(')')?.0.to_owned())
    };
    in_force().or_else(|| board.boot_option("preempt="))
}
