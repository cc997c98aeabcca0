//! Rules about what a path may pass, so that it has a bound.

use super::{Fault, Report};
use crate::model::{Link, System};

pub(super) fn check(system: &System<'_>, report: Report<'_>) {
    for path in system.path_ids() {
        for hop in system.route(path) {
            let chain = system[hop.callback].chain;
            if system[chain].deadline.is_none() {
                report(Fault::BestEffortOnPath(path, chain));
                break;
            }
            if hop.link == Link::Latest && system.longest_interval(chain).is_none() {
                report(Fault::SilentReader(path, hop.callback));
            }
        }
    }
}
