//! Cumulative distributions of response times.

use super::canvas::{Canvas, Pen};
use super::{HEADING, TOP, WIDTH, columns};

const BOTTOM: f64 = 330.0;
const LEVELS: [f64; 5] = [0.0, 0.25, 0.5, 0.75, 1.0];

/// One panel, in milliseconds.
pub struct Distributions {
    /// What stands above it.
    pub title: String,
    /// Where a dotted line stands.
    pub deadline: f64,
    /// For each pen, the response times and the number of releases. A curve ends below the top if
    /// releases were refused.
    pub series: Vec<(Vec<f64>, u64)>,
}

/// The SVG of a row of `panels`: the share of releases that completed within each time.
pub fn distributions(title: &str, pens: &[Pen], panels: &[Distributions]) -> String {
    let mut canvas = Canvas::new((WIDTH, BOTTOM + 56.0), title, pens);
    let y = |share: f64| BOTTOM - share * (BOTTOM - TOP);
    canvas.text((12.0, HEADING), "start", "", "done");
    for level in LEVELS {
        canvas.text((54.0, y(level)), "end", "", &format!("{}%", level * 100.0));
    }
    let (edges, width) = columns(66.0, panels.len());
    for (left, panel) in edges.zip(panels) {
        let times = panel.series.iter().flat_map(|(times, _)| times);
        let end = (times.copied().fold(panel.deadline, f64::max) / 20.0).ceil() * 20.0;
        let x = |time: f64| left + width * time / end;
        canvas.text((x(end / 2.0), HEADING), "middle", "heading", &panel.title);
        canvas.text(
            (x(end / 2.0), BOTTOM + 38.0),
            "middle",
            "",
            "response time, ms",
        );
        for level in LEVELS {
            canvas.line("grid", (left, y(level)), (x(end), y(level)));
        }
        for tick in [0.0, end / 2.0, end] {
            canvas.text((x(tick), BOTTOM + 18.0), "middle", "", &tick.to_string());
        }
        canvas.line(
            "limit",
            (x(panel.deadline), TOP),
            (x(panel.deadline), BOTTOM),
        );
        for (&pen, (times, releases)) in pens.iter().zip(&panel.series) {
            let mut times = times.clone();
            times.sort_by(f64::total_cmp);
            let corners = times.iter().enumerate().flat_map(|(rank, &time)| {
                [rank, rank + 1].map(|done| (x(time), y(done as f64 / *releases as f64)))
            });
            let corners: Vec<_> = corners.collect();
            canvas.curve(pen, &corners);
            corners
                .last()
                .into_iter()
                .for_each(|&longest| canvas.marker(pen, longest));
        }
    }
    canvas.finish()
}
