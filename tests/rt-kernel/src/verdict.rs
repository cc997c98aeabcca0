//! Reads a guest's console, and says whether its systems kept their bounds.

use crate::Guest;
use crate::machine::Kernel;
use rta_core::time::Nanos;

/// A chain with fewer timed instances than this has shown nothing.
const FEWEST_INSTANCES: u64 = 5;

/// What the guest said of one chain with a deadline.
#[derive(Clone, Debug)]
struct Chain {
    name: String,
    bound: u64,
    longest: u64,
    timed: u64,
    /// How many instances there should have been.
    due: u64,
    /// How many the runtime's own report puts above the bound.
    reported_late: u64,
}

impl Chain {
    fn parse(line: &str) -> Option<Self> {
        let (name, figures) = line.split_once(' ')?;
        let figures: Option<Vec<u64>> = figures.split(' ').map(|it| it.parse().ok()).collect();
        let [bound, longest, timed, due, reported_late] = figures?.try_into().ok()?;
        Some(Self {
            name: name.to_owned(),
            bound,
            longest,
            timed,
            due,
            reported_late,
        })
    }

    fn exceeded(&self) -> bool {
        self.longest > self.bound
    }

    /// The longest response in thousandths of the bound, rounded up.
    fn share(&self) -> u64 {
        (self.longest * 1_000).div_ceil(self.bound)
    }

    fn failure(&self) -> Option<String> {
        let Self { timed, due, .. } = self;
        if self.exceeded() {
            Some("EXCEEDED its bound".to_owned())
        } else if self.reported_late > 0 {
            Some("EXCEEDED its bound, says the report".to_owned())
        } else if timed != due {
            Some(format!("had {timed} instances where {due} were due"))
        } else {
            (*timed < FEWEST_INSTANCES).then(|| format!("had only {timed} instances"))
        }
    }
}

/// What the guest said of one system.
#[derive(Clone, Debug, Default)]
pub struct Run {
    chains: Vec<Chain>,
    finished: bool,
    /// Lines that tell of a refusal, or that cannot be read.
    errors: Vec<String>,
    /// All the other lines.
    text: String,
}

impl Run {
    /// Empty if the system passed. It has `bounds` chains with a deadline.
    fn failures(&self, bounds: usize) -> Vec<String> {
        let mut failures = self.errors.clone();
        if !self.finished || (self.chains.len() != bounds && failures.is_empty()) {
            failures.push("it did not finish".to_owned());
        }
        let of_chain = |chain: &Chain| Some(format!("`{}` {}", chain.name, chain.failure()?));
        failures.extend(self.chains.iter().filter_map(of_chain));
        failures
    }
}

/// A run for each of the guest's systems, whether or not it got that far.
pub fn read(console: &str, systems: usize) -> Vec<Run> {
    let mut runs = vec![Run::default(); systems];
    for (run, section) in runs.iter_mut().zip(console.split("@system ").skip(1)) {
        for line in section.lines().skip(1) {
            match line.strip_prefix("@chain ").and_then(Chain::parse) {
                Some(chain) => run.chains.push(chain),
                None if line == "@exit 0" => {
                    run.finished = true;
                    break;
                }
                None if line.starts_with('@') => run.errors.push(line[1..].to_owned()),
                None => run.text += &format!("    {line}\n"),
            }
        }
    }
    runs
}

/// Whether the guest did what it must, and its figures. The stock kernel must exceed a bound.
pub fn judge(guest: &Guest, console: &str, runs: &[Run]) -> (bool, String) {
    let kernel = console.lines().find_map(|it| it.strip_prefix("@kernel "));
    let kernel = kernel.unwrap_or("no kernel");
    let mut table = format!("{}, on {kernel}\n", guest.name);
    let mut passed = true;
    for ((file, system), run) in guest.systems.iter().zip(runs) {
        table += &format!("  {}\n", file.file_name().unwrap_or_default().display());
        for chain in run.chains.iter().filter(|_| !guest.measures) {
            let [longest, bound] = [chain.longest, chain.bound].map(|it| Nanos(it).to_string());
            table += &format!(
                "    {:<12}{:>6} instances, longest {longest:>13} of {bound:>13}{:>8}\n",
                chain.name,
                chain.timed,
                percent(chain.share()),
            );
        }
        let chains = system.model.chains.iter();
        let failures = run.failures(chains.filter(|it| it.deadline.is_some()).count());
        if guest.measures {
            table += &run.text;
            passed &= run.finished && run.errors.is_empty();
        } else if guest.kernel == Kernel::Stock {
            let exceeded = run.chains.iter().any(Chain::exceeded);
            table += match exceeded {
                true => "    The control exceeded a bound, as it must.\n",
                false => "    FAILED: the control exceeded no bound, so a pass shows nothing\n",
            };
            passed &= exceeded;
        } else if !failures.is_empty() {
            table += &format!("    FAILED: {}\n{}", failures.join("; "), run.text);
            passed = false;
        }
    }
    (passed, table)
}

/// The figures of all runs together. Empty if no bound was tried.
pub fn summary(runs: &[&Run]) -> String {
    let chains: Vec<_> = runs.iter().flat_map(|run| &run.chains).collect();
    let mut shares: Vec<_> = chains.iter().map(|chain| chain.share()).collect();
    shares.sort_unstable();
    let Some(&closest) = shares.last() else {
        return String::new();
    };
    format!(
        "On PREEMPT_RT: {} systems, {} bounds, {} instances, {} bounds exceeded.\n\
         A chain's longest response was {} of its bound at most, and {} in the median.\n",
        runs.len(),
        chains.len(),
        chains.iter().map(|chain| chain.timed).sum::<u64>(),
        chains.iter().filter(|chain| chain.exceeded()).count(),
        percent(closest),
        percent(shares[shares.len() / 2]),
    )
}

fn percent(thousandths: u64) -> String {
    format!("{}.{}%", thousandths / 10, thousandths % 10)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_whole_run_within_its_bounds_passes() {
        let failures = |lines| read(&format!("@system 0\n{lines}"), 1)[0].failures(1);
        assert!(failures("@chain a 100 100 5 5 0\nthe report\n@exit 0").is_empty());
        for (lines, reason) in [
            ("@chain a 100 101 5 5 0\n@exit 0", "EXCEEDED"),
            ("@chain a 100 100 5 5 1\n@exit 0", "says the report"),
            ("@chain a 100 100 5 6 0\n@exit 0", "6 were due"),
            ("@chain a 100 100 4 4 0\n@exit 0", "only 4"),
            ("@chain a 100 100 5 5 0\n@exit 101", "exit 101"),
            ("@chain a 100 100 5 5 0", "did not finish"),
            ("@chain a 100 1[ 2.1] irq\n@exit 0", "chain a"),
            ("@refused no priority\n@exit 0", "refused no priority"),
            ("@exit 0", "did not finish"),
        ] {
            assert!(failures(lines).concat().contains(reason), "{lines}");
        }
        assert_eq!(read("a panic", 2)[1].failures(1), ["it did not finish"]);
    }
}
