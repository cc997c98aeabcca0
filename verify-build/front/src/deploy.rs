//! From a declared system and its deployment file to a valid model. The macro, a build script and
//! `rta` all come this way, so that they agree on what a file means.

use crate::diagnostic::{Diagnostic, Sources};
use crate::file::read_deployment;
use crate::lower::{Lowered, lower};
use crate::spec::{Deployment, SourceId, Spec};

/// A deployment file that has been loaded.
pub struct DeploymentFile<'a> {
    /// Its text.
    pub source: SourceId,
    /// Its path, as the user would type it.
    pub path: String,
    /// The arguments that make `rta` read the system: its path, and then any flags. They go into
    /// the error for a file that was planned for another system. Without them, that is no error.
    pub rta_arguments: Option<&'a dyn Fn() -> Vec<String>>,
}

/// Reads `file`, lays it over `spec` with `apply`, and lowers the result. `apply` is
/// [`Deployment::apply`] except in the planner, and gets an empty deployment if there is no file.
pub fn deploy_and_lower(
    mut spec: Spec,
    sources: &Sources,
    file: Option<DeploymentFile<'_>>,
    apply: impl FnOnce(&Deployment, &mut Spec) -> Result<(), Vec<Diagnostic>>,
) -> Result<(Lowered, Option<Deployment>), Vec<Diagnostic>> {
    let mut deployment = None;
    if let Some(file) = file {
        let deployment = deployment.insert(read_deployment(sources, file.source)?);
        if let Some(arguments) = file.rta_arguments {
            (deployment.mismatch(&spec)).check(&spec, &file.path, arguments)?;
        }
    }
    apply(
        deployment.as_ref().unwrap_or(&Deployment::default()),
        &mut spec,
    )?;
    Ok((lower(&spec)?, deployment))
}
