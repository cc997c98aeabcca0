//! Samples, their percentiles, and the ratios that the targets name.

use crate::workload::{HOPS, RELEASES};
use std::fmt;

#[derive(Default)]
pub struct Pooled {
    releases: Vec<u64>,
    hops: Vec<u64>,
}

impl Pooled {
    pub fn of_this_process() -> Self {
        Self {
            releases: RELEASES.after_warm_up(),
            hops: HOPS.after_warm_up(),
        }
    }

    /// Adds what `Display` printed in another process.
    pub fn add(&mut self, printed: &str) {
        for (kind, value) in printed.lines().filter_map(|line| line.split_once(' ')) {
            match (kind, value.parse()) {
                ("release", Ok(value)) => self.releases.push(value),
                ("hop", Ok(value)) => self.hops.push(value),
                _ => {}
            }
        }
        self.releases.sort_unstable();
        self.hops.sort_unstable();
    }

    fn release(&self, percent: usize) -> Option<f64> {
        percentile(&self.releases, percent)
    }

    fn hop(&self, percent: usize) -> Option<f64> {
        percentile(&self.hops, percent)
    }
}

impl fmt::Display for Pooled {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.releases
            .iter()
            .try_for_each(|value| writeln!(out, "release {value}"))?;
        self.hops
            .iter()
            .try_for_each(|value| writeln!(out, "hop {value}"))
    }
}

fn percentile(sorted: &[u64], percent: usize) -> Option<f64> {
    sorted
        .get(sorted.len() * percent / 100)
        .map(|&value| value as f64)
}

pub fn print(results: &[(&str, Pooled)]) {
    println!(
        "| Contender | Due to first start, µs (p50 / p99) | One hop, ns (p50 / p99) |\n|---|---|---|"
    );
    for (name, pooled) in results {
        let release = pooled
            .release(50)
            .zip(pooled.release(99))
            .map(|(p50, p99)| format!("{:.2} / {:.1}", p50 / 1e3, p99 / 1e3));
        let hop = pooled
            .hop(50)
            .zip(pooled.hop(99))
            .map(|(p50, p99)| format!("{p50} / {p99}"));
        println!(
            "| {name} | {} | {} |",
            release.unwrap_or_default(),
            hop.unwrap_or_default()
        );
    }

    let find = |name| {
        results
            .iter()
            .find(|(other, _)| *other == name)
            .map(|(_, pooled)| pooled)
    };
    let (hop, release) = (
        |name, percent| find(name)?.hop(percent),
        |name, percent| find(name)?.release(percent),
    );
    let ratio = |ours: Option<f64>, peer: Option<f64>| Some(ours? / peer?);
    let over_copper = |name| ratio(hop(name, 50), hop("copper", 50));
    let added = hop("executor-rt-traced", 50)
        .zip(hop("executor-rt", 50))
        .map(|(traced, plain)| traced - plain);
    let targets = [
        (
            "8 MiB to four readers over 64 bytes, p50",
            ratio(hop("readers-8MiB", 50), hop("readers-64B", 50)),
            1.2,
        ),
        ("Hop over Copper's, p50", over_copper("executor-rt"), 1.0),
        (
            "Hop in a group over Copper's, p50",
            over_copper("group"),
            1.5,
        ),
        (
            "The same on two workers, under the lock",
            over_copper("group-2"),
            1.5,
        ),
        (
            "Hop under `Ros2` over Copper's, p50",
            over_copper("ros2"),
            1.5,
        ),
        (
            "The same while two chains take turns",
            over_copper("ros2-turns"),
            1.5,
        ),
        (
            "Timer to callback, spinning over sleeping, p50",
            ratio(release("timer-spinning", 50), release("timer-asleep", 50)),
            0.1,
        ),
        (
            "`fire` to callback, spinning over sleeping, p50",
            ratio(release("fire-spinning", 50), release("fire-asleep", 50)),
            0.1,
        ),
        (
            "Hop over two-worker tokio's, p50",
            ratio(hop("executor-rt", 50), hop("tokio-2", 50)),
            0.05,
        ),
        (
            "The same with two workers",
            ratio(hop("executor-rt-2", 50), hop("tokio-2", 50)),
            0.05,
        ),
        (
            "Release over the bare loop's, p50",
            ratio(release("executor-rt", 50), release("bare-loop", 50)),
            1.1,
        ),
        (
            "Release over the bare loop's, p99",
            ratio(release("executor-rt", 99), release("bare-loop", 99)),
            1.25,
        ),
        (
            "Hop of two busy chains, p99, ns",
            hop("executor-rt-busy", 99),
            1_000.0,
        ),
        (
            "Hop among 1,000 callbacks over among 10, p50",
            ratio(hop("executor-rt-1000", 50), hop("executor-rt", 50)),
            1.5,
        ),
        ("Added to a hop by tracing, p50, ns", added, 30.0),
    ];
    println!("\n| Figure | Measured | Target | Met |\n|---|---|---|---|");
    for (figure, measured, target) in targets {
        if let Some(measured) = measured {
            println!(
                "| {figure} | {measured:.3} | {target} | {} |",
                if measured <= target { "yes" } else { "no" }
            );
        }
    }
    println!();
}
