//! What `rta plan` says of a plan that it found.

use super::changes::{Changes, executor_json};
use rta_front::diagnostic::{Diagnostic, Sources, listed};
use rta_front::spec::{Executor, Place, Planned};
use rta_tools::plan::{Earlier, Plan, count};
use serde_json::{Value, json};
use std::collections::BTreeSet;

pub struct Summary<'a> {
    pub plan: &'a Plan,
    pub earlier: &'a Earlier,
    pub changes: &'a Changes<'a>,
}

impl Summary<'_> {
    pub fn text(&self) -> String {
        let mut lines = self.changes.lines();
        lines.extend([self.authors(), self.verdict()]);
        lines.retain(|line| !line.is_empty());
        lines.join("\n")
    }

    /// `file` is the text of the plan.
    pub fn json(&self, file: String) -> Value {
        let choices = self.choices();
        let executors = self.executors().map(|executor| {
            let mut object = executor_json(executor);
            object["pinned"] = self.is_pinned(executor).into();
            object
        });
        let mut object = json!({
            "found": true,
            "schedulable": self.unmeasured().is_empty(),
            "unmeasured": self.unmeasured(),
            "cores": self.plan.cores.numbers(),
            "executors": Value::from_iter(executors),
            "priorities_pinned": !choices.priorities,
        });
        for (field, value) in self.changes.json() {
            object[field] = value;
        }
        object["file"] = file.into();
        object
    }

    fn choices(&self) -> Planned {
        self.earlier.choices(&self.plan.system.spec)
    }

    fn is_pinned(&self, executor: &Executor) -> bool {
        let cores = |it: &Executor| executor_json(it)["cores"].take();
        let before = self.earlier.deployed.executor(&executor.name.value);
        self.earlier.is_pinned(&executor.name.value) && before.map(cores) == Some(cores(executor))
    }

    /// Those that run something.
    fn executors(&self) -> impl Iterator<Item = &Executor> {
        let system = &self.plan.system;
        let busy: BTreeSet<_> = system
            .model
            .callbacks
            .iter()
            .map(|it| it.executor)
            .collect();
        busy.into_iter().map(|id| system.executor(id))
    }

    fn unmeasured(&self) -> Vec<String> {
        let system = &self.plan.system;
        let callbacks = system.model.system().callback_ids();
        let unmeasured = callbacks.filter(|&id| system.callback(id).wcet.is_none());
        unmeasured.map(|id| system.callback_name(id)).collect()
    }

    /// Who decided what.
    fn authors(&self) -> String {
        let choices = self.choices();
        let has_monitor = self.plan.system.spec.monitor.core.is_some();
        let sentence = |start: &str, pinned: bool| {
            let executors = self.executors().filter(|it| self.is_pinned(it) == pinned);
            let mut parts = vec![listed(executors.map(|it| &it.name.value), "and")];
            parts.extend((choices.priorities != pinned).then(|| "the priorities".to_owned()));
            parts.extend(
                (has_monitor && choices.monitor != pinned).then(|| "the monitor's core".to_owned()),
            );
            parts.retain(|part| !part.is_empty());
            (!parts.is_empty()).then(|| format!("{start}: {}.", parts.join("; ")))
        };
        let both = [
            sentence("Pinned by you", true),
            sentence("Chosen by the planner", false),
        ];
        Vec::from_iter(both.into_iter().flatten()).join("\n")
    }

    fn verdict(&self) -> String {
        let unmeasured = self.unmeasured();
        if !unmeasured.is_empty() {
            let names = listed(unmeasured, "and");
            let message = format!("no deadline is verified yet, as there is no `wcet` for {names}");
            return Diagnostic::warning(Place::Nowhere, message)
                .help("give one, or measure with `unverified`, and then plan again")
                .render(&Sources::default());
        }
        let cores = self
            .executors()
            .flat_map(|it| it.cores.iter().flat_map(|it| &it.value));
        let threads: Vec<_> = cores.map(|core| core.value).collect();
        let fits = format!(
            "Every deadline holds with {} on {}.",
            count(threads.len(), "thread"),
            count(BTreeSet::from_iter(&threads).len(), "core")
        );
        match self.plan.tightest() {
            None => fits,
            Some((chain, bound, deadline)) => format!(
                "{fits} The tightest chain is `{}`, at {} of {deadline}.",
                self.plan.system.chain_name(chain),
                bound.round_up(4).min(deadline)
            ),
        }
    }
}
