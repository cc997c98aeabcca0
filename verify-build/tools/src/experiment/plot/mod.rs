//! Three kinds of plot, each a row of panels.

mod canvas;
mod distributions;

pub use canvas::{Colour, Pen};
pub use distributions::{Distributions, distributions};

use canvas::Canvas;

const WIDTH: f64 = 900.0;
/// Where the panels' titles stand, and where the panels begin.
const HEADING: f64 = 80.0;
const TOP: f64 = 100.0;
/// Where a panel of shares ends.
const BOTTOM: f64 = 330.0;
const GAP: f64 = 32.0;
/// The shares that get a label and a grid line.
const LEVELS: [f64; 5] = [0.0, 0.25, 0.5, 0.75, 1.0];

/// Shares from zero to one. Each point has a position and one share for each pen.
pub(super) struct Curves<'a> {
    /// The panel's heading.
    pub title: &'a str,
    /// In order of position.
    pub points: Vec<(f64, Vec<f64>)>,
}

/// Times on one scale. Each row has one for each pen.
pub(super) struct Dots {
    /// The panel's heading.
    pub title: String,
    /// Where a dotted line stands.
    pub limit: f64,
    /// A pen that has no time in a row draws nothing there.
    pub rows: Vec<Vec<Option<f64>>>,
}

/// The left edges of `count` panels that fill the page from `margin` on, and their width.
fn columns(margin: f64, count: usize) -> (impl Iterator<Item = f64>, f64) {
    let pitch = (WIDTH - margin + GAP - 24.0) / count as f64;
    let edges = (0..count).map(move |panel| margin + pitch * panel as f64);
    (edges, pitch - GAP)
}

/// Where `share` lies on the vertical axis.
fn height(share: f64) -> f64 {
    BOTTOM - share * (BOTTOM - TOP)
}

/// A page for panels of shares, with the vertical axis that they have in common.
fn page_of_shares(title: &str, axis: &str, pens: &[Pen]) -> Canvas {
    let mut canvas = Canvas::new((WIDTH, BOTTOM + 56.0), title, pens);
    canvas.text((12.0, HEADING), "start", "", axis);
    for level in LEVELS {
        let label = format!("{}%", level * 100.0);
        canvas.text((54.0, height(level)), "end", "", &label);
    }
    canvas
}

/// The heading, the name of the horizontal axis and the grid of one such panel.
fn frame(canvas: &mut Canvas, (left, width): (f64, f64), title: &str, axis: &str) {
    let middle = left + width / 2.0;
    canvas.text((middle, HEADING), "middle", "heading", title);
    canvas.text((middle, BOTTOM + 38.0), "middle", "", axis);
    for y in LEVELS.map(height) {
        canvas.line("grid", (left, y), (left + width, y));
    }
}

/// An SVG of panels side by side, each with a curve for every pen.
pub(super) fn curves(title: &str, axis: &str, pens: &[Pen], panels: &[Curves<'_>]) -> String {
    let mut canvas = page_of_shares(title, "accepted", pens);
    let (edges, width) = columns(66.0, panels.len());
    for (left, Curves { title, points }) in edges.zip(panels) {
        let (first, last) = (points[0].0, points[points.len() - 1].0);
        let x = |value: f64| left + width * (value - first) / (last - first);
        frame(&mut canvas, (left, width), title, axis);
        for (value, _) in points {
            canvas.text((x(*value), BOTTOM + 18.0), "middle", "", &value.to_string());
        }
        for (series, &pen) in pens.iter().enumerate() {
            let place = |(value, shares): &(f64, Vec<f64>)| (x(*value), height(shares[series]));
            let places: Vec<_> = points.iter().map(place).collect();
            canvas.curve(pen, &places);
            places.iter().for_each(|&place| canvas.marker(pen, place));
        }
    }
    canvas.finish()
}

/// An SVG of panels side by side, each with a row of dots for every name.
pub(super) fn dots(title: &str, names: &[&str], pens: &[Pen], panels: &[Dots]) -> String {
    const ROW: f64 = 30.0;
    let bottom = TOP + ROW * names.len() as f64;
    let mut canvas = Canvas::new((WIDTH, bottom + 34.0), title, pens);
    let y = |row: usize| TOP + ROW * (row as f64 + 0.5);
    for (row, name) in names.iter().enumerate() {
        canvas.text((182.0, y(row)), "end", "", name);
    }
    let (edges, width) = columns(196.0, panels.len());
    for (left, Dots { title, limit, rows }) in edges.zip(panels) {
        let times = rows.iter().flatten().flatten();
        let longest = times.copied().fold(*limit, f64::max);
        let end = (longest / 100.0).ceil() * 100.0;
        let x = |time: f64| left + width * time / end;
        canvas.text((left + width / 2.0, HEADING), "middle", "heading", title);
        for tick in [0.0, end / 2.0, end] {
            canvas.line("grid", (x(tick), TOP), (x(tick), bottom));
            canvas.text((x(tick), bottom + 14.0), "middle", "", &tick.to_string());
        }
        canvas.line("limit", (x(*limit), TOP), (x(*limit), bottom));
        for (row, times) in rows.iter().enumerate() {
            let below = y(row) + ROW / 2.0;
            canvas.line("grid", (left, below), (left + width, below));
            // Each pen has its own height in the row, so that equal times hide nothing.
            for ((&pen, time), lift) in pens.iter().zip(times).zip((-1..).map(f64::from)) {
                if let Some(time) = time {
                    canvas.marker(pen, (x(*time), y(row) + 8.0 * lift));
                }
            }
        }
    }
    canvas.finish()
}
