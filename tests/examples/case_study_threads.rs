//! The paper's case study on one pool of two real threads, under both policies, with and without
//! its group. The analysis rejects all four, so they are built unverified.
//!
//!     cargo run -p executor-rt-tests --example case_study_threads -- FOLDER
//!
//! It keeps cores 0 and 1 busy for a minute, and writes `case-study-threads.csv` and `.svg`.

use executor_rt::{Options, Report, StartError};
use rta_tools::experiment::plot::{Colour, Distributions, Pen, distributions};
use std::error::Error;
use std::fmt::Write;
use std::path::PathBuf;
use std::time::Duration;

const EACH_RUN: Duration = Duration::from_secs(15);
const TRACE_EVENTS: usize = 100_000;

/// Declares the system, and runs it. `$shared` is the parameter of chains 1 and 2, if they have one.
macro_rules! run {
    ($policy:ident $(, $($shared:tt)+)?) => {{
        #[allow(deprecated)]
        #[executor_rt::system(unverified)]
        mod study {
            use executor_rt_examples::work;

            #[executor(cores(0, 1), policy = $policy)]
            struct Pool;

            #[group]
            pub struct Shared;

            #[chain(priority = 4, period = "50ms")]
            mod chain1 {
                use super::*;
                #[callback] fn t1($($($shared)+)?) { work(3123) }
                #[callback] fn t2($($($shared)+)?) { work(3119) }
            }

            #[chain(priority = 3, period = "50ms")]
            mod chain2 {
                use super::*;
                #[callback] fn t1($($($shared)+)?) { work(3123) }
                #[callback] fn t3($($($shared)+)?) { work(4094) }
                #[callback] fn t4($($($shared)+)?) { work(4769) }
                #[callback] fn t5($($($shared)+)?) { work(5928) }
            }

            #[chain(priority = 2, period = "100ms")]
            mod chain3 {
                use super::work;
                #[callback] fn t6() { work(11097) }
                #[callback] fn t7() { work(12094) }
                #[callback] fn t8() { work(12088) }
            }

            #[chain(priority = 1, period = "200ms")]
            mod chain4 {
                use super::work;
                #[callback] fn t9() { work(21062) }
                #[callback] fn t10() { work(41005) }
                #[callback] fn t11() { work(42023) }
                #[callback] fn t12() { work(22069) }
            }
        }
        static STUDY: study::System = study::System::new();
        let options = Options::new().without_guarantee_if_needed().trace(TRACE_EVENTS);
        let running = STUDY.start_with(study::Init { shared: study::Shared }, options)?;
        running.run_for(EACH_RUN);
        Ok(running.stop())
    }};
}

type Run = fn() -> Result<Report, StartError>;

const CONFIGURATIONS: [(Pen, Run); 4] = [
    (Pen::solid("Ros2", Colour::Orange), || run!(Ros2)),
    (
        Pen::hollow("Ros2 with group", Colour::Orange),
        || run!(Ros2, #[group] _: &mut Shared),
    ),
    (Pen::solid("Priority", Colour::Blue), || run!(Priority)),
    (
        Pen::hollow("Priority with group", Colour::Blue),
        || run!(Priority, #[group] _: &mut Shared),
    ),
];

fn millis(time: Duration) -> f64 {
    time.as_secs_f64() * 1e3
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = std::env::args_os()
        .nth(1)
        .ok_or("name a folder for the results")?;
    let folder = PathBuf::from(folder);
    std::fs::create_dir_all(&folder)?;
    let mut csv = "configuration,chain,response_ns\n".to_owned();
    let mut panels = Vec::new();
    for (Pen { label, .. }, run) in CONFIGURATIONS {
        let report = run()?;
        let refreshes = report.executors[0].refreshes;
        println!("{label}: {refreshes} refreshes of the ready set\n\n{report}\n");
        let trace = report.trace.as_ref().filter(|trace| trace.lost() == 0);
        let trace = trace.ok_or("the trace is incomplete")?;
        for (index, chain) in report.chains.iter().enumerate() {
            let times = trace.response_times(chain.name);
            for time in &times {
                writeln!(csv, "{label},{},{}", chain.name, time.as_nanos())?;
            }
            if panels.len() == index {
                panels.push(Distributions {
                    title: chain.name.to_owned(),
                    deadline: chain.deadline.map_or(0.0, millis),
                    series: Vec::new(),
                });
            }
            let releases = chain.completed + chain.refused.total();
            panels[index]
                .series
                .push((times.into_iter().map(millis).collect(), releases));
        }
    }
    let title = "The case study on two real threads (marker: the longest; dotted: the deadline)";
    let svg = distributions(title, &CONFIGURATIONS.map(|(pen, _)| pen), &panels);
    std::fs::write(folder.join("case-study-threads.csv"), csv)?;
    std::fs::write(folder.join("case-study-threads.svg"), svg)?;
    Ok(())
}
