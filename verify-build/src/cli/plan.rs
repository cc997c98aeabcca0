//! `rta plan`.

use super::input::{Input, InputArgs};
use super::{Answer, Failure, output};
use crate::diagnostic::shown;
use crate::file::{rewrite_deployment, rewrite_system};
use crate::plan::{self, Cores, Plan, Progress, Request, count};
use crate::spec::Dialect;
use rta_files::{Document, WriteError};
use std::cell::Cell;
use std::collections::BTreeSet;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// Find executors, cores and priorities with which every deadline holds
///
/// Prints a system file, or for Rust source a deployment file. Executors that have `cores` stay as
/// they are, and so do priorities that you gave.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rta plan robot.ron --cores 2 | rta check -
  rta plan robot.ron                                   Use as few cores as it can
  rta plan robot.ron --cores 2-3                       Use the isolated cores 2 and 3
  rta plan src/main.rs --cores 4 --out boards/pi4.ron  Keeps the WCETs that are in the file")]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,
    /// Use only these cores: 4 for cores 0 to 3, a list such as 2-3 or 1,4-7, or 3-3 for core 3
    /// alone [default: the fewest that fit]
    #[arg(long)]
    cores: Option<Cores>,
    /// Also rearrange the executors that have `cores`, and the monitor
    #[arg(long)]
    unpin: bool,
    /// Write the plan to this file, which stays as it was if none is found
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    out: Option<PathBuf>,
}

pub fn run(args: &Args) -> Result<Answer, Failure> {
    let input = args.input.load_for(args.out.as_deref())?;
    let request = Request {
        cores: args.cores.clone(),
        unpin: args.unpin,
    };
    let meter = Meter::new();
    let found = plan::plan(&input.lowered, request, &|progress| meter.show(progress));
    drop(meter);
    let plan = match found {
        Ok(plan) => plan,
        Err(obstacles) => {
            input.tell(&obstacles);
            return Ok(Answer::No);
        }
    };
    let file = file(&input, &plan)?;
    match &args.out {
        None => output::print(&file.to_string())?,
        Some(path) => {
            if !args.renews_deployment(&input, path) {
                input.check_is_no_input(path)?;
            }
            output::edit_file(path, |old| match old {
                Some(old) if !is_in_force(&input, &old) => replan(old, &file, path),
                _ => Ok(file),
            })?;
        }
    }
    input.tell(&plan.warnings);
    output::tell(&summary(&plan));
    Ok(Answer::Yes)
}

impl Args {
    /// A planned deployment holds all that the one in force did, so it may replace that one.
    fn renews_deployment(&self, input: &Input, out: &Path) -> bool {
        input.lowered.spec.dialect == Dialect::Rust
            && out.canonicalize().ok() != self.input.file.canonicalize().ok()
    }
}

/// The fields that a plan chooses. All others are figures that it is made from.
const PLANNED: [&str; 4] = ["executors", "executor", "priority", "core"];

/// How the comment that a plan writes starts.
const NOTE: &str = "Planned by `rta plan` ";

/// The system file or the deployment in force, with the plan made to it.
fn file(input: &Input, plan: &Plan) -> Result<Document, Failure> {
    let (planned, sources) = (&plan.system.spec, &input.sources);
    let file = match planned.dialect {
        Dialect::Ron => rewrite_system(sources, input.system_file, planned),
        Dialect::Rust => {
            let in_force = input.deployment.clone().unwrap_or_default();
            let deployment = plan::deployment(planned, in_force);
            rewrite_deployment(sources, input.deployment_file, &deployment)
        }
    };
    let mut file = file.map_err(|errors| Failure(sources.render(&errors)))?;
    file.set_notes(NOTE, [format!("for {}.", plan.cores.in_words())]);
    Ok(file)
}

/// Whether `file` is the deployment that was planned from, and has not changed since.
fn is_in_force(input: &Input, file: &Document) -> bool {
    let in_force = input.deployment_file.map(|id| &input.sources.get(id).text);
    input.system_file.is_none() && in_force == Some(&file.to_string())
}

/// Gives the plan to a file that it was not made from, unless that would cost the file a figure.
fn replan(mut old: Document, new: &Document, path: &Path) -> Result<Document, WriteError> {
    old.check_kind(new)?;
    let elsewhere = "name another file, or remove this one";
    let mut chains = old.root.entries("chains").filter_map(|chain| chain.name());
    if let Some(name) = chains.find(|name| new.root.entry("chains", name).is_none()) {
        let cause = format!("it is for a system with a chain `{}`", shown(&name));
        return Err(WriteError::refusal(cause, elsewhere));
    }
    drop(chains);
    if let Some(figure) = old.root.field_not_in(&new.root, &PLANNED) {
        let cause = format!("it holds {figure}, which this plan was not made from");
        let remedy = match new.is_system() {
            true => elsewhere.to_owned(),
            false => format!(
                "plan from it with `--deployment {}`, or name another file",
                path.display()
            ),
        };
        return Err(WriteError::refusal(cause, remedy));
    }
    old.root.change(&old.root.clone(), &new.root);
    let notes = new.notes().filter_map(|note| note.strip_prefix(NOTE));
    old.set_notes(NOTE, notes.map(String::from));
    Ok(old)
}

fn summary(plan: &Plan) -> String {
    let system = plan.system.model.system();
    let busy: BTreeSet<_> = system
        .callbacks
        .iter()
        .map(|callback| callback.executor)
        .collect();
    let threads: Vec<_> = busy
        .into_iter()
        .flat_map(|id| system.threads_of(id))
        .collect();
    let used: BTreeSet<_> = threads.iter().map(|thread| thread.core).collect();
    let fits = format!(
        "Every deadline holds with {} on {}.",
        count(threads.len(), "thread"),
        count(used.len(), "core")
    );
    match plan.tightest() {
        None => fits,
        Some((chain, bound, deadline)) => {
            let name = plan.system.chain_name(chain);
            format!(
                "{fits} The tightest chain is `{name}`, at {} of {deadline}.",
                bound.round_up(4).min(deadline)
            )
        }
    }
}

/// Progress on standard error, once the search has taken long enough to wonder.
struct Meter {
    is_terminal: bool,
    next: Cell<Instant>,
    on_screen: Cell<bool>,
}

impl Meter {
    const ERASE_LINE: &str = "\r\x1b[K";

    fn new() -> Self {
        Self {
            is_terminal: io::stderr().is_terminal(),
            next: Cell::new(Instant::now() + Duration::from_millis(500)),
            on_screen: Cell::new(false),
        }
    }

    fn show(
        &self,
        Progress {
            stage,
            cores,
            percent,
            ..
        }: Progress,
    ) {
        let now = Instant::now();
        if now < self.next.get() {
            return;
        }
        let line = format!("planning for {}: {stage}, {percent}%", count(cores, "core"));
        let (pause, text) = match self.is_terminal {
            true => (100, format!("{}{line}", Self::ERASE_LINE)),
            false => (2_000, format!("{line}\n")),
        };
        self.next.set(now + Duration::from_millis(pause));
        self.on_screen.set(self.is_terminal);
        let _ = io::stderr().write_all(text.as_bytes());
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        if self.on_screen.get() {
            let _ = io::stderr().write_all(Self::ERASE_LINE.as_bytes());
        }
    }
}
