//! Has Cargo run the macro over a crate, and collects the systems that it saw.

mod package;

use super::is_same_file;
use crate::cli::output;
use package::{Metadata, Package, Target};
use rta_front::diagnostic::{Diagnostic, listed};
use rta_front::spec::Place;
use rta_front::syntax::capture::{self, Capture};
use std::io::{self, BufRead, BufReader, IsTerminal};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

const HEADING: &str = "For a crate, as in `cargo build`";

#[derive(clap::Args, Default, PartialEq)]
pub struct CargoArgs {
    /// The package of a workspace
    #[arg(short, long, value_name = "NAME", help_heading = HEADING)]
    package: Option<String>,
    /// Read the library
    #[arg(long, conflicts_with_all = ["bin", "example"], help_heading = HEADING)]
    lib: bool,
    /// Read this binary
    #[arg(long, value_name = "NAME", conflicts_with = "example", help_heading = HEADING)]
    bin: Option<String>,
    /// Read this example
    #[arg(long, value_name = "NAME", help_heading = HEADING)]
    example: Option<String>,
    /// Turn on these features, separated by commas or spaces
    #[arg(short = 'F', long, help_heading = HEADING)]
    features: Vec<String>,
    /// Turn on every feature
    #[arg(long, help_heading = HEADING)]
    all_features: bool,
    /// Turn off the default features
    #[arg(long, help_heading = HEADING)]
    no_default_features: bool,
    /// Build for this target
    #[arg(long, value_name = "TRIPLE", help_heading = HEADING)]
    target: Option<String>,
    /// Build with the release profile
    #[arg(long, conflicts_with = "profile", help_heading = HEADING)]
    release: bool,
    /// Build with this profile
    #[arg(long, value_name = "NAME", help_heading = HEADING)]
    profile: Option<String>,
}

/// What the macro saw in one package.
pub struct Captured {
    /// The folder of its manifest.
    pub folder: PathBuf,
    pub systems: Vec<Capture>,
}

impl CargoArgs {
    /// The flags as they were given.
    pub fn words(&self) -> Vec<String> {
        let selection = [
            ("--package", &self.package),
            ("--bin", &self.bin),
            ("--example", &self.example),
        ];
        let mut words = words([("--lib", self.lib)], selection);
        words.extend(self.configuration());
        words
    }

    fn configuration(&self) -> Vec<String> {
        let features = (!self.features.is_empty()).then(|| self.features.join(","));
        let switches = [
            ("--all-features", self.all_features),
            ("--no-default-features", self.no_default_features),
            ("--release", self.release),
        ];
        let values = [
            ("--features", &features),
            ("--target", &self.target),
            ("--profile", &self.profile),
        ];
        words(switches, values)
    }

    /// The systems of the crate in `folder`. A `source` file says in which target to look.
    pub fn capture(&self, folder: &Path, source: Option<&Path>) -> Result<Captured, Diagnostic> {
        let package = self.package(folder)?;
        let library = package.targets().find(|target| target.kind() == "lib");
        let is_in_source = |system: &Capture| {
            let mut files = system.extents.iter().map(|(file, ..)| file);
            source.is_some_and(|source| files.any(|file| is_same_file(file, source)))
        };
        let mut systems = Vec::new();
        if let Some(target) = self.chosen(&package, source)? {
            let mut built = self.build(&package, target);
            if let Some(library) = library.filter(|_| target.kind() != "lib")
                && built.as_ref().map_or(source.is_some(), Vec::is_empty)
            {
                let more = self.build(&package, library)?;
                if built.is_ok() || more.iter().any(is_in_source) {
                    built = Ok(more);
                }
            }
            systems = built?;
            if systems.iter().any(is_in_source) {
                systems.retain(is_in_source);
            }
        } else {
            if let Some(library) = library {
                systems = self.build(&package, library)?;
            }
            match package.main_binary().map(|it| self.build(&package, it?)) {
                Some(Ok(more)) => systems.extend(more),
                Some(Err(error)) if systems.is_empty() => return Err(error),
                // A library that misses a deadline keeps its binaries from being compiled.
                Some(Err(_)) => {
                    output::tell("note: only the library was read; `--bin` reads a binary")
                }
                None => {}
            }
        }
        if systems.is_empty() {
            let name = &package.name;
            let message = format!("the build of `{name}` has no `#[executor_rt::system]`");
            return Err(error(message).help(
                "choose where it is with `--package`, `--bin` or `--example`, or turn it on with `--features`",
            ));
        }
        Ok(Captured {
            folder: package.folder(),
            systems,
        })
    }

    fn package(&self, folder: &Path) -> Result<Package, Diagnostic> {
        let mut command = cargo(folder, "metadata");
        command.args(["--no-deps", "--format-version=1"]);
        command.arg("--manifest-path=Cargo.toml");
        let output = command.output().map_err(cannot_run)?;
        let Metadata { mut packages } = serde_json::from_slice(&output.stdout).map_err(|_| {
            output::tell(&String::from_utf8_lossy(&output.stderr));
            let manifest = folder.join("Cargo.toml");
            error(format!("Cargo cannot read `{}`", manifest.display()))
        })?;
        let folder = folder.canonicalize().ok();
        let found = packages.iter().position(|it| match &self.package {
            Some(name) => it.name == *name,
            None => packages.len() == 1 || it.folder().canonicalize().ok() == folder,
        });
        found.map(|at| packages.swap_remove(at)).ok_or_else(|| {
            let message = match &self.package {
                Some(name) => format!("the workspace has no package `{name}`"),
                None => "this is a workspace of several packages".to_owned(),
            };
            let flags = packages.iter().map(|it| format!("--package {}", it.name));
            error(message).help(format!("choose one with {}", listed(flags, "or")))
        })
    }

    /// The target that a flag names, or else the one whose root is nearest above `source`.
    fn chosen<'a>(
        &self,
        package: &'a Package,
        source: Option<&Path>,
    ) -> Result<Option<&'a Target>, Diagnostic> {
        let (kind, name) = match (&self.bin, &self.example) {
            (Some(name), _) => ("bin", Some(name)),
            (_, Some(name)) => ("example", Some(name)),
            _ if self.lib => ("lib", None),
            _ => return Ok(source.and_then(|source| package.target_of(source))),
        };
        let mut targets = package.targets().filter(|it| it.kind() == kind);
        let found = targets.find(|it| name.is_none_or(|name| it.name == *name));
        let missing = || package.choose(format!("`{}` has no such target", package.name));
        found.map(Some).ok_or_else(missing)
    }

    /// The macro fails every build that it is captured in, so Cargo never has a result to reuse.
    /// The extra `--cfg` gives that build an entry of its own in the cache, beside the user's.
    fn build(&self, package: &Package, target: &Target) -> Result<Vec<Capture>, Diagnostic> {
        let folder = tempfile::tempdir()
            .map_err(|cause| error(format!("cannot make a temporary folder: {cause}")))?;
        let mut command = cargo(&package.folder(), "rustc");
        command.args(["--package", &package.name]);
        command.args(target.flag()).args(self.configuration());
        if !self.release && self.profile.is_none() {
            command.arg("--profile=check");
        }
        command.args(["--", "--cfg=executor_rt_capture"]);
        command.env(capture::FOLDER, folder.path());
        match target.kind() {
            "lib" => command.env_remove(capture::BINARY),
            _ => command.env(capture::BINARY, &target.name),
        };
        let (passed, messages) = run(&mut command).map_err(cannot_run)?;
        let systems = Capture::load_all(folder.path()).map_err(|cause| {
            error(format!("cannot read what the macro saw: {cause}")).help(SAME_RELEASE)
        })?;
        if systems.is_empty() && !passed {
            let name = &target.name;
            let message = format!("the build of `{name}` fails before it reaches a system");
            let lines = messages.iter().filter(|line| !line.is_empty());
            return Err(lines
                .fold(error(message), Diagnostic::note)
                .help("mend that; if it is about a system in a library, choose that with `--lib` or `--package`"));
        }
        Ok(systems)
    }
}

/// The remedy for a macro and an `rta` that do not understand each other.
pub const SAME_RELEASE: &str =
    "install the `rta` of the release of executor-rt that the crate uses";

fn words<const N: usize>(
    switches: [(&str, bool); N],
    values: [(&str, &Option<String>); 3],
) -> Vec<String> {
    let switches = switches.into_iter().filter(|(_, on)| *on).map(|it| it.0);
    let values = values.into_iter();
    let values = values.filter_map(|(flag, value)| Some([flag, value.as_ref()?]));
    switches.chain(values.flatten()).map(String::from).collect()
}

/// Run in the crate's folder, so that its Cargo configuration and its toolchain apply.
fn cargo(folder: &Path, subcommand: &str) -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    command.args([subcommand, "--color=never"]);
    command.current_dir(folder).stdin(Stdio::null());
    command
}

/// Whether Cargo succeeded, and what it said. A terminal is shown its progress.
fn run(command: &mut Command) -> io::Result<(bool, Vec<String>)> {
    const PROGRESS: [&str; 5] = [
        "Blocking",
        "Checking",
        "Compiling",
        "Downloading",
        "Updating",
    ];
    let mut child = command
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()?;
    let mut messages = Vec::new();
    for line in BufReader::new(child.stderr.take().expect("it is piped")).split(b'\n') {
        let line = String::from_utf8_lossy(&line?).into_owned();
        if !PROGRESS.iter().any(|it| line.trim_start().starts_with(it)) {
            messages.push(line);
        } else if io::stderr().is_terminal() {
            output::tell(&line);
        }
    }
    Ok((child.wait()?.success(), messages))
}

fn error(message: String) -> Diagnostic {
    Diagnostic::error(Place::Nowhere, message)
}

fn cannot_run(cause: io::Error) -> Diagnostic {
    error(format!("cannot run Cargo: {cause}"))
        .help("put `cargo` on the path, or give the source file that holds the system")
}
