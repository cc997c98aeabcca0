//! The case study of Sobhani, Choi and Kim (RTAS 2023), in its ten configurations.

use super::plot::{self, Colour, Dots, Pen};
use super::{Findings, Settings, Sheet};
use crate::generate::{Builder, MS, US};
use crate::sim::{self, Effort};
use rayon::prelude::*;
use rta_core::model::Policy;
use rta_core::time::Nanos;
use rta_front::model::Model;

/// The period of each chain in ms, highest first, and its callbacks' numbers and WCETs in µs. The
/// times are those that RaduLucianR/sag-ros-experiments records.
const CHAINS: [(u64, &[(u8, u64)]); 4] = [
    (50, &[(1, 3_123), (2, 3_119)]),
    (50, &[(1, 3_123), (3, 4_094), (4, 4_769), (5, 5_928)]),
    (100, &[(6, 11_097), (7, 12_094), (8, 12_088)]),
    (
        200,
        &[(9, 21_062), (10, 41_005), (11, 42_023), (12, 22_069)],
    ),
];
/// The callbacks of the first executor, where there are two.
const FIRST_EXECUTOR: [u8; 6] = [1, 3, 6, 7, 9, 10];
/// How long refreshes are counted for.
const COUNTED: Nanos = Nanos::secs(10);

#[derive(Clone, Copy)]
struct Configuration {
    executors: usize,
    threads: usize,
    policy: Policy,
    /// Whether the first two chains are in one group.
    grouped: bool,
}

struct Results {
    name: String,
    /// By chain.
    chains: Vec<ChainResults>,
    refreshes: u64,
}

struct ChainResults {
    deadline: Option<Nanos>,
    /// The published bound, the safe bound if it is a guarantee, and the worst simulated response.
    times: [Option<Nanos>; 3],
}

impl Configuration {
    fn all() -> Vec<Self> {
        let shapes = [
            (1, 4, false),
            (1, 4, true),
            (1, 2, false),
            (1, 2, true),
            (2, 2, false),
        ];
        let under_both = |(executors, threads, grouped)| {
            [Policy::Ros2, Policy::Priority].map(|policy| Self {
                executors,
                threads,
                policy,
                grouped,
            })
        };
        shapes.into_iter().flat_map(under_both).collect()
    }

    fn name(self) -> String {
        let executors = if self.executors == 2 { "2 x " } else { "" };
        let group = if self.grouped { ", group" } else { "" };
        format!(
            "{executors}{} threads, {:?}{group}",
            self.threads, self.policy
        )
    }

    fn model(self) -> Model {
        let mut system = Builder::new();
        for _ in 0..self.executors {
            system = system.executor(self.threads).policy(self.policy);
        }
        for (chain, (period, callbacks)) in CHAINS.into_iter().enumerate() {
            system = system.periodic(period * MS);
            for (number, wcet) in callbacks {
                system = system.callback(wcet * US);
                if self.executors == 2 && !FIRST_EXECUTOR.contains(number) {
                    system = system.on(1);
                }
                if self.grouped && chain < 2 {
                    system = system.group(0);
                }
            }
        }
        system.build()
    }

    fn results(self, seed: u64) -> Results {
        let model = self.model();
        let (published, safe) = (model.published().unwrap_or_default(), model.analyse());
        let attack = sim::attack(&model, Effort::steps(1_000_000), seed);
        let chain = |index: usize| {
            let (safe, published) = (safe.chains[index], published.get(index).copied().flatten());
            let guaranteed = (safe.bound.time()).filter(|_| safe.meets && !safe.conditional);
            ChainResults {
                deadline: model.chains[index].deadline,
                times: [published, guaranteed, attack.chains[index].response],
            }
        };
        Results {
            name: self.name(),
            chains: (0..CHAINS.len()).map(chain).collect(),
            refreshes: sim::steady(&model, COUNTED).refreshes.iter().sum(),
        }
    }
}

pub fn run(settings: &Settings) -> Findings {
    let configurations = Configuration::all();
    settings.progress.set_length(configurations.len() as u64);
    let results = configurations.par_iter().map(|c| c.results(settings.seed));
    let results: Vec<_> = results.inspect(|_| settings.progress.inc(1)).collect();
    let title = "The case study: response times by chain, in ms";
    Findings {
        title: title.into(),
        summary: summary(&results),
        data: data(&results),
        plot: plot(title, &results),
    }
}

fn millis(time: Nanos) -> f64 {
    time.0 as f64 / MS as f64
}

fn summary(results: &[Results]) -> Sheet {
    let headings = [
        "configuration",
        "published",
        "safe",
        "simulated",
        ">refreshes",
    ];
    let mut sheet = Sheet::new(headings);
    for results in results {
        let show = |time: Option<Nanos>| time.map_or("-".into(), |t| format!("{:.2}", millis(t)));
        let [published, safe, simulated] = [0, 1, 2].map(|column| {
            let times = results.chains.iter().map(|it| show(it.times[column]));
            Vec::from_iter(times.map(|time| format!("{time:>6}"))).join(" ")
        });
        let (name, refreshes) = (results.name.clone(), results.refreshes.to_string());
        sheet.row([name, published, safe, simulated, refreshes]);
    }
    sheet
}

fn data(results: &[Results]) -> Sheet {
    let mut sheet = Sheet::new([
        "configuration",
        "chain",
        "deadline_ns",
        "published_ns",
        "safe_ns",
        "simulated_ns",
        "refreshes_in_10s",
    ]);
    for results in results {
        for (number, chain) in (1..).zip(&results.chains) {
            let times = [chain.deadline].into_iter().chain(chain.times);
            let times = times.map(|time| time.map_or(String::new(), |time| time.0.to_string()));
            let place = [results.name.clone(), format!("chain{number}")];
            let refreshes = [results.refreshes.to_string()];
            sheet.row(place.into_iter().chain(times).chain(refreshes));
        }
    }
    sheet
}

fn plot(title: &str, results: &[Results]) -> String {
    let pens = [
        Pen::hollow("published bound", Colour::Orange),
        Pen::solid("safe bound, where it is a guarantee", Colour::Blue),
        Pen::solid("worst simulated", Colour::Green),
    ];
    let panel = |(chain, (period, _)): (usize, &(u64, _))| {
        let row = |results: &Results| results.chains[chain].times.map(|t| t.map(millis)).into();
        Dots {
            title: format!("chain {}, deadline {period}", chain + 1),
            limit: *period as f64,
            rows: results.iter().map(row).collect(),
        }
    };
    let names: Vec<_> = results.iter().map(|it| it.name.as_str()).collect();
    let panels: Vec<_> = CHAINS.iter().enumerate().map(panel).collect();
    plot::dots(title, &names, &pens, &panels)
}
