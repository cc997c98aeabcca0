//! Counts how many random task sets each of several tests accepts.

use super::plot::{self, Curves, Pen};
use super::{Findings, Settings, Sheet};
use crate::generate::{Family, Rng};
use crate::plan::count;
use rayon::prelude::*;
use rta_front::model::Model;

pub struct Sweep<'a> {
    pub title: &'static str,
    /// What varies along the horizontal axis.
    pub axis: &'static str,
    pub panels: Vec<Panel>,
    pub tests: Vec<Test<'a>>,
}

pub struct Panel {
    /// Its name in the data.
    pub key: &'static str,
    pub title: String,
    pub points: Vec<Point>,
}

pub struct Point {
    pub x: f64,
    pub family: Family,
    pub utilisation: f64,
}

pub struct Test<'a> {
    /// Its column in the data.
    pub key: &'static str,
    pub pen: Pen,
    /// The number is a seed, for a test that needs one.
    pub accepts: &'a (dyn Fn(&Model, u64) -> bool + Sync),
}

impl Panel {
    /// One panel for each family that analyses are compared on, over utilisation.
    pub fn compared_families() -> Vec<Self> {
        let panel = |(key, family): (_, Family)| Self {
            key,
            title: format!("{} chains of {} callbacks", family.chains, family.callbacks),
            points: Vec::from(Family::UTILISATIONS.map(|utilisation| Point {
                x: utilisation,
                family,
                utilisation,
            })),
        };
        Family::COMPARED.map(panel).into()
    }
}

impl Sweep<'_> {
    pub fn run(&self, settings: &Settings) -> Findings {
        let points: usize = self.panels.iter().map(|panel| panel.points.len()).sum();
        (settings.progress).set_length(points as u64 * u64::from(settings.sets));
        let keys = self.tests.iter().map(|test| test.key);
        let mut data = Sheet::new(["panel", self.axis, "sets"].into_iter().chain(keys));
        let labels = self.tests.iter().map(|test| format!(">{}", test.pen.label));
        let heading = format!("mean over {}", self.axis);
        let mut summary = Sheet::new([heading].into_iter().chain(labels));
        let mut plots = Vec::new();
        for panel in &self.panels {
            let measure = |point: &Point| (point.x, self.shares(point, settings));
            let points: Vec<_> = panel.points.iter().map(measure).collect();
            for (x, shares) in &points {
                let place = [panel.key.into(), x.to_string(), settings.sets.to_string()];
                let shares = shares.iter().map(|share| format!("{share:.4}"));
                data.row(place.into_iter().chain(shares));
            }
            let means = (0..self.tests.len()).map(|test| {
                let sum: f64 = points.iter().map(|(_, shares)| shares[test]).sum();
                format!("{:.1}%", 100.0 * sum / points.len() as f64)
            });
            summary.row([panel.title.clone()].into_iter().chain(means));
            let title = &panel.title;
            plots.push(Curves { title, points });
        }
        let sets = count(settings.sets as usize, "set");
        let title = format!("{} ({sets} a point)", self.title);
        let pens: Vec<_> = self.tests.iter().map(|test| test.pen).collect();
        Findings {
            plot: plot::curves(&title, self.axis, &pens, &plots),
            title,
            summary,
            data,
        }
    }

    /// By test, the share of the sets at `point` that it accepts.
    fn shares(&self, point: &Point, settings: &Settings) -> Vec<f64> {
        // Panels that differ only in their deadlines thus get the same sets.
        let stream = Rng::new(settings.seed).fork(point.x.to_bits());
        let verdicts_of = |set: u32| {
            let mut rng = stream.fork(set.into());
            let model = point.family.generate(point.utilisation, &mut rng);
            let seed = rng.bits();
            let verdicts = self.tests.iter().map(|test| (test.accepts)(&model, seed));
            let verdicts: Vec<_> = verdicts.collect();
            settings.progress.inc(1);
            verdicts
        };
        let sets = (0..settings.sets).into_par_iter();
        let verdicts: Vec<_> = sets.map(verdicts_of).collect();
        let accepted = |test: usize| verdicts.iter().filter(|set| set[test]).count() as f64;
        let share = |test| accepted(test) / f64::from(settings.sets);
        (0..self.tests.len()).map(share).collect()
    }
}
