//! Sources that break their `max_interval`, and sources that only just keep it.

use crate::support::drivers::{Driver, Run, on_both_drivers, start};
use crate::support::{Count, leak, ms, us};
use executor_rt::{Fault, FaultKind, Report, VirtualRun};
use std::io::{PipeReader, PipeWriter, Read, Write};

#[executor_rt::system(overheads(release = "0ns", dispatch = "0ns"))]
mod sensors {
    use super::*;

    #[executor(threads = 2)]
    struct Pool;

    #[chain(
        min_interval = "10ms",
        max_interval = "12ms",
        jitter = "1ms",
        on_overrun = Disable
    )]
    pub mod fired {
        #[callback(wcet = "1ms")]
        fn handle() {}
    }

    #[chain(min_interval = "10ms", max_interval = "12ms", jitter = "1ms")]
    pub mod piped {
        use super::*;

        #[callback(wcet = "1ms")]
        fn drain(#[descriptor] pipe: &mut PipeReader) {
            assert!(pipe.read(&mut [0; 64]).unwrap() > 0);
        }
    }

    #[on_fault(wcet = "1us", period = "10ms")]
    fn watch(fault: Fault, #[local] told: &mut &'static Count) {
        told.add(fault.count * u64::from(fault.kind == FaultKind::Silent));
    }
}

fn begin(driver: Driver) -> (Run<sensors::System>, PipeWriter, &'static Count) {
    let ((pipe, source), told) = (std::io::pipe().unwrap(), leak(Count::new()));
    let init = sensors::Init { pipe, told };
    let run = start!(driver, leak(sensors::System::new()), init);
    (run.unwrap(), source, told)
}

fn silences(report: &Report) -> [u64; 2] {
    [0, 1].map(|chain| report.chains[chain].silences)
}

fn each_silence_counts_once_while_it_lasts(driver: Driver) {
    let (mut run, mut source, told) = begin(driver);
    for count in 1..=2 {
        run.until(|_| told.get() >= 2 * count);
        run.run_for(ms(40));
        assert_eq!(silences(&run.report()), [count; 2]);
        if count == 1 {
            run.triggers().fired.fire(()).unwrap();
            source.write_all(&[0]).unwrap();
        }
    }
    let report = run.stop();
    assert!(!report.kept_assumptions());
    let line = "`piped` had no event within its `max_interval`, 2 times.";
    assert!(report.to_string().contains(line));
    assert!(report.to_json().contains(r#""silences":2"#));
}

/// Both sources, in virtual time.
struct Sources(VirtualRun<sensors::System>, PipeWriter);

impl Sources {
    fn new() -> Self {
        let (Run::VirtualTime(run), source, _) = begin(Driver::VirtualTime) else {
            unreachable!();
        };
        Self(run, source)
    }

    fn send_after(&mut self, micros: u64) {
        self.0.advance(us(micros));
        let _ = self.0.triggers().fired.fire(());
        self.1.write_all(&[0]).unwrap();
    }
}

#[test]
fn a_source_may_use_all_of_its_interval_and_its_jitter() {
    let mut sources = Sources::new();
    for _ in 0..50 {
        sources.send_after(13_000);
        sources.send_after(11_000);
    }
    let report = sources.0.stop();
    assert!(silences(&report) == [0; 2] && report.kept_assumptions());
}

#[test]
fn a_silence_between_two_rounds_counts() {
    let mut sources = Sources::new();
    sources.send_after(1_000);
    sources.send_after(13_010);
    sources.send_after(12_000);
    assert_eq!(silences(&sources.0.stop()), [1; 2]);
}

#[test]
fn a_source_is_not_silent_because_its_chain_is_slow_or_disabled() {
    let mut sources = Sources::new();
    sources.0.set_execution_time("piped::drain", ms(45));
    sources.0.set_execution_time("fired::handle", ms(45));
    for _ in 0..20 {
        sources.send_after(12_000);
    }
    assert_eq!(silences(&sources.0.report()), [0; 2]);
    sources.0.advance(ms(200));
    assert_eq!(silences(&sources.0.stop()), [0, 1]);
}

#[test]
fn a_stopping_system_expects_no_events() {
    let mut sources = Sources::new();
    sources.0.set_execution_time("piped::drain", ms(100));
    sources.send_after(0);
    sources.0.advance(ms(2));
    assert_eq!(silences(&sources.0.stop()), [0; 2]);
}

on_both_drivers! {
    each_silence_counts_once_while_it_lasts
}
