//! The fields that a system file and a deployment file have in common.

use super::reader::{Record, Value};
use crate::diagnostic::nearest;
use crate::spec::{At, Executor, Hook, Monitor, Overheads, Reservation, Time};
use rta_core::model::{CoreKind, Policy};

pub(super) fn executor(value: Value<'_>) -> Option<Executor> {
    value.record("an executor", |fields| {
        Some(Executor {
            name: fields.name(),
            threads: fields.integer("threads"),
            cores: fields
                .get("cores")
                .and_then(|cores| cores.list(Value::integer)),
            policy: fields.get("policy").and_then(policy),
            reservations: fields
                .get("reservations")
                .and_then(|list| list.list(reservation)),
            os_priority: fields.integer("os_priority"),
        })
    })
}

fn policy(value: Value<'_>) -> Option<At<Policy>> {
    let word = value.as_string().unwrap_or_else(|| value.raw().to_owned());
    match word.as_str() {
        "Priority" => Some(At::new(Policy::Priority, value.place())),
        "Ros2" => Some(At::new(Policy::Ros2, value.place())),
        other => {
            let meant = nearest(other, ["Priority", "Ros2"]).unwrap_or("Priority");
            value.refuse("`Priority` or `Ros2`", format!("write `policy: {meant}`"))
        }
    }
}

fn reservation(value: Value<'_>) -> Option<Reservation> {
    value.record("a reservation", |fields| {
        let budget = fields
            .require("budget")
            .and_then(|time| time.time(Time::Limit));
        let period = fields
            .require("period")
            .and_then(|time| time.time(Time::Cost));
        Some(Reservation {
            budget: budget?,
            period: period?,
        })
    })
}

/// Reads `overheads`, and `propagation` beside it.
pub(super) fn overheads(file: &mut Record<'_>) -> Overheads {
    let read = |fields: &mut Record<'_>| {
        Some(Overheads {
            release: fields.time("release", Time::Cost),
            dispatch: fields.time("dispatch", Time::Cost),
            admission: fields.time("admission", Time::Cost),
            wake: fields.time("wake", Time::Cost),
            fire: fields.time("fire", Time::Cost),
            supervision: fields.time("supervision", Time::Cost),
            tick: fields.time("tick", Time::Cost),
            propagation: None,
        })
    };
    let inner = file
        .get("overheads")
        .and_then(|value| value.record("the overheads", read));
    Overheads {
        propagation: file.time("propagation", Time::Cost),
        ..inner.unwrap_or_default()
    }
}

pub(super) fn core_kind(value: Value<'_>) -> Option<At<CoreKind>> {
    let number = value.integer()?;
    let kind = CoreKind::new(number.value).map(|kind| At::new(kind, number.place));
    kind.or_else(|| {
        value.refuse(
            "a core's `cpu_capacity`, or its highest frequency in kHz",
            "write a number such as 1024 or 2400000",
        )
    })
}

pub(super) fn core_kinds(file: &mut Record<'_>) -> Vec<Option<CoreKind>> {
    file.list("core_kinds", |value| match value.integer()?.value {
        0 => Some(None),
        _ => core_kind(value).map(|kind| Some(kind.value)),
    })
}

pub(super) fn monitor(file: &mut Record<'_>) -> Monitor {
    let read = |fields: &mut Record<'_>| {
        Some(Monitor {
            core: fields.integer("core"),
            hook: fields.get("hook").and_then(hook),
        })
    };
    let monitor = file
        .get("monitor")
        .and_then(|value| value.record("the monitor", read));
    monitor.unwrap_or_default()
}

fn hook(value: Value<'_>) -> Option<Hook> {
    value.record("the hook", |fields| {
        let period = fields
            .require("period")
            .and_then(|time| time.time(Time::Period));
        let wcet = fields
            .require("wcet")
            .and_then(|time| time.time(Time::Cost));
        Some(Hook {
            period: period?,
            wcet: wcet?,
        })
    })
}
