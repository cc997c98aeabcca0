//! `rta plan`.

use super::input::{Input, InputArgs};
use super::{Answer, Failure, output};
use crate::file::{write_deployment, write_system};
use crate::plan::{self, Cores, Plan, Progress, Request, count};
use crate::spec::Dialect;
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
    let input = args.input.load()?;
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
    let text = file(&input, &plan);
    match &args.out {
        None => output::print(&text)?,
        Some(path) if args.renews_deployment(&input, path) => {
            output::write_file(path, text.as_bytes())?
        }
        Some(path) => input.write_file(path, text.as_bytes())?,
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

fn file(input: &Input, plan: &Plan) -> String {
    let planned = &plan.system.spec;
    let body = match planned.dialect {
        Dialect::Ron => write_system(planned),
        Dialect::Rust => {
            let in_force = input.deployment.clone().unwrap_or_default();
            write_deployment(&plan::deployment(planned, in_force))
        }
    };
    format!(
        "// Planned by `rta plan` for {}.\n{body}",
        plan.cores.in_words()
    )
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
