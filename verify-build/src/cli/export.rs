//! `rta export`: prints any input as a system file.

use super::input::InputArgs;
use super::{Answer, Failure, output};
use rta_front::file::rewrite_system;

/// Print the system file of a Rust source, with its deployment applied
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rta export src/main.rs > robot.ron
  rta export src/main.rs --deployment boards/pi4.ron")]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(args: &Args) -> Result<Answer, Failure> {
    let input = args.input.load_unmeasured()?;
    let file = rewrite_system(&input.sources, input.system_file, &input.lowered.spec);
    let file = file.map_err(|errors| Failure(input.sources.render(&errors)))?;
    output::print(&file.to_string())?;
    Ok(Answer::Yes)
}
