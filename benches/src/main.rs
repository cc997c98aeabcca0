//! Runs every contender in interleaved rounds, each round in a fresh process, and pools the samples.

mod decisions;
mod large;
mod memory;
mod ours;
mod peers;
mod results;
mod waking;
mod workload;

use results::Pooled;
use std::process::{Command, Stdio};

const CONTENDERS: &[(&str, fn())] = &[
    ("bare-loop", peers::bare_loop),
    ("executor-rt", ours::one_worker),
    ("copper", peers::copper::one_thread),
    ("group", decisions::group),
    ("group-2", decisions::group_on_two_workers),
    ("ros2", decisions::ros2),
    ("ros2-turns", decisions::ros2_in_turns),
    ("executor-rt-2", ours::two_workers),
    ("tokio", peers::tokio::current_thread),
    ("executor-rt-traced", ours::traced),
    ("tokio-2", peers::tokio::two_workers),
    ("executor-rt-1000", ours::thousand_callbacks),
    ("crossbeam", peers::crossbeam),
    ("executor-rt-busy", ours::two_busy_chains),
    ("readers-64B", large::small),
    ("readers-8MiB", large::large),
    ("timer-asleep", waking::timer_asleep),
    ("timer-spinning", waking::timer_spinning),
    ("fire-asleep", waking::fire_asleep),
    ("fire-spinning", waking::fire_spinning),
];
const ROUNDS: usize = 10;

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    if let Some(&(_, contender)) = CONTENDERS
        .iter()
        .find(|(name, _)| arguments.first().is_some_and(|first| first == name))
    {
        contender();
        return print!("{}", Pooled::of_this_process());
    }
    let rounds = arguments.first().map_or(ROUNDS, |rounds| {
        rounds.parse().expect("usage: [ROUNDS [CONTENDER...]]")
    });
    let chosen =
        |name: &&str| arguments.len() < 2 || arguments.iter().any(|argument| argument == name);
    let names = CONTENDERS.iter().map(|&(name, _)| name).filter(chosen);
    let mut results: Vec<_> = names.map(|name| (name, Pooled::default())).collect();
    for round in 1..=rounds {
        eprint!("\rround {round} of {rounds}");
        for (name, pooled) in &mut results {
            let program = std::env::current_exe().expect("the program has a path");
            let output = Command::new(program)
                .arg(*name)
                .stderr(Stdio::inherit())
                .output()
                .expect("the program starts");
            assert!(output.status.success(), "{name} failed");
            pooled.add(&String::from_utf8_lossy(&output.stdout));
        }
    }
    eprintln!();
    results::print(&results);
    memory::print();
}
