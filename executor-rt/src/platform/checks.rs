//! What can be told about a placement before any thread exists.

use super::{Placement, Role};
use crate::glue::Blueprint;
use crate::linux::thread::Class;
use crate::linux::{clock, limits};
use crate::{Shortfall, ShortfallKind};
use rta_core::model::{CoreList, ExecutorId, Reservation};
use rta_core::time::Nanos;
use std::collections::BTreeSet;

pub(crate) fn check(
    blueprint: &Blueprint,
    placements: &[Placement],
    allowed: &[u16],
) -> Vec<Shortfall> {
    let cores: BTreeSet<u16> = fifo_workers(placements)
        .filter_map(|(_, core)| core)
        .collect();
    let mut shortfalls = Vec::from_iter(too_few_cores(placements, allowed));
    shortfalls.extend(
        cores
            .iter()
            .filter_map(|&core| throttled(blueprint, placements, core)),
    );
    for placement in placements {
        if let (Class::Deadline(reservation), Role::Worker(executor, _)) =
            (placement.class, placement.role)
        {
            if blueprint.model.has_deadlines(executor) {
                shortfalls.extend(coarse_tick(blueprint, placement, reservation));
            }
            let roams = allowed
                .iter()
                .find(|core| placement.core.is_none() && cores.contains(core));
            shortfalls.extend(roams.map(|&core| roaming(blueprint, placement, core)));
        }
    }
    shortfalls
}

fn fifo_workers(placements: &[Placement]) -> impl Iterator<Item = (ExecutorId, Option<u16>)> {
    placements
        .iter()
        .filter_map(|placement| match (placement.role, placement.class) {
            (Role::Worker(executor, _), Class::Fifo(_)) => Some((executor, placement.core)),
            _ => None,
        })
}

fn too_few_cores(placements: &[Placement], allowed: &[u16]) -> Option<Shortfall> {
    let homeless = fifo_workers(placements)
        .filter(|(_, core)| core.is_none())
        .count();
    let roaming = |placement: &&Placement| {
        matches!(placement.class, Class::Deadline(_)) && placement.core.is_none()
    };
    let missing = homeless
        + placements
            .iter()
            .filter(roaming)
            .count()
            .saturating_sub(allowed.len());
    (missing > 0).then(|| {
        Shortfall::new(
            ShortfallKind::Cores,
            format!("each thread without `cores` needs a core to itself; this process has {}, which is {missing} too few", allowed.len()),
            format!("share the cores with a deployment from `rta plan --cores {}`", CoreList(allowed)),
        )
    })
}

fn throttled(blueprint: &Blueprint, placements: &[Placement], core: u16) -> Option<Shortfall> {
    limits::throttles(core).find_map(|throttle| {
        let busy = fifo_workers(placements)
            .filter(|&(_, pinned)| pinned == Some(core))
            .map(|(executor, _)| blueprint.model.busy_within(executor, throttle.period))
            .fold(Nanos::ZERO, Nanos::saturating_add);
        (busy > throttle.runtime).then(|| {
            Shortfall::new(
                ShortfallKind::Throttling,
                format!(
                    "the declared load on core {core} is {busy} in every {}, but the kernel stops real-time threads after {}",
                    throttle.period, throttle.runtime
                ),
                format!("move work off core {core}, or lift the limit as root with `{}`", throttle.lift.replace("cpuN", &format!("cpu{core}"))),
            )
        })
    })
}

/// Linux notices a spent budget only at its tick, and takes the excess from later budgets.
fn coarse_tick(
    blueprint: &Blueprint,
    placement: &Placement,
    Reservation { budget, period }: Reservation,
) -> Option<Shortfall> {
    let (tick, declared) = (clock::tick(), blueprint.model.overheads.tick);
    let lost_budgets = period
        .saturating_sub(budget)
        .saturating_mul(tick.div_ceil(budget).saturating_sub(1));
    let needed = tick.min(budget).saturating_add(lost_budgets);
    (declared < needed).then(|| {
        Shortfall::new(
            ShortfallKind::Reservation,
            format!(
                "this kernel enforces budgets every {tick}, which can hold {} back by {needed}, but `tick` is {declared}",
                placement.role.describe(blueprint)
            ),
            format!("declare `overheads(tick = \"{needed:#}\")` on the system, or `tick` in its deployment file"),
        )
    })
}

fn roaming(blueprint: &Blueprint, placement: &Placement, core: u16) -> Shortfall {
    Shortfall::new(
        ShortfallKind::Reservation,
        format!(
            "{} has a reservation and no core, so it could preempt the real-time worker on core {core}",
            placement.role.describe(blueprint)
        ),
        format!(
            "boot with `isolcpus={core}`, which keeps such threads off that core, or give both executors reservations"
        ),
    )
}
