//! What `cargo metadata` says of a package.

use super::error;
use rta_front::diagnostic::{Diagnostic, listed};
use serde_derive::Deserialize;
use std::path::{Path, PathBuf};

#[derive(Deserialize)]
pub struct Metadata {
    /// The members of the workspace.
    pub packages: Vec<Package>,
}

#[derive(Deserialize)]
pub struct Package {
    pub name: String,
    manifest_path: PathBuf,
    targets: Vec<Target>,
    default_run: Option<String>,
}

#[derive(Deserialize)]
pub struct Target {
    pub name: String,
    kind: Vec<String>,
    src_path: PathBuf,
}

impl Target {
    /// As in the flag that selects it, so every kind of library is `lib`.
    pub fn kind(&self) -> &str {
        let kind = self.kind.first().map_or("", String::as_str);
        if kind.ends_with("lib") { "lib" } else { kind }
    }

    pub fn flag(&self) -> Vec<String> {
        match self.kind() {
            "lib" => vec!["--lib".to_owned()],
            kind => vec![format!("--{kind}"), self.name.clone()],
        }
    }
}

impl Package {
    pub fn folder(&self) -> PathBuf {
        self.manifest_path.with_file_name("")
    }

    /// Those that can be read: its library, its binaries and its examples.
    pub fn targets(&self) -> impl Iterator<Item = &Target> {
        let targets = self.targets.iter();
        targets.filter(|it| matches!(it.kind(), "lib" | "bin" | "example"))
    }

    /// The one that `cargo run` takes. `None` if there is no binary.
    pub fn main_binary(&self) -> Option<Result<&Target, Diagnostic>> {
        let runs = |name| self.default_run.as_ref().is_none_or(|only| only == name);
        let mut binaries = (self.targets()).filter(|it| it.kind() == "bin" && runs(&it.name));
        let first = binaries.next()?;
        Some(match binaries.next() {
            None => Ok(first),
            Some(_) => Err(self.choose(format!("`{}` has several binaries", self.name))),
        })
    }

    /// A binary comes before the library beside it, which is read if the binary has no system.
    pub fn target_of(&self, source: &Path) -> Option<&Target> {
        let nearness = |target: &Target| {
            let root = target.src_path.canonicalize().ok()?;
            let folder = root.parent().filter(|folder| source.starts_with(folder))?;
            let is_program = target.kind() != "lib";
            Some((root == source, folder.iter().count(), is_program))
        };
        let near = self.targets().filter(|it| nearness(it).is_some());
        near.max_by_key(|it| nearness(it))
    }

    pub fn choose(&self, message: String) -> Diagnostic {
        let flags = self.targets().map(|target| target.flag().join(" "));
        error(message).help(format!("choose with {}", listed(flags, "or")))
    }
}
