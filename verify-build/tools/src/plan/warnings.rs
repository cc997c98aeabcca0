//! What a user should know about a plan that fits.

use super::input::Input;

use super::layout::Layout;
use super::percent;
use super::problem::Problem;
use super::survey::Survey;
use super::work::WHOLE;
use rta_front::diagnostic::Diagnostic;
use rta_front::spec::Place;

pub fn warnings(input: &Input, problem: &Problem, layout: &Layout) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    for (core, load) in Survey::new(problem, layout).cores.iter().enumerate() {
        if load.total > WHOLE {
            let message = format!(
                "core {} is asked for {} of its time, so best-effort chains there will lose releases",
                input.cores.number(core as u16),
                percent(load.total)
            );
            warnings.push(
                Diagnostic::warning(Place::Nowhere, message)
                    .help("plan for more cores, if they have to keep their rates"),
            );
        }
    }
    for id in input.unpinned() {
        let (name, place) = (
            input.lowered.executor_name(id),
            input.lowered.executor(id).name.place,
        );
        let kept = problem
            .kept
            .iter()
            .any(|lane| lane.kept == Some(id.index()));
        let policy = input.declared.system()[id].policy;
        let mut callbacks = input.declared.callbacks.iter().zip(&problem.policy);
        let lost = if kept {
            let message = format!(
                "executor `{name}` is now pinned, and Linux pins a reservation only inside a cpuset partition"
            );
            warnings.push(
                Diagnostic::warning(place, message)
                    .help("make one, or give it `threads` again in place of `cores`"),
            );
            continue;
        } else if input.has_reservations(id) {
            "its reservations"
        } else if callbacks.any(|(callback, &now)| callback.executor == id && now != policy) {
            "the `Ros2` policy"
        } else {
            continue;
        };
        let message = format!(
            "nothing was found that lets executor `{name}` keep {lost}, so the plan does without"
        );
        warnings.push(
            Diagnostic::warning(place, message).help("to keep it as it is, pin it with `cores`"),
        );
    }
    warnings
}
