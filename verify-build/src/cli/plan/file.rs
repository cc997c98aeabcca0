//! The file that a plan is written to.

use crate::cli::input::{Input, is_same_file};
use crate::cli::{Failure, output};
use rta_files::{Document, WriteError};
use rta_front::diagnostic::shown;
use rta_front::file::{rewrite_deployment, rewrite_system};
use rta_front::spec::Deployment;
use rta_tools::plan::{Cores, Plan};
use std::path::Path;

/// The fields that a plan chooses. All others are figures that it is made from.
const PLANNED: [&str; 5] = ["executors", "executor", "priority", "core", "planned"];

/// How the comment that a plan writes starts.
const NOTE: &str = "Planned by `rta plan` ";

/// The file that holds `plan`: a deployment file if `deployment` is given, and otherwise a system
/// file. It is an edit of the file that was read, so that the user's comments stay. Its first
/// comment names `cores`.
pub fn make(
    input: &Input,
    plan: &Plan,
    cores: &Cores,
    deployment: Option<Deployment>,
) -> Result<Document, Failure> {
    let sources = &input.sources;
    let file = match deployment {
        None => rewrite_system(sources, input.system_file, &plan.system.spec),
        Some(deployment) => rewrite_deployment(sources, input.deployment_file, &deployment),
    };
    let mut file = file.map_err(|errors| Failure(sources.render(&errors)))?;
    file.set_notes(NOTE, [format!("for {}.", cores.in_words())]);
    Ok(file)
}

/// Writes `file` to `path`. Of the inputs, it replaces only the deployment that it was made from.
pub fn save(input: &Input, file: Document, path: &Path) -> Result<(), Failure> {
    let in_force = input.deployment_file.filter(|_| !file.is_system());
    let in_force = in_force.map(|id| input.sources.get(id));
    if !in_force.is_some_and(|it| is_same_file(Path::new(&it.name), path)) {
        input.check_is_no_input(path)?;
    }
    output::edit_file(path, |old| match old {
        Some(old) if in_force.is_none_or(|it| it.text != old.to_string()) => {
            carry_over(old, &file, path)
        }
        _ => Ok(file),
    })
}

/// Writes the plan into a file that it was not made from, unless a figure in that file would be
/// lost.
fn carry_over(mut old: Document, new: &Document, path: &Path) -> Result<Document, WriteError> {
    old.check_kind(new)?;
    let elsewhere = "name another file, or remove this one";
    let mut chains = old.root.entries("chains").filter_map(|chain| chain.name());
    if let Some(name) = chains.find(|name| new.root.entry("chains", name).is_none()) {
        let cause = format!("it is for a system with a chain `{}`", shown(&name));
        return Err(WriteError::refusal(cause, elsewhere));
    }
    drop(chains);
    if let Some(figure) = old.root.field_not_in(&new.root, &PLANNED) {
        let cause = format!("it holds {figure}, which this plan was not made from");
        let remedy = match new.is_system() {
            true => elsewhere.to_owned(),
            false => format!(
                "plan from it with `--deployment {}`, or name another file",
                path.display()
            ),
        };
        return Err(WriteError::refusal(cause, remedy));
    }
    old.root.change(&old.root.clone(), &new.root);
    let notes = new.notes().filter_map(|note| note.strip_prefix(NOTE));
    old.set_notes(NOTE, notes.map(String::from));
    Ok(old)
}
