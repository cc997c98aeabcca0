//! A deployment file from the times that a run measured.

use super::{CallbackReport, Report};
use crate::ShortfallKind;
use rta_core::model::{CallbackId, ChainId, ExecutorId, Policy, System};
use rta_core::time::Nanos;
use std::fmt::{self, Display, Formatter};
use std::io;
use std::path::Path;
use std::time::Duration;

/// Fewer runs than this say little about a maximum.
const ENOUGH_RUNS: u64 = 100;

/// The WCETs and overheads that a run suggests. `Display` prints them as a deployment file.
///
/// A measured maximum is not a proven WCET: it covers only the inputs and the load of that run.
#[derive(Clone, Copy, Debug)]
pub struct Measurement<'a> {
    report: &'a Report,
    margin_percent: u32,
}

impl Report {
    /// Each callback's longest run and the board's overheads, with `margin_percent` added.
    /// Use it on a system that was built with `#[system(unverified)]`, which measures exactly.
    pub fn measurement(&self, margin_percent: u32) -> Measurement<'_> {
        Measurement {
            report: self,
            margin_percent,
        }
    }

    /// The slowest wake-up among the executors that nothing else of the system holds up.
    pub(super) fn longest_wake_up(&self) -> Option<Duration> {
        let model = &self.blueprint.0.model;
        let on_top = model.executor_ids().filter(|&id| is_on_top(model, id));
        on_top
            .map(|id| self.executors[id.index()].longest_wake_up)
            .max()
            .filter(|time| !time.is_zero())
    }
}

fn is_on_top(model: &System<'_>, executor: ExecutorId) -> bool {
    let own = model.threads_of(executor);
    let shares_with = |other| {
        let mut cores = model
            .threads_of(other)
            .iter()
            .filter_map(|thread| thread.core);
        cores.any(|core| own.iter().any(|thread| thread.core == Some(core)))
    };
    let preempts = |other: ExecutorId| {
        model[other].os_priority > model[executor].os_priority
            && shares_with(other)
            && model.has_deadlines(other)
    };
    model.has_deadlines(executor)
        && own.iter().all(|thread| thread.reservation.is_none())
        && !model.executor_ids().any(preempts)
}

impl Measurement<'_> {
    /// What makes these figures less than trustworthy. The file repeats them as comments.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        for chain in &self.report.chains {
            for callback in chain
                .callbacks
                .iter()
                .filter(|callback| callback.runs < ENOUGH_RUNS)
            {
                let name = format!("{}::{}", chain.name, callback.name);
                warnings.push(match callback.runs {
                    0 => format!("`{name}` never ran, so it has no measured WCET: release it during the run"),
                    runs => format!("`{name}` has too few samples to trust, {runs} of {ENOUGH_RUNS}: run for longer"),
                });
            }
        }
        if self.report.longest_wake_up().is_none() {
            warnings.push("no real-time worker woke for a timer, so `release` is not measured: take it from `rta doctor`".into());
        }
        if self.report.blueprint.0.verified {
            warnings.push("the times include preemption, and `dispatch` is not measured: build with `#[system(unverified)]`".into());
        }
        let shortfalls = self
            .report
            .shortfalls
            .iter()
            .filter(|shortfall| shortfall.kind != ShortfallKind::Unverified);
        warnings.extend(
            shortfalls
                .map(|shortfall| format!("this run was not like a real one: {}", shortfall.cause)),
        );
        warnings
    }

    /// Writes the deployment file.
    ///
    /// # Errors
    /// If it cannot be written. A file that was there stays as it was.
    pub fn save(&self, path: impl AsRef<Path>) -> io::Result<()> {
        let new = rta_files::Document::from_bytes(self.to_string().as_bytes());
        Ok(rta_files::edit(path.as_ref(), |_| {
            Ok(new.expect("it is RON"))
        })?)
    }

    /// With the margin, rounded up to a whole microsecond.
    fn padded(&self, time: Duration) -> Nanos {
        let hundredfold =
            Nanos::from_duration(time).saturating_mul(100 + u64::from(self.margin_percent));
        Nanos::micros(1).saturating_mul(hundredfold.div_ceil(Nanos::micros(100)).max(1))
    }

    fn overheads(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let declared = self.report.blueprint.0.model.overheads;
        let dispatch = self
            .report
            .executors
            .iter()
            .filter_map(|executor| executor.longest_dispatch)
            .max();
        let [release, dispatch] = [
            (self.report.longest_wake_up(), declared.release),
            (dispatch, declared.dispatch),
        ]
        .map(|(measured, declared)| measured.map_or(declared, |time| self.padded(time)));
        write!(
            out,
            "    overheads: (release: \"{release:#}\", dispatch: \"{dispatch:#}\""
        )?;
        if declared.tick > Nanos::ZERO {
            write!(out, ", tick: \"{:#}\"", declared.tick)?;
        }
        writeln!(out, "),")
    }

    /// The placement that an earlier deployment file gave, since this file takes its place.
    fn placement(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let model = &self.report.blueprint.0.model;
        writeln!(out, "    executors: [")?;
        for (id, report) in model.executor_ids().zip(&self.report.executors) {
            let threads = model.threads_of(id);
            match threads
                .iter()
                .map(|thread| thread.core)
                .collect::<Option<Vec<_>>>()
            {
                Some(cores) => write!(out, "        (name: {:?}, cores: {cores:?}", report.name)?,
                None => write!(
                    out,
                    "        (name: {:?}, threads: {}",
                    report.name,
                    threads.len()
                )?,
            }
            let reserved = threads.iter().filter_map(|thread| thread.reservation);
            let reserved =
                Vec::from_iter(reserved.map(|it| {
                    format!("(budget: \"{:#}\", period: \"{:#}\")", it.budget, it.period)
                }));
            if !reserved.is_empty() {
                write!(out, ", reservations: [{}]", reserved.join(", "))?;
            }
            let policy = match model[id].policy {
                Policy::Priority => "Priority",
                Policy::Ros2 => "Ros2",
            };
            writeln!(
                out,
                ", policy: {policy}, os_priority: {}),",
                model[id].os_priority
            )?;
        }
        writeln!(out, "    ],")?;
        model
            .monitor
            .core
            .map_or(Ok(()), |core| writeln!(out, "    monitor: (core: {core}),"))
    }

    fn chain(&self, id: ChainId, out: &mut Formatter<'_>) -> fmt::Result {
        let (blueprint, chain) = (self.report.blueprint.0, &self.report.chains[id.index()]);
        let model = &blueprint.model;
        write!(out, "        (name: {:?}, ", chain.name)?;
        if blueprint.deployed {
            let lower = model
                .chain_ids()
                .filter(|&other| model.precedence(other) > model.precedence(id));
            write!(out, "priority: {}, ", lower.count() + 1)?;
        }
        writeln!(out, "callbacks: [")?;
        for (id, callback) in model.callbacks_of(id).zip(&chain.callbacks) {
            self.callback(id, callback, out)?;
        }
        writeln!(out, "        ]),")
    }

    fn callback(
        &self,
        id: CallbackId,
        callback: &CallbackReport,
        out: &mut Formatter<'_>,
    ) -> fmt::Result {
        let blueprint = self.report.blueprint.0;
        write!(out, "            (name: {:?}", callback.name)?;
        if blueprint.deployed {
            write!(
                out,
                ", executor: {:?}",
                blueprint.executors[blueprint.model[id].executor.index()].name
            )?;
        }
        if callback.runs > 0 {
            let measured = Nanos::from_duration(callback.longest).max(Nanos(1));
            write!(
                out,
                ", wcet: \"{:#}\", measured: \"{measured:#}\"",
                self.padded(callback.longest)
            )?;
        } else if let Some(declared) = callback.wcet {
            write!(out, ", wcet: \"{:#}\"", Nanos::from_duration(declared))?;
        }
        writeln!(out, ", samples: {}),", callback.runs)
    }
}

impl Display for Measurement<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let (blueprint, elapsed) = (
            self.report.blueprint.0,
            super::table::brief(self.report.elapsed),
        );
        writeln!(
            out,
            "// The longest times that `{}` showed in {elapsed}, plus {}%.",
            blueprint.name, self.margin_percent
        )?;
        writeln!(out, "// A measured maximum is not a proven WCET.")?;
        for warning in self.warnings() {
            writeln!(out, "// Warning: {warning}.")?;
        }
        writeln!(out, "Deployment(\n    version: 1,")?;
        self.overheads(out)?;
        if blueprint.deployed {
            self.placement(out)?;
        }
        writeln!(out, "    chains: [")?;
        blueprint
            .model
            .chain_ids()
            .try_for_each(|chain| self.chain(chain, out))?;
        writeln!(out, "    ],\n)")
    }
}
