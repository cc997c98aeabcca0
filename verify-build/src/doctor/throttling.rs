//! The kernel's limits on the share of a core that real-time threads get.

use super::{Board, Finding, Status};
use rta_board::throttling::{self, Throttle};
use rta_board::{cgroup, name_cores, reservations};

pub fn global(board: &Board) -> Finding {
    const CHECK: &str = "throttling";
    match throttling::global(board) {
        Some(throttle) => limited(CHECK, &throttle, "a core"),
        None => Finding::new(CHECK, Status::Ok, "sched_rt_runtime_us sets no limit"),
    }
}

pub fn cgroup(board: &Board) -> Finding {
    const CHECK: &str = "cgroup";
    if let Some(shortfall) = cgroup::refusal(board) {
        let is_certain = cgroup::has_group_scheduling(board).is_some();
        let status = if is_certain {
            Status::Problem
        } else {
            Status::Unknown
        };
        return Finding::of(CHECK, status, shortfall);
    }
    let global = throttling::global(board).map_or(100, |it| it.percent());
    let groups = throttling::of_groups(board).into_iter();
    match groups
        .filter(|it| it.percent() < global)
        .min_by_key(Throttle::percent)
    {
        Some(throttle) => limited(CHECK, &throttle, "a core"),
        None => Finding::new(
            CHECK,
            Status::Ok,
            "no control group limits real-time threads further",
        ),
    }
}

pub fn fair_server(board: &Board) -> Finding {
    const CHECK: &str = "fair_server";
    let server = |core| Some((core, throttling::fair_server(board, core)?));
    let usable = board.usable_cores();
    let (cores, servers): (Vec<_>, Vec<_>) = usable.iter().copied().filter_map(server).unzip();
    match servers.into_iter().min_by_key(Throttle::percent) {
        Some(mut throttle) => {
            if cores.len() > 1 {
                throttle.lift += "; and likewise for each worker's core";
            }
            limited(CHECK, &throttle, &name_cores(&cores))
        }
        None if usable.is_empty() => {
            Finding::new(CHECK, Status::Unknown, "the list of cores cannot be read")
        }
        None => Finding::new(CHECK, Status::Ok, "no fair server runs"),
    }
}

pub fn admission(board: &Board) -> Finding {
    const CHECK: &str = "reservations";
    match reservations::admission(board) {
        Some(mut shortfall) => {
            shortfall.cause += ", and a system that has one does not start";
            Finding::of(CHECK, Status::Warning, shortfall)
        }
        None => Finding::new(CHECK, Status::Ok, "admission control is not turned off"),
    }
}

fn limited(check: &'static str, throttle: &Throttle, cores: &str) -> Finding {
    let Throttle {
        runtime,
        period,
        source,
        lift,
        ..
    } = throttle;
    let share = throttle.percent();
    let limit = format!(
        "stops real-time threads once they use {share}% of {cores} ({runtime} of {period})"
    );
    if runtime.0 == 0 {
        return Finding::new(check, Status::Problem, format!("{source} {limit}")).remedy(lift);
    }
    let (status, found) = if throttle.assumed {
        (
            Status::Unknown,
            format!("{source} cannot be read; by default it {limit}"),
        )
    } else {
        (Status::Warning, format!("{source} {limit}"))
    };
    Finding::new(check, status, found)
        .remedy(format!("keep each core's load under {share}%, or {lift}"))
}
