//! Each chain's bound against its deadline, and what the bound is made of.

use super::markup::{Figure, Sentence, Share, Text};
use super::report::Observed;
use super::{Page, timeline};
use crate::bounds::ChainBounds;
use rta_core::model::ChainId;
use rta_core::time::Nanos;
use rta_front::explain::{Cause, causes, shown_bound};
use rta_tools::sim::Worst;
use std::cmp::Reverse;
use std::fmt::{self, Formatter};

/// The parts of a bound that are listed one by one.
const PARTS: usize = 8;
/// How many chains get a timeline. More would make a large system's page too heavy to open.
const TIMELINES: usize = 32;

/// A class in the style sheet, its legend, and the kinds of cause that it stands for.
const COLOURS: [(&str, &str, &[&str]); 6] = [
    ("own", "its own callbacks", &["execution"]),
    (
        "thread",
        "waiting for a thread",
        &["interference", "blocking"],
    ),
    (
        "core",
        "preempted or out of budget",
        &["preemption", "reservation"],
    ),
    ("group", "waiting for a group", &["group"]),
    (
        "input",
        "waiting for its input",
        &["predecessor", "join", "jitter"],
    ),
    ("rest", "overheads and the rest", &[]),
];

fn colour(cause: &Cause) -> usize {
    let listed = COLOURS.iter().position(|it| it.2.contains(&cause.kind));
    listed.unwrap_or(COLOURS.len() - 1)
}

pub fn section(page: &Page, f: &mut Formatter) -> fmt::Result {
    let ids = page.lowered.model.system().chain_ids();
    let mut listed: Vec<_> = ids.collect();
    let mut tightest = listed.clone();
    tightest.sort_by_key(|&chain| {
        let bound = u128::from(page.bounds.of(chain).unwrap_or(Nanos::NEVER).0) << 32;
        Reverse(page.deadline(chain).map(|it| bound / u128::from(it.0)))
    });
    let mut heading = "Chains";
    if listed.len() > TIMELINES {
        listed.clone_from(&tightest);
        tightest.truncate(TIMELINES);
        heading = "Chains, tightest first";
    }

    writeln!(f, "<section><h2>{heading}</h2>")?;
    legend(page, f)?;
    writeln!(
        f,
        "<div class=card><div class='row heading'><span>chain</span><span>from arrival to end</span><span>bound</span><span>deadline</span><span>slack</span></div>"
    )?;
    for id in listed {
        let causes = match page.bounds {
            ChainBounds::Safe(analysis) => causes(page.lowered, analysis, id, PARTS),
            ChainBounds::Published(_) => Vec::new(),
        };
        let row = Row {
            page,
            id,
            bound: page.bounds.of(id),
            simulated: page.attack.chains[id.index()],
            causes,
            observed: page.run.and_then(|run| run.chain(id)),
        };
        let open = if tightest[0] == id { " open" } else { "" };
        write!(f, "<details{open}>")?;
        row.summary(f)?;
        let index = id.index();
        write!(f, "<div class=more id=chain{index}><div class=columns>")?;
        row.parts(f)?;
        row.times(f)?;
        write!(f, "</div>")?;
        if tightest.contains(&id) {
            timeline::worst(page, id, f)?;
        } else {
            write!(
                f,
                "<p class=quiet>The {TIMELINES} tightest chains have a timeline here. For others, use <code>rta simulate</code>.</p>"
            )?;
        }
        writeln!(f, "</div></details>")?;
    }
    writeln!(f, "</div></section>")
}

fn legend(page: &Page, f: &mut Formatter) -> fmt::Result {
    write!(f, "<ul class=legend>")?;
    if let ChainBounds::Safe(_) = page.bounds {
        for (class, words, _) in COLOURS {
            write!(f, "<li><i class='swatch {class}'></i>{words}")?;
        }
    }
    write!(
        f,
        "</ul><ul class=legend><li><i class=deadline></i>deadline<li><i class=simulated></i>worst schedule found"
    )?;
    if page.run.is_some() {
        write!(f, "<li><i class=observed></i>longest in the run")?;
    }
    writeln!(f, "</ul>")
}

/// One chain: a summary line, which opens to show its figures.
struct Row<'a> {
    page: &'a Page<'a>,
    id: ChainId,
    bound: Option<Nanos>,
    simulated: Worst,
    causes: Vec<Cause>,
    observed: Option<Observed>,
}

impl Row<'_> {
    fn is_conditional(&self) -> bool {
        self.page.bounds.is_conditional(self.id)
    }

    fn summary(&self, f: &mut Formatter) -> fmt::Result {
        let deadline = self.page.deadline(self.id);
        let bound = self.bound.map(|bound| shown_bound(bound, deadline));
        let name = Text(&self.page.lowered.chain_name(self.id));
        write!(
            f,
            "<summary class=row><b class=name title='{name}'>{name}</b>"
        )?;
        self.bar(f)?;
        let (class, slack) = match (deadline, bound) {
            (None, _) => ("quiet", "best effort".to_owned()),
            (Some(_), None) => ("bad", "may miss".to_owned()),
            (Some(deadline), Some(bound)) if bound > deadline => {
                ("bad", format!("−{}", bound.saturating_sub(deadline)))
            }
            (Some(_), Some(_)) if self.is_conditional() => ("doubtful", "conditional".to_owned()),
            (Some(deadline), Some(bound)) => ("good", deadline.saturating_sub(bound).to_string()),
        };
        for (label, time, otherwise) in [("bound", bound, "none"), ("deadline", deadline, "–")] {
            let time = time.map_or(otherwise.to_owned(), |time| time.to_string());
            write!(f, "<span data-label={label}>{time}</span>")?;
        }
        write!(
            f,
            "<span data-label=slack class={class}>{slack}</span></summary>"
        )
    }

    fn bar(&self, f: &mut Formatter) -> fmt::Result {
        let (deadline, bound) = (self.page.deadline(self.id), self.bound);
        let marks = [
            ("deadline", deadline),
            ("simulated", self.simulated.response),
            ("observed", self.observed.and_then(|seen| seen.max)),
        ];
        // Deadlines line up at nine tenths of the width, unless something is later still.
        let usual = deadline.unwrap_or(self.page.lowered.model.system().period(self.id));
        let times = marks.iter().map(|(_, time)| *time).chain([bound]).flatten();
        let whole = times.fold(Nanos(usual.0 + usual.0 / 9), Nanos::max);

        let class = if bound.is_none() { " unbounded" } else { "" };
        write!(
            f,
            "<span class=bar aria-hidden=true><span class='track{class}'>"
        )?;
        if let Some(bound) = bound.filter(|_| self.causes.is_empty()) {
            let width = Share(bound, whole);
            write!(f, "<i class=rest style='width:{width}'></i>")?;
        }
        let mut causes: Vec<_> = self.causes.iter().filter(|_| bound.is_some()).collect();
        causes.sort_by_key(|cause| colour(cause));
        for cause in causes {
            let (class, width) = (COLOURS[colour(cause)].0, Share(cause.time, whole));
            let title = format!("{} {}", cause.about(), Text(&cause.text));
            write!(
                f,
                "<i class={class} style='width:{width}' title='{title}'></i>"
            )?;
        }
        write!(f, "</span>")?;
        for (class, time) in marks {
            let Some(time) = time else { continue };
            let (left, time) = (Share(time, whole), Figure(Some(time)));
            write!(
                f,
                "<i class={class} style='left:{left}' title='{class}: {time}'></i>"
            )?;
        }
        write!(f, "</span>")
    }

    fn parts(&self, f: &mut Formatter) -> fmt::Result {
        if self.causes.is_empty() {
            return Ok(());
        }
        let heading = match self.bound {
            Some(_) => "What the bound is made of",
            None => "What piles up within the deadline",
        };
        write!(f, "<div><h3>{heading}</h3><table>")?;
        for cause in &self.causes {
            let class = COLOURS[colour(cause)].0;
            write!(
                f,
                "<tr><td class=figure>{}<td><i class='swatch {class}'></i>{}",
                cause.about(),
                Sentence(&cause.text)
            )?;
        }
        write!(f, "</table>")?;
        if self.is_conditional() {
            write!(
                f,
                "<p class=doubtful>This bound assumes that the chains which miss are mended.</p>"
            )?;
        }
        write!(f, "</div>")
    }

    fn times(&self, f: &mut Formatter) -> fmt::Result {
        let period = self.page.lowered.model.system().period(self.id);
        let worst = Figure(self.simulated.response);
        let more = if self.simulated.unfinished {
            "or more "
        } else {
            ""
        };
        write!(
            f,
            "<div><h3>Times</h3><table><tr><td class=figure>{period}<td>between arrivals\
             <tr><td class=figure>{worst}<td>{more}in the worst schedule found"
        )?;
        if let Some(seen) = self.observed {
            for (time, words) in [
                (seen.max, "longest"),
                (seen.p99, "99th percentile"),
                (seen.p50, "median"),
                (seen.min, "shortest"),
            ] {
                let (class, remark) = match self.bound.is_some() && time > self.bound {
                    true => (" class=bad", ", above the bound"),
                    false => ("", ""),
                };
                let time = Figure(time);
                write!(
                    f,
                    "<tr{class}><td class=figure>{time}<td>{words} in the run{remark}"
                )?;
            }
            write!(
                f,
                "<tr><td class=figure>{}<td>completed, {} late; {} refused",
                seen.completed, seen.misses, seen.refused
            )?;
        }
        write!(f, "</table></div>")
    }
}
