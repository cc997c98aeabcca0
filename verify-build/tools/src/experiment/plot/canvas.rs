//! The few shapes that a plot is drawn with, as SVG.

/// A plot brings its own background, so it is legible on a page of either kind.
const STYLE: &str = "\
svg{color:#1f2328;font:13px system-ui,sans-serif}\
text{fill:currentColor}\
.page{fill:#fff}.title{font-size:15px;font-weight:600}.heading{font-weight:600}\
.grid{stroke:#d8dee4}.limit{stroke:currentColor;stroke-dasharray:2 3}\
.pen{fill:currentColor;stroke:currentColor;stroke-width:1.8}\
polyline.pen{fill:none}polyline.hollow{stroke-dasharray:5 4}path.hollow{fill:#fff}\
.Blue{color:#0072b2}.Orange{color:#d55e00}.Green{color:#009e73}\
@media(prefers-color-scheme:dark){\
svg{color:#e6edf3}.page,path.hollow{fill:#0d1117}.grid{stroke:#30363d}\
.Blue{color:#56b4e9}.Orange{color:#f0a030}.Green{color:#3fcf9f}}";

pub type Position = (f64, f64);

/// Each has a marker of its own, for readers who cannot tell them apart.
#[derive(Clone, Copy, Debug)]
#[expect(missing_docs, reason = "each is the colour that it names")]
pub enum Colour {
    Blue,
    Orange,
    Green,
}

/// How one series is drawn, and what the legend calls it.
#[derive(Clone, Copy)]
pub struct Pen {
    /// Its name in the legend.
    pub label: &'static str,
    colour: Colour,
    hollow: bool,
}

impl Pen {
    /// A pen with a full line and filled markers.
    pub const fn solid(label: &'static str, colour: Colour) -> Self {
        Self {
            label,
            colour,
            hollow: false,
        }
    }

    /// With a dashed line and open markers.
    pub const fn hollow(label: &'static str, colour: Colour) -> Self {
        Self {
            hollow: true,
            ..Self::solid(label, colour)
        }
    }

    fn class(self) -> String {
        let hollow = if self.hollow { " hollow" } else { "" };
        format!("pen {:?}{hollow}", self.colour)
    }
}

pub struct Canvas(String);

impl Canvas {
    /// A page with its title and the legend beneath that. Both end 60 units from the top.
    pub fn new((width, height): Position, title: &str, legend: &[Pen]) -> Self {
        let mut canvas = Self(format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\" role=\"img\">\n<title>{}</title>\n\
             <style>{STYLE}</style>\n\
             <rect class=\"page\" width=\"{width}\" height=\"{height}\" rx=\"6\"/>\n",
            escaped(title)
        ));
        canvas.text((16.0, 22.0), "start", "title", title);
        let mut x = 16.0;
        for &pen in legend {
            canvas.curve(pen, &[(x, 48.0), (x + 32.0, 48.0)]);
            canvas.marker(pen, (x + 16.0, 48.0));
            canvas.text((x + 38.0, 48.0), "start", "", pen.label);
            x += 58.0 + 7.0 * pen.label.len() as f64;
        }
        canvas
    }

    /// Text whose middle is at the height of the position.
    pub fn text(&mut self, (x, y): Position, anchor: &str, class: &str, text: &str) {
        let (y, text) = (y + 4.5, escaped(text));
        self.0 += &format!(
            "<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\" class=\"{class}\">{text}</text>\n"
        );
    }

    pub fn line(&mut self, class: &str, (x1, y1): Position, (x2, y2): Position) {
        self.0 += &format!("<path class=\"{class}\" d=\"M{x1:.1} {y1:.1}L{x2:.1} {y2:.1}\"/>\n");
    }

    pub fn curve(&mut self, pen: Pen, points: &[Position]) {
        let points = points.iter().map(|(x, y)| format!("{x:.1},{y:.1}"));
        let (class, points) = (pen.class(), Vec::from_iter(points).join(" "));
        self.0 += &format!("<polyline class=\"{class}\" points=\"{points}\"/>\n");
    }

    pub fn marker(&mut self, pen: Pen, (x, y): Position) {
        let shape = match pen.colour {
            Colour::Blue => "m-3 0a3 3 0 0 0 6 0a3 3 0 0 0-6 0",
            Colour::Orange => "m-3-3h6v6h-6z",
            Colour::Green => "m0-3l3 5.5h-6z",
        };
        let class = pen.class();
        self.0 += &format!("<path class=\"{class}\" d=\"M{x:.1} {y:.1}{shape}\"/>\n");
    }

    pub fn finish(self) -> String {
        self.0 + "</svg>\n"
    }
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;")
}
