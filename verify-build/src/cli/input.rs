//! The system that a command works on.

use super::{Failure, output};
use crate::diagnostic::{Diagnostic, Sources};
use crate::file::{read_deployment, read_system};
use crate::lower::{Lowered, lower};
use crate::spec::{Deployment, Dialect, Place, SourceId, Spec};
use crate::syntax::{Source, read_source};
use std::path::{Path, PathBuf};
use std::{fs, io};

#[derive(clap::Args)]
pub struct InputArgs {
    /// A system file, Rust source with a #[executor_rt::system] module, or - for standard input
    #[arg(value_hint = clap::ValueHint::FilePath)]
    pub file: PathBuf,
    /// Apply this deployment file, instead of the one that Rust source names
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    pub deployment: Option<PathBuf>,
}

/// A valid system, and what it was read from.
pub struct Input {
    /// The system with its deployment applied. `lowered.spec.dialect` tells Rust from RON.
    pub lowered: Lowered,
    /// The deployment in force.
    pub deployment: Option<Deployment>,
    pub sources: Sources,
    /// The text of the system, unless that is Rust.
    pub system_file: Option<SourceId>,
    /// The text of the deployment in force.
    pub deployment_file: Option<SourceId>,
    files: Vec<PathBuf>,
}

impl InputArgs {
    /// Reads the system, which must have every WCET.
    pub fn load(&self) -> Result<Input, Failure> {
        let input = self.load_unmeasured()?;
        let lowered = &input.lowered;
        let mut callbacks = lowered.model.system().callback_ids();
        let Some(unmeasured) = callbacks.find(|&id| lowered.callback(id).wcet.is_none()) else {
            return Ok(input);
        };
        let message = format!(
            "callback `{}` has no `wcet` yet",
            lowered.callback_name(unmeasured)
        );
        let error = Diagnostic::error(lowered.callback(unmeasured).name.place, message)
            .help("measure the system on its board, and give the resulting file to `--deployment`");
        Err(input.failure(&error))
    }

    /// Reads the system, which may lack WCETs if it is marked `unverified`.
    pub fn load_unmeasured(&self) -> Result<Input, Failure> {
        let mut sources = Sources::default();
        let mut files = vec![self.file.clone()];
        let (mut system_file, mut deployment_file) = (None, None);
        let mut read = || {
            let source = open(&mut sources, &self.file)?;
            let (mut spec, named) = self.declaration(&mut sources, source)?;
            system_file = (spec.dialect == Dialect::Ron).then_some(source);
            let mut deployment = None;
            if let Some(path) = self.deployment.clone().or(named) {
                if path.as_path() == "-" && self.file == path {
                    let error =
                        Diagnostic::error(Place::Nowhere, "standard input can be read only once");
                    return Err(vec![
                        error.help("give the system or the deployment as a file"),
                    ]);
                }
                if self.deployment.is_none() && !path.exists() {
                    let message = format!(
                        "the source names the deployment file `{}`, which does not exist",
                        path.display()
                    );
                    let error = Diagnostic::error(Place::Nowhere, message);
                    return Err(vec![error.help("create it with `()`, which changes nothing, or give another to `--deployment`")]);
                }
                let source = open(&mut sources, &path)?;
                deployment
                    .insert(read_deployment(&sources, source)?)
                    .apply(&mut spec)?;
                deployment_file = Some(source);
                files.push(path);
            }
            Ok((lower(&spec)?, deployment))
        };
        let outcome: Result<_, Vec<Diagnostic>> = read();
        let (lowered, deployment) = outcome.map_err(|errors| Failure(sources.render(&errors)))?;
        Ok(Input {
            lowered,
            deployment,
            sources,
            system_file,
            deployment_file,
            files,
        })
    }

    /// What `source` declares, and the deployment file that it names.
    fn declaration(
        &self,
        sources: &mut Sources,
        source: SourceId,
    ) -> Result<(Spec, Option<PathBuf>), Vec<Diagnostic>> {
        let text = &sources.get(source).text;
        if !self.is_rust(text) {
            return Ok((read_system(sources, source)?, None));
        }
        let (declared, tokens) = read_source(text);
        sources.set_tokens(source, tokens);
        let Source {
            spec,
            deployment,
            warnings,
        } = declared?;
        if self.deployment.is_none() {
            output::tell(&sources.render(&warnings));
        }
        Ok((
            spec,
            deployment.map(|path| self.manifest_folder().join(path.value)),
        ))
    }

    fn is_rust(&self, text: &str) -> bool {
        match self.file.extension() {
            Some(extension) if extension == "rs" => true,
            Some(extension) if extension == "ron" => false,
            _ => text.lines().any(|line| line.trim_start().starts_with("#[")),
        }
    }

    /// The folder of the crate that the file is in, or outside any crate, the file's own.
    fn manifest_folder(&self) -> PathBuf {
        let here = std::env::current_dir().unwrap_or_default();
        let file = fs::canonicalize(&self.file)
            .ok()
            .filter(|file| file.is_file());
        let folder = file.as_deref().and_then(Path::parent).unwrap_or(&here);
        let root = folder
            .ancestors()
            .find(|folder| folder.join("Cargo.toml").is_file());
        let root = root.unwrap_or(folder);
        root.strip_prefix(&here).unwrap_or(root).to_owned()
    }
}

fn open(sources: &mut Sources, path: &Path) -> Result<SourceId, Vec<Diagnostic>> {
    let source = if path == "-" {
        sources.read("<stdin>", io::stdin().lock())
    } else {
        sources.load(path)
    };
    source.map_err(|error| vec![error])
}

impl Input {
    /// The name of the file, without its folder.
    pub fn name(&self) -> String {
        match self.files[0].file_name() {
            Some(name) if name != "-" => name.to_string_lossy().into_owned(),
            _ => "standard input".to_owned(),
        }
    }

    /// Prints errors and warnings about this system to standard error.
    pub fn tell(&self, diagnostics: &[Diagnostic]) {
        output::tell(&self.sources.render(diagnostics));
    }

    /// An error about this system that ends the command.
    pub fn failure(&self, error: &Diagnostic) -> Failure {
        Failure(error.render(&self.sources))
    }

    /// As [`output::write_file`], but never over a file that this system was read from.
    pub fn write_file(&self, path: &Path, contents: &[u8]) -> Result<(), Failure> {
        self.check_is_no_input(path)?;
        output::write_file(path, contents)
    }

    /// Refuses a file that this system was read from.
    pub fn check_is_no_input(&self, path: &Path) -> Result<(), Failure> {
        let target = fs::canonicalize(path)
            .ok()
            .filter(|target| target.is_file());
        if target.is_some()
            && self
                .files
                .iter()
                .any(|file| fs::canonicalize(file).ok() == target)
        {
            let message = format!("`{}` is an input of this command", path.display());
            return Err(Failure::new(message, "write to another file"));
        }
        Ok(())
    }
}
