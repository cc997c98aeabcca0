//! `rta doctor`: prints what [`examine`] finds on this machine.

use super::input::InputArgs;
use super::output::{self, BAD, DOUBTFUL, GOOD};
use super::table::Table;
use super::{Answer, Failure};
use crate::doctor::{Board, Examination, Status, examine};
use anstyle::Style;
use std::time::Duration;

/// Check whether this machine is fit for real-time work, and say what to change
///
/// It changes nothing. Run it on the board, as the user who will run the system and under its usual
/// load. Exit status 1 means that a system would not start with its guarantee. Given a system,
/// it also checks its cores, load and reservations as `start` does.
#[derive(clap::Args)]
// `input` is there if a member of its group is.
#[command(mut_arg("file", |file| file.required(false).group("InputArgs")), after_help = "\
Examples:
  rta doctor
  rta doctor robot.ron --deployment board.ron
  rta doctor --seconds 60 --json")]
pub struct Args {
    #[command(flatten)]
    input: Option<InputArgs>,
    /// Measure wake-up latency for this long; 0 skips it
    #[arg(long, value_name = "N", default_value_t = 2, value_parser = clap::value_parser!(u64).range(0..=600))]
    seconds: u64,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args) -> Result<Answer, Failure> {
    let input = args.input.as_ref().map(InputArgs::load_unmeasured);
    let input = input.transpose()?;
    let system = input.as_ref().map(|it| &it.lowered);
    if args.seconds > 0 && !args.json {
        output::tell(&format!("measuring wake-up latency for {} s", args.seconds));
    }
    let examination = examine(&Board::at("/"), system, Duration::from_secs(args.seconds));
    if args.json {
        output::print_json(&examination)?;
    } else {
        output::print(&to_text(&examination))?;
    }
    Ok(examination.ready.into())
}

fn to_text(examination: &Examination) -> String {
    let mut table = Table::new(&["status", "check", "finding"]);
    for finding in &examination.findings {
        let (style, word) = match finding.status {
            Status::Ok => (GOOD, "ok"),
            Status::Unknown => (Style::new(), "unknown"),
            Status::Warning => (DOUBTFUL, "warning"),
            Status::Problem => (BAD, "problem"),
        };
        let status = format!("{style}{word}{style:#}");
        table.row([status, finding.check.to_owned(), finding.found.clone()]);
        if let Some(remedy) = &finding.remedy {
            table.row([String::new(), String::new(), format!("help: {remedy}")]);
        }
    }
    let verdict = match examination.findings.iter().map(|it| it.status).max() {
        Some(Status::Problem) => {
            "A system will not start here with its guarantee until the problems are mended."
        }
        Some(Status::Warning) => {
            "A system can start here. Each warning is a way in which it may run later than its bounds."
        }
        _ => "A system can start here, and nothing was found to change.",
    };
    format!("{table}\n{verdict}\n")
}
