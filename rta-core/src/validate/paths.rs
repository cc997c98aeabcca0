//! Rules about what a path may pass, so that it has a bound.

use super::{Fault, Report};
use crate::model::{Link, System};

pub(super) fn check(system: &System<'_>, report: Report<'_>) {
    for path in system.path_ids() {
        for (position, hop) in system.route(path).iter().enumerate() {
            let chain = system[hop.callback].chain;
            if system[chain].deadline.is_none() {
                report(Fault::BestEffortOnPath(path, chain));
                break;
            }
            if hop.link == Link::Latest && system.longest_interval(chain).is_none() {
                report(Fault::SilentReader(path, hop.callback));
            }
            let waits = position > 0 && hop.link == Link::Direct && system.skips(hop.callback);
            if waits && system.longest_interval(chain).is_none() {
                report(Fault::SilentTurn(path, chain));
            }
        }
    }
}
