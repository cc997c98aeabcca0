//! Cumulative distributions of response times.

use super::{BOTTOM, Pen, TOP, columns, frame, height, page_of_shares};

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
    let mut canvas = page_of_shares(title, "done", pens);
    let (edges, width) = columns(66.0, panels.len());
    for (left, panel) in edges.zip(panels) {
        let times = panel.series.iter().flat_map(|(times, _)| times);
        let end = (times.copied().fold(panel.deadline, f64::max) / 20.0).ceil() * 20.0;
        let x = |time: f64| left + width * time / end;
        let axis = "response time, ms";
        frame(&mut canvas, (left, width), &panel.title, axis);
        for tick in [0.0, end / 2.0, end] {
            canvas.text((x(tick), BOTTOM + 18.0), "middle", "", &tick.to_string());
        }
        let deadline = x(panel.deadline);
        canvas.line("limit", (deadline, TOP), (deadline, BOTTOM));
        for (&pen, (times, releases)) in pens.iter().zip(&panel.series) {
            let mut times = times.clone();
            times.sort_by(f64::total_cmp);
            let corners = times.iter().enumerate().flat_map(|(rank, &time)| {
                [rank, rank + 1].map(|done| (x(time), height(done as f64 / *releases as f64)))
            });
            let corners: Vec<_> = corners.collect();
            canvas.curve(pen, &corners);
            if let Some(&longest) = corners.last() {
                canvas.marker(pen, longest);
            }
        }
    }
    canvas.finish()
}
