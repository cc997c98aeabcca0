//! `rta check`: analyses a system, and prints its bounds as text or JSON, and as a page if asked.

mod json;
mod page;
mod published;
mod text;

use super::input::InputArgs;
use super::{Answer, Failure, output};
use crate::bounds::EitherBounds;
use rta_core::model::ChainId;
use rta_core::time::Nanos;
use rta_front::analysis::Analysis;
use rta_front::explain::{self, Cause};
use rta_front::lower::Lowered;
use std::cell::LazyCell;

/// Bound every chain and path, and say what to change if one may miss its deadline
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rta check robot.ron
  rta check src/main.rs --deployment boards/pi4.ron
  rta check robot.ron --html robot.html --report run.json
  rta check robot.ron --json | jq '.chains[] | {name, slack_ns}'

Exit status: 0 if every deadline holds, 1 if one may not, 2 for bad input.")]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,
    /// Which bounds to give
    #[arg(long, value_enum, default_value_t = Method::Safe)]
    analysis: Method,
    /// Print one JSON object, with times in nanoseconds
    #[arg(long)]
    json: bool,
    /// Find how far each WCET may grow, even in a system so large that it takes a while
    #[arg(long)]
    headroom: bool,
    #[command(flatten)]
    page: page::PageArgs,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Method {
    /// The bounds that gate a build
    Safe,
    /// The theorems of Sobhani, Choi and Kim (RTAS 2023), which real schedules can exceed
    Published,
}

/// All that is reported of the safe bounds.
struct Findings<'a> {
    lowered: &'a Lowered,
    analysis: &'a Analysis,
    /// For each callback, the WCET that it may grow to.
    headroom: Option<Vec<Nanos>>,
}

pub fn run(args: &Args) -> Result<Answer, Failure> {
    let input = args.input.load()?;
    if args.analysis == Method::Published {
        return published::run(&input, args);
    }
    let (lowered, model) = (&input.lowered, &input.lowered.model);
    let analysis = &model.analyse();
    let wanted = args.headroom || explain::headroom_is_quick(model, analysis);
    let headroom = (analysis.schedulable() && wanted).then(|| {
        let headroom = |id| explain::headroom(model, analysis, id);
        model.system().callback_ids().map(headroom).collect()
    });
    let findings = Findings {
        lowered,
        analysis,
        headroom,
    };
    // A script reads a miss from the object, and should not wait for advice.
    let tells = analysis.schedulable() || !args.json;
    let diagnostics = LazyCell::new(|| explain::diagnose(lowered, analysis));
    let bounds = EitherBounds::Safe(analysis);
    args.page.write(&input, bounds, || &diagnostics)?;
    if args.json {
        output::print_json(&json::object(&findings))?;
    } else {
        output::print(&text::report(&findings))?;
    }
    if tells {
        input.tell(&diagnostics);
    }
    Ok(analysis.schedulable().into())
}

impl Findings<'_> {
    /// The most results that can wait in a queue across `edge`. After a miss nothing is sure.
    fn backlog(&self, edge: rta_core::model::LatestEdge) -> Option<u64> {
        let backlog = self.analysis.backlog(&self.lowered.model, edge);
        backlog.filter(|_| self.analysis.schedulable())
    }

    /// What the bound of `chain` is made of, if it has one.
    fn causes(&self, chain: ChainId, most: usize) -> Vec<Cause> {
        match self.analysis.chains[chain.index()].bound.time() {
            Some(_) => explain::causes(self.lowered, self.analysis, chain, most),
            None => Vec::new(),
        }
    }
}
