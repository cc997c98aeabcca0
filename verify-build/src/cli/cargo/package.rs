//! What `cargo metadata` says of a package.

use super::error;
use rta_front::diagnostic::{Diagnostic, listed};
use serde_json::Value;
use std::path::{Path, PathBuf};

/// A library, a binary or an example.
pub struct Target {
    /// As in the flag that selects it.
    pub kind: &'static str,
    pub name: String,
    root: PathBuf,
}

pub struct Package {
    pub name: String,
    pub folder: PathBuf,
    pub targets: Vec<Target>,
    default_run: Option<String>,
}

impl Target {
    pub fn flag(&self) -> Vec<String> {
        let name = (self.kind != "lib").then(|| self.name.clone());
        [format!("--{}", self.kind)]
            .into_iter()
            .chain(name)
            .collect()
    }
}

impl Package {
    /// The members of a workspace.
    pub fn all(metadata: &Value) -> Vec<Self> {
        list(&metadata["packages"]).map(Self::new).collect()
    }

    fn new(package: &Value) -> Self {
        let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
        let target = |target: &Value| {
            let kind = match target["kind"][0].as_str()? {
                "bin" => "bin",
                "example" => "example",
                kind if kind.ends_with("lib") => "lib",
                _ => return None,
            };
            Some(Target {
                kind,
                name: text(&target["name"]),
                root: text(&target["src_path"]).into(),
            })
        };
        Self {
            name: text(&package["name"]),
            folder: Path::new(&text(&package["manifest_path"])).with_file_name(""),
            targets: list(&package["targets"]).filter_map(target).collect(),
            default_run: package["default_run"].as_str().map(str::to_owned),
        }
    }

    /// The one that `cargo run` takes. `None` if there is no binary.
    pub fn main_binary(&self) -> Option<Result<&Target, Diagnostic>> {
        let runs = |name| self.default_run.as_ref().is_none_or(|only| only == name);
        let mut binaries = (self.targets.iter()).filter(|it| it.kind == "bin" && runs(&it.name));
        let first = binaries.next()?;
        Some(match binaries.next() {
            None => Ok(first),
            Some(_) => Err(self.choose(format!("`{}` has several binaries", self.name))),
        })
    }

    /// A binary comes before the library beside it, which is read if the binary has no system.
    pub fn target_of(&self, source: &Path) -> Option<&Target> {
        let nearness = |target: &Target| {
            let root = target.root.canonicalize().ok()?;
            let folder = root.parent().filter(|folder| source.starts_with(folder))?;
            Some((root == source, folder.iter().count(), target.kind != "lib"))
        };
        let near = self.targets.iter().filter(|it| nearness(it).is_some());
        near.max_by_key(|it| nearness(it))
    }

    pub fn choose(&self, message: String) -> Diagnostic {
        let flags = self.targets.iter().map(|target| target.flag().join(" "));
        error(message).help(format!("choose with {}", listed(flags, "or")))
    }
}

fn list(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}
