//! The Autoware reference system on two cores. See `docs/internals/performance.md`.
//!
//! Its nodes, topics, periods and indicators are those of the ROS 2 Real-Time Working Group's
//! benchmark: <https://github.com/ros-realtime/reference-system> (Apache-2.0).

mod indicators;
mod nodes;
mod stress;
mod system;

use executor_rt::{Options, Report};
use executor_rt_examples::Interrupt;
use indicators::{Cadence, milliseconds};
use nodes::Node::ObjectCollisionEstimator;
use std::error::Error;
use std::process::ExitCode;
use std::sync::mpsc;
use std::time::{Duration, Instant};
use stress::Stress;
use system::autoware;

const USAGE: &str = "usage: autoware [--stress] [--seconds 1..3600]";
/// Longer than every deadline.
const DRAIN: Duration = Duration::from_millis(500);

static AUTOWARE: autoware::System = autoware::System::new();

struct Arguments {
    stress: bool,
    seconds: u16,
}

fn main() -> ExitCode {
    let Some(arguments) = arguments() else {
        eprintln!("{USAGE}");
        return ExitCode::from(2);
    };
    if let Err(error) = run(&arguments) {
        eprintln!("error: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

fn arguments() -> Option<Arguments> {
    let (mut stress, mut seconds) = (false, 10);
    let mut words = std::env::args_os().skip(1);
    while let Some(word) = words.next() {
        match word.to_str()? {
            "--stress" => stress = true,
            "--seconds" => seconds = words.next()?.to_str()?.parse().ok()?,
            stress::ROLE => stress::churn(),
            _ => return None,
        }
    }
    (1..=3_600)
        .contains(&seconds)
        .then_some(Arguments { stress, seconds })
}

fn run(arguments: &Arguments) -> Result<(), Box<dyn Error>> {
    let interrupt = Interrupt::listen()?;
    let _stress = arguments.stress.then(Stress::start).transpose()?;
    let length =
        *nodes::COUNTED_UNTIL.get_or_init(|| Duration::from_secs(arguments.seconds.into()));
    // The lidars and the planner both run at 10 Hz.
    let periods = 10 * arguments.seconds;
    let (planner_starts, starts) = mpsc::sync_channel(periods.into());
    let init = autoware::Init {
        detector: autoware::Detector,
        planner_starts,
    };

    let running = AUTOWARE.start_with(init, Options::new().without_guarantee_if_needed())?;
    let (start, used_before) = (Instant::now(), indicators::processor_time()?);
    let interrupted = interrupt.comes_within(length + DRAIN);
    let used = indicators::processor_time()? - used_before;
    let cores = used.div_duration_f64(start.elapsed());
    let report = running.stop();

    println!("{report}");
    if interrupted {
        return Err("interrupted before the indicators were complete".into());
    }
    print_indicators(
        &report,
        &Cadence::of(&Vec::from_iter(starts)),
        cores,
        periods.into(),
    )
}

fn print_indicators(
    report: &Report,
    planner: &Cadence,
    cores: f64,
    periods: u64,
) -> Result<(), Box<dyn Error>> {
    let hot_path = report.chain("hot_path").ok_or("there is no hot path")?;
    let observed = hot_path.observed.ok_or("the hot path never completed")?;
    let [min, mean, max] = [observed.min, observed.mean, observed.max].map(milliseconds);
    let bound = match hot_path.bound {
        Some(bound) => format!(
            "bound {:.2} ms",
            (milliseconds(bound) * 100.0).ceil() / 100.0
        ),
        None => "no bound".into(),
    };
    // Against the samples that were due, so that a refused release of the lidar counts too.
    let missing = periods - ObjectCollisionEstimator.runs();
    let dropped = indicators::dropped_by_transforms();
    let Cadence {
        jitter,
        deviation,
        drift,
    } = planner;
    let memory = indicators::peak_memory()? as f64 / 1_024.0;
    println!(
        "\nIndicators\n\
         hot path latency   min {min:.2}, mean {mean:.2}, max {max:.2} ms; {bound}\n\
         hot path drops     {missing} of {periods} front lidar samples\n\
         transform drops    {dropped}\n\
         planner period     jitter {jitter:.2}, deviation {deviation:.2}, drift {drift:.3} ms\n\
         processor          {:.1}% of one core\n\
         memory             {memory:.1} MiB",
        cores * 100.0
    );
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use nodes::Node::*;

    #[test]
    fn every_node_runs_at_the_rate_it_has_in_the_benchmark() {
        let hyperperiod = *nodes::COUNTED_UNTIL.get_or_init(|| Duration::from_millis(600));
        let init = autoware::Init {
            detector: autoware::Detector,
            planner_starts: mpsc::sync_channel(0).0,
        };
        let mut running = AUTOWARE.start_virtual(init).unwrap();
        running.advance(hyperperiod + DRAIN);

        assert_eq!(indicators::dropped_by_transforms(), 0);
        let runs = [
            (ObjectCollisionEstimator, 6),
            (VoxelGridDownsampler, 6),
            (VehicleDbwSystem, 6),
            (Lanelet2Map, 6),
            (LanePlanner, 5),
            (ParkingPlanner, 5),
            (Visualizer, 10),
            (IntersectionOutput, 24),
        ];
        for (node, expected) in runs {
            assert_eq!(node.runs(), expected, "{node:?}");
        }
        let report = running.stop();
        assert!(report.chains.iter().all(|chain| chain.late.total() == 0));
    }
}
