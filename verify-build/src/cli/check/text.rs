//! What `rta check` prints for a person.

use super::Findings;
use crate::bounds::ChainBounds;
use crate::cli::output::{BAD, DOUBTFUL, GOOD, STRONG};
use crate::cli::table::{Table, or_dash};
use rta_core::model::limits;
use rta_core::time::Nanos;
use rta_front::explain::shown_bound;
use rta_front::lower::Lowered;
use std::fmt::Write;

/// The parts of a bound that are listed one by one.
const PARTS: usize = 5;
const DIGITS: u32 = 3;

pub(super) fn report(findings: &Findings<'_>) -> String {
    let mut sections = vec![
        bounds_table(findings.lowered, ChainBounds::Safe(findings.analysis)).to_string(),
        parts(findings),
        freshness(findings),
        headroom(findings),
        summary(findings),
    ];
    sections.retain(|text| !text.is_empty());
    // A blank line sets the errors apart.
    sections.extend((!findings.analysis.schedulable()).then(String::new));
    sections.join("\n")
}

pub(super) fn bounds_table(lowered: &Lowered, bounds: ChainBounds) -> Table {
    let system = lowered.model.system();
    let mut table = Table::new(&[
        "chain",
        ">period",
        ">wcet",
        ">deadline",
        ">bound",
        ">slack",
        "",
    ]);
    for id in system.chain_ids() {
        let deadline = system[id].deadline;
        let bound = bounds.of(id).map(|bound| shown_bound(bound, deadline));
        let wcet = system.callbacks_of(id).map(|it| system[it].wcet.0).sum();
        let (slack, verdict) = match (deadline, bound) {
            (None, _) => (or_dash(None), "best effort".to_owned()),
            (Some(_), None) => (or_dash(None), format!("{BAD}may miss{BAD:#}")),
            (Some(deadline), Some(bound)) if bound > deadline => (
                format!("-{}", bound.saturating_sub(deadline)),
                format!("{BAD}may miss{BAD:#}"),
            ),
            (Some(deadline), Some(bound)) => {
                let verdict = match bounds.is_conditional(id) {
                    true => format!("{DOUBTFUL}conditional{DOUBTFUL:#}"),
                    false => format!("{GOOD}meets{GOOD:#}"),
                };
                (deadline.saturating_sub(bound).to_string(), verdict)
            }
        };
        let times = [Some(system.period(id)), Some(Nanos(wcet)), deadline, bound].map(or_dash);
        let name = [lowered.chain_name(id)].into_iter();
        table.row(name.chain(times).chain([slack, verdict]));
    }
    table
}

fn parts(findings: &Findings<'_>) -> String {
    let mut text = String::new();
    for id in findings.lowered.model.system().chain_ids() {
        let causes = findings.causes(id, PARTS);
        if !causes.is_empty() {
            let name = findings.lowered.chain_name(id);
            let _ = writeln!(text, "{STRONG}{name}{STRONG:#} can spend");
        }
        for cause in causes {
            let _ = writeln!(text, "{:>10} {}", cause.about(), cause.text);
        }
    }
    text
}

fn freshness(findings: &Findings<'_>) -> String {
    let (lowered, model) = (findings.lowered, &findings.lowered.model);
    if model.latest.is_empty() {
        return String::new();
    }
    let mut table = Table::new(&["latest value of", "read by", ">age", ">reaction"]);
    for &edge in &model.latest {
        let bounds = findings.analysis.freshness(model, edge);
        let names = [edge.writer, edge.reader].map(|id| lowered.callback_name(id));
        let times = [bounds.age, bounds.reaction]
            .map(|time| or_dash(time.map(|time| time.round_up(DIGITS))));
        table.row(names.into_iter().chain(times));
    }
    table.to_string()
}

fn headroom(findings: &Findings<'_>) -> String {
    let Some(headroom) = &findings.headroom else {
        return match findings.analysis.schedulable() {
            true => "Add --headroom to see how far each wcet may grow.\n".to_owned(),
            false => String::new(),
        };
    };
    let system = findings.lowered.model.system();
    let mut table = Table::new(&["callback", ">wcet", ">may grow alone to"]);
    for (id, &most) in system.callback_ids().zip(headroom) {
        let most = match most {
            limits::TIME => "any".to_owned(),
            _ => most.to_string(),
        };
        let name = findings.lowered.callback_name(id);
        table.row([name, system[id].wcet.to_string(), most]);
    }
    table.to_string()
}

fn summary(findings: &Findings<'_>) -> String {
    let chains = &findings.analysis.chains;
    let verdict = match chains.iter().filter(|chain| !chain.meets).count() {
        0 => return format!("{GOOD}Every deadline holds.{GOOD:#}\n"),
        1 => format!("{BAD}1 chain may miss its deadline.{BAD:#}"),
        misses => format!("{BAD}{misses} chains may miss their deadlines.{BAD:#}"),
    };
    if chains.iter().any(|chain| chain.meets && chain.conditional) {
        format!("{verdict} A conditional bound assumes that this is mended.\n")
    } else {
        format!("{verdict}\n")
    }
}
