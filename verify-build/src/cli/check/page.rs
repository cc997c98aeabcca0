//! `rta check --html`: gathers what the page shows, and writes it.

use crate::bounds::EitherBounds;
use crate::cli::Failure;
use crate::cli::input::{Input, is_input, is_same_file};
use crate::html::{Page, RunReport};
use rta_front::diagnostic::{Diagnostic, Sources, shown};
use rta_tools::sim::{Effort, attack};
use std::path::{Path, PathBuf};

// The search takes a fraction of a second. That of `rta simulate` is longer.
const STEPS_PER_CALLBACK: u64 = 20_000;
const MOST_STEPS: u64 = 2_000_000;

#[derive(clap::Args)]
pub struct PageArgs {
    /// Also write a page that shows the cores, the bounds and the worst schedules
    #[arg(long, value_name = "OUT", value_hint = clap::ValueHint::FilePath)]
    html: Option<PathBuf>,
    /// Show a real run on that page, from the text of its Report::to_json
    #[arg(long, value_name = "RUN.json", requires = "html", value_hint = clap::ValueHint::FilePath)]
    report: Option<PathBuf>,
}

impl PageArgs {
    /// Writes the page, if one was asked for. Only then does it call `diagnostics`, which is slow.
    pub fn write<'a>(
        &self,
        input: &Input,
        bounds: EitherBounds,
        diagnostics: impl FnOnce() -> &'a [Diagnostic],
    ) -> Result<(), Failure> {
        let Some(out) = &self.html else {
            return Ok(());
        };
        let run = self.report.as_ref().map(|it| read_report(it, out, input));
        let run = run.transpose()?;
        let (name, model) = (input.name(), &input.lowered.model);
        let steps = MOST_STEPS.min(STEPS_PER_CALLBACK * model.callbacks.len() as u64);
        let page = Page {
            title: &shown(&name),
            lowered: &input.lowered,
            bounds,
            messages: &input.sources.render(diagnostics()),
            attack: &attack(model, Effort::steps(steps), 0),
            run: run.as_ref(),
        };
        input.write_file(out, page.to_string().as_bytes())
    }
}

fn read_report(path: &Path, out: &Path, input: &Input) -> Result<RunReport, Failure> {
    let mut sources = Sources::default();
    let source = sources.load(path);
    let source = source.map_err(|error| Failure(error.render(&sources)))?;
    if is_same_file(path, out) {
        return Err(is_input(path));
    }
    let name = path.display();
    RunReport::read(&sources.get(source).text, &input.lowered.model).map_err(|why| {
        Failure::new(
            format!("`{name}` is not the report of a run of this system: {why}"),
            "run the system, and save `report.to_json()` to a file",
        )
    })
}
