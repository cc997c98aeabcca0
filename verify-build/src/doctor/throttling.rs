//! The kernel's limits on the share of a core that real-time threads get.

use super::{Board, Finding, Status};
use rta_board::throttling::{self, Throttle};
use rta_board::{cgroup, name_cores, privileges, reservations};

pub fn global(board: &Board) -> Finding {
    match throttling::global(board) {
        Some(throttle) => limited(&throttle, "a core"),
        None => Status::Ok.found("sched_rt_runtime_us sets no limit"),
    }
}

pub fn cgroup(board: &Board) -> Finding {
    if let Some(shortfall) = privileges::group_refusal(board) {
        let status = match cgroup::has_group_scheduling(board) {
            Some(_) => Status::Problem,
            None => Status::Unknown,
        };
        return status.lacks(shortfall);
    }
    let global = throttling::global(board).map_or(100, |it| it.percent());
    let groups = throttling::of_groups(board).into_iter();
    let tighter = groups.filter(|it| it.percent() < global);
    match tighter.min_by_key(Throttle::percent) {
        Some(throttle) => limited(&throttle, "a core"),
        None => Status::Ok.found("no control group limits real-time threads further"),
    }
}

pub fn fair_server(board: &Board) -> Finding {
    let server = |core| Some((core, throttling::fair_server(board, core)?));
    let usable = board.usable_cores();
    let (cores, servers): (Vec<_>, Vec<_>) = usable.iter().copied().filter_map(server).unzip();
    match servers.into_iter().min_by_key(Throttle::percent) {
        Some(mut throttle) => {
            if cores.len() > 1 {
                throttle.lift += "; and likewise for each worker's core";
            }
            limited(&throttle, &name_cores(&cores))
        }
        None if usable.is_empty() => Status::Unknown.found("the list of cores cannot be read"),
        None => Status::Ok.found("no fair server runs"),
    }
}

pub fn admission(board: &Board) -> Finding {
    match reservations::admission(board) {
        Some(mut shortfall) => {
            shortfall.cause += ", and a system that has one does not start";
            Status::Warning.lacks(shortfall)
        }
        None => Status::Ok.found("admission control is not turned off"),
    }
}

/// The finding for a `throttle` that applies to `cores`.
fn limited(throttle: &Throttle, cores: &str) -> Finding {
    let (runtime, period, share) = (throttle.runtime, throttle.period, throttle.percent());
    let (source, lift) = (&throttle.source, &throttle.lift);
    let limit = format!(
        "stops real-time threads once they use {share}% of {cores} ({runtime} of {period})"
    );
    if runtime.0 == 0 {
        return Status::Problem
            .found(format!("{source} {limit}"))
            .remedy(lift);
    }
    let finding = match throttle.assumed {
        true => Status::Unknown.found(format!("{source} cannot be read; by default it {limit}")),
        false => Status::Warning.found(format!("{source} {limit}")),
    };
    finding.remedy(format!("keep each core's load under {share}%, or {lift}"))
}
