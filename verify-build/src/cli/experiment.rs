//! `rta experiment`: runs experiments by name, and writes their data and their plots.

use super::table::Table;
use super::{Answer, Failure, output, progress};
use clap::builder::{PossibleValue, PossibleValuesParser};
use rta_tools::experiment::{EXPERIMENTS, Experiment, Settings};
use std::fs;
use std::path::PathBuf;

const ALL: &str = "all";

/// Compare analyses on random task sets, and write NAME.csv and NAME.svg
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rta experiment utilisation --sets 100    A quick look at the paper's first sweep
  rta experiment all --out results         Every figure in the manual

Results depend on the seed, and not on the machine. RAYON_NUM_THREADS limits the threads.")]
pub struct Args {
    /// The experiment to run
    #[arg(value_parser = names())]
    name: String,
    /// Task sets for each point [default: 1000 for the paper's sweeps, fewer for slow experiments]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    sets: Option<u32>,
    /// Chooses the task sets and the schedules that are tried
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// The folder to write to. It is made if need be
    #[arg(long, value_name = "DIR", default_value = ".", value_hint = clap::ValueHint::DirPath)]
    out: PathBuf,
}

fn names() -> PossibleValuesParser {
    let describe = |experiment: &Experiment| {
        PossibleValue::new(experiment.name)
            .aliases(experiment.aliases)
            .help(experiment.about)
    };
    let all = PossibleValue::new(ALL).help("Each of these in turn");
    PossibleValuesParser::new(EXPERIMENTS.iter().map(describe).chain([all]))
}

pub fn run(args: &Args) -> Result<Answer, Failure> {
    fs::create_dir_all(&args.out).map_err(|error| {
        let message = format!("cannot make the folder `{}`: {error}", args.out.display());
        Failure::new(message, "give `--out` a folder that you can write to")
    })?;
    let name = args.name.as_str();
    let is_chosen = |e: &&Experiment| name == ALL || name == e.name || e.aliases.contains(&name);
    for experiment in EXPERIMENTS.iter().filter(is_chosen) {
        let findings = (experiment.run)(&Settings {
            sets: args.sets.unwrap_or(experiment.sets),
            seed: args.seed,
            progress: progress::bar(experiment.name, 1),
        });
        let summary = &findings.summary;
        let mut table = Table::new(&Vec::from_iter(summary.headings.iter().map(String::as_str)));
        summary.rows.iter().for_each(|row| table.row(row.clone()));
        output::print(&format!("{}\n{table}\n", findings.title))?;
        for (extension, contents) in [("csv", findings.data.to_csv()), ("svg", findings.plot)] {
            let path = args.out.join(experiment.name).with_extension(extension);
            output::write_file(&path, contents.as_bytes())?;
            output::tell(&format!("wrote {}", path.display()));
        }
    }
    Ok(Answer::Yes)
}
