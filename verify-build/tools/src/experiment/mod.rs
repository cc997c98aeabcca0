//! The experiments behind the manual's plots.
//!
//! To add one, write a function from [`Settings`] to [`Findings`] and list it in [`EXPERIMENTS`].
//! One that counts accepted task sets need only describe a `Sweep`.

mod case_study;
mod paper;
mod planning;
pub mod plot;
mod sweep;
mod tightness;

use indicatif::ProgressBar;

/// One subject of `rta experiment`.
pub struct Experiment {
    /// Also the stem of its files.
    pub name: &'static str,
    /// Other spellings of the name.
    pub aliases: &'static [&'static str],
    /// Its line in the help.
    pub about: &'static str,
    /// Task sets for each point, unless the user says otherwise.
    pub sets: u32,
    /// Carries it out.
    pub run: fn(&Settings) -> Findings,
}

/// All experiments, in the order of the help.
pub const EXPERIMENTS: &[Experiment] = &[
    Experiment {
        name: "utilisation",
        aliases: &["utilization"],
        about: "The paper's sweep over utilisation, on 4 threads",
        sets: 1_000,
        run: paper::utilisation,
    },
    Experiment {
        name: "threads",
        aliases: &[],
        about: "The paper's sweep over the number of threads",
        sets: 1_000,
        run: paper::threads,
    },
    Experiment {
        name: "chains",
        aliases: &[],
        about: "The paper's sweep over the number of chains",
        sets: 1_000,
        run: paper::chains,
    },
    Experiment {
        name: "case-study",
        aliases: &[],
        about: "Bounds, worst schedules and refresh counts of the paper's case study",
        sets: 1,
        run: case_study::run,
    },
    Experiment {
        name: "tightness",
        aliases: &[],
        about: "The bounds beside a search for misses, on three families of task sets",
        sets: 100,
        run: tightness::run,
    },
    Experiment {
        name: "planning",
        aliases: &["plan", "planner"],
        about: "One pool beside a planned deployment, on the same three families",
        sets: 100,
        run: planning::run,
    },
];

/// What the user chose for one run.
pub struct Settings {
    /// Task sets for each point.
    pub sets: u32,
    /// Chooses the task sets.
    pub seed: u64,
    /// The experiment sets its length.
    pub progress: ProgressBar,
}

/// The result of an experiment.
pub struct Findings {
    /// The heading of the summary and the plot.
    pub title: String,
    /// For a person. A heading that starts with `>` is that of a column of figures.
    pub summary: Sheet,
    /// For a program.
    pub data: Sheet,
    /// As SVG.
    pub plot: String,
}

/// A table of text.
pub struct Sheet {
    /// One for each column.
    pub headings: Vec<String>,
    /// Each has a cell for every column.
    pub rows: Vec<Vec<String>>,
}

impl Sheet {
    fn new(headings: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self {
            headings: headings.into_iter().map(Into::into).collect(),
            rows: Vec::new(),
        }
    }

    fn row(&mut self, cells: impl IntoIterator<Item = String>) {
        self.rows.push(cells.into_iter().collect());
    }

    /// The table as CSV, quoted where a cell needs it.
    pub fn to_csv(&self) -> String {
        let field = |cell: &String| match cell.contains([',', '"', '\n']) {
            true => format!("\"{}\"", cell.replace('"', "\"\"")),
            false => cell.clone(),
        };
        let rows = [&self.headings].into_iter().chain(&self.rows);
        rows.map(|row| Vec::from_iter(row.iter().map(field)).join(",") + "\n")
            .collect()
    }
}
