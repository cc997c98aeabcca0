//! `rta completions`.

use super::{Answer, Cli, Failure, output};
use clap::CommandFactory;
use clap_complete::Shell;

/// Print a shell's completions for rta
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  mkdir -p ~/.local/share/bash-completion/completions
  rta completions bash > ~/.local/share/bash-completion/completions/rta

  mkdir -p ~/.config/fish/completions
  rta completions fish > ~/.config/fish/completions/rta.fish")]
pub struct Args {
    /// The shell that will read them
    shell: Shell,
}

pub fn run(args: &Args) -> Result<Answer, Failure> {
    // Given standard output itself, the generator would panic on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "rta", &mut script);
    output::print(&String::from_utf8_lossy(&script))?;
    Ok(Answer::Yes)
}
