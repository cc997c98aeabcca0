//! Crates outside the checkout that depend on `executor-rt` alone, as a user's does.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;

/// A crate in the temporary folder, which is removed on drop. All share one target folder.
pub struct OutsideCrate {
    root: PathBuf,
}

/// The root of the workspace.
pub fn checkout() -> &'static Path {
    let tests = Path::new(env!("CARGO_MANIFEST_DIR"));
    tests.parent().expect("the tests are in a workspace")
}

impl OutsideCrate {
    /// An empty crate that knows `executor-rt` by the name `dependency`.
    pub fn new(name: &str, dependency: &str) -> Self {
        // The same place on every run, so that the target folder does not grow.
        let mut hasher = DefaultHasher::new();
        checkout().hash(&mut hasher);
        let root = std::env::temp_dir().join(format!("executor-rt-{name}-{:x}", hasher.finish()));
        let outside = Self { root };
        let runtime = checkout().join("executor-rt");
        outside.write(
            "Cargo.toml",
            &format!(
                "[package]\nname = {name:?}\nversion = \"0.1.0\"\nedition = \"2021\"\n\n\
                 [dependencies]\n{dependency} = {{ package = \"executor-rt\", path = {runtime:?} }}\n\n\
                 [profile.dev]\ndebug = false\n\n[workspace]\n"
            ),
        );
        // These versions have been downloaded already.
        let lock = fs::read_to_string(checkout().join("Cargo.lock"));
        outside.write("Cargo.lock", &lock.expect("the workspace has a lock file"));
        outside
    }

    /// The path of one of its files.
    pub fn path(&self, file: &str) -> PathBuf {
        self.root.join(file)
    }

    /// Creates or replaces one of its files.
    pub fn write(&self, file: &str, text: &str) {
        let path = self.path(file);
        let folder = path.parent().expect("a file is in a folder");
        let written = fs::create_dir_all(folder).and_then(|()| fs::write(&path, text));
        written.unwrap_or_else(|error| panic!("cannot write {}: {error}", path.display()));
    }

    /// A Cargo command in its folder.
    pub fn cargo(&self, subcommand: &str) -> Command {
        let mut command = Command::new(env!("CARGO"));
        command.args([subcommand, "--quiet", "--color=never"]);
        self.inside(command)
    }

    /// `command` in its folder, where any Cargo that it runs is offline and shares the target folder.
    pub fn inside(&self, mut command: Command) -> Command {
        command.env("CARGO_TARGET_DIR", checkout().join("target/outside"));
        command.env("CARGO_NET_OFFLINE", "true");
        command.current_dir(&self.root).env("PWD", &self.root);
        command
    }
}

impl Drop for OutsideCrate {
    fn drop(&mut self) {
        // Leftovers are overwritten by the next run.
        fs::remove_dir_all(&self.root).ok();
    }
}
