//! Each path's bound against its deadline, its route, and where a sample can be lost.

use super::Page;
use super::bar::{Bar, OF_PATHS, legend};
use super::markup::{Figure, Sentence, Text};
use crate::bounds::EitherBounds;
use rta_core::model::{Link, PathId};
use rta_front::explain::{Losses, path_causes};
use rta_front::model::Timed;
use std::fmt::{self, Formatter};

pub fn section(page: &Page, f: &mut Formatter) -> fmt::Result {
    let (lowered, system) = (page.lowered, page.lowered.model.system());
    if system.paths.is_empty() {
        return Ok(());
    }
    writeln!(f, "<section><h2>Paths</h2>")?;
    legend(page, &OF_PATHS, f)?;
    writeln!(
        f,
        "<div class=card><div class='row heading'><span>path</span><span>from a sample to its effect</span><span>bound</span><span>deadline</span><span>slack</span></div>"
    )?;
    for id in system.path_ids() {
        let bar = Bar {
            page,
            timed: Timed::Path(id),
            name: lowered.path_name(id),
            causes: match page.bounds {
                EitherBounds::Safe(analysis) => path_causes(lowered, analysis, id),
                EitherBounds::Published(_) => Vec::new(),
            },
            simulated: page.attack.paths[id.index()],
            observed: page.run.and_then(|run| run.path(id)),
        };
        let open = if id.index() == 0 || page.misses(bar.timed) {
            " open"
        } else {
            ""
        };
        write!(f, "<details{open}>")?;
        bar.summary(f)?;
        write!(f, "<div class=more>")?;
        route(page, id, f)?;
        write!(f, "<div class=columns>")?;
        bar.parts(f)?;
        times(&bar, id, f)?;
        write!(f, "</div>")?;
        if let Some(losses) = Losses::of(&lowered.model, id).in_words(lowered) {
            write!(
                f,
                "<p class=quiet>The bound holds unless {}.</p>",
                Sentence(&losses)
            )?;
        }
        writeln!(f, "</div></details>")?;
    }
    writeln!(f, "</div></section>")
}

/// Each callback, as a link to its chain, with how data gets there.
fn route(page: &Page, path: PathId, f: &mut Formatter) -> fmt::Result {
    let system = page.lowered.model.system();
    let is_queued = |position: usize| {
        let [from, to] = [position - 1, position].map(|it| system.route(path)[it].callback);
        page.lowered.model.queue_between(from, to).is_some()
    };
    write!(f, "<ol class=route>")?;
    for (position, hop) in system.route(path).iter().enumerate() {
        let chain = system[hop.callback].chain;
        let is_first = system[chain].first() == hop.callback;
        let link = match hop.link {
            _ if position == 0 => "",
            Link::Latest if is_queued(position) => "<small>queue ⇢</small>",
            Link::Latest => "<small>latest ⇢</small>",
            _ if !is_first => "<small>→</small>",
            _ if !system.partners(chain).is_empty() => "<small>join →</small>",
            _ => "<small>after →</small>",
        };
        let bad = if page.misses(Timed::Chain(chain)) {
            " bad"
        } else {
            ""
        };
        let (index, name) = (chain.index(), page.lowered.callback_name(hop.callback));
        write!(
            f,
            "<li>{link}<a class='chip name{bad}' href='#chain{index}'>{}</a>",
            Text(&name)
        )?;
    }
    write!(f, "</ol>")
}

fn times(bar: &Bar, path: PathId, f: &mut Formatter) -> fmt::Result {
    write!(f, "<div><h3>Times</h3><table>")?;
    let with_interval = bar.page.bounds.with_interval(&bar.page.lowered.model, path);
    for (time, words) in [
        (with_interval, "the bound with the wait for a sample"),
        (bar.simulated, "in the worst schedule found"),
    ] {
        write!(f, "<tr><td class=figure>{}<td>{words}", Figure(time))?;
    }
    if bar.observed.is_some() {
        write!(
            f,
            "<tr><td class=figure>{}<td>longest in the run",
            Figure(bar.observed)
        )?;
    }
    write!(f, "</table></div>")
}
