//! The report, as text and as JSON, and the trace.

use crate::support::busy::four_workers;
use crate::support::{leak, ms};
use executor_rt::{Options, Report};
use serde_json::{Value, json};

#[executor_rt::system]
pub mod arm {
    #[executor(threads = 1)]
    struct Main;

    #[executor(threads = 1)]
    struct Motors;

    #[chain(on(Main), period = "10ms", deadline = "8ms")]
    pub mod reach {
        #[callback(wcet = "1ms")]
        fn sense() {}

        #[callback(wcet = "2ms", on(Motors))]
        fn act() {}
    }

    #[chain(on(Main), min_interval = "1s", best_effort)]
    pub mod grüßen {
        #[callback(wcet = "1ms")]
        fn wave() {}
    }
}

/// Ten releases of `reach`, of which the last overruns.
pub fn run(options: Options) -> Report {
    let system = leak(arm::System::new());
    let mut run = system.start_virtual_with(arm::Init {}, options).unwrap();
    run.advance(ms(90));
    run.set_execution_time("reach.act", ms(8));
    run.advance(ms(10));
    run.stop()
}

/// The records of one phase in a trace file, and the events that it says it lacks.
pub fn open_trace(json: &str, phase: &str) -> (Vec<Value>, u64) {
    let file: Value = serde_json::from_str(json).unwrap();
    let records = file["traceEvents"].as_array().unwrap().iter();
    let records = records.filter(|record| record["ph"] == phase).cloned();
    let lost = file["otherData"]["lost_events"].as_u64().unwrap();
    (records.collect(), lost)
}

#[test]
fn the_text_names_each_fault_and_says_what_is_not_guaranteed() {
    let text = run(Options::new()).to_string();
    let row = Vec::from_iter(text.lines().nth(1).unwrap().split_whitespace());
    assert_eq!(row[..3], ["reach", "8.00", "ms"]);
    assert_eq!(row[row.len() - 6..], ["9.00", "ms", "10", "0", "1", "0"]);
    for line in [
        "`reach::act` overran its WCET of 2.00 ms, taking up to 8.00 ms, once.",
        "`reach` exceeded its bound after an overrun, once.",
        "NOT guaranteed",
        "virtual time",
    ] {
        assert!(text.contains(line), "{line} is not in\n{text}");
    }
}

#[test]
fn the_json_has_the_figures_in_nanoseconds() {
    let report: Value = serde_json::from_str(&run(Options::new()).to_json()).unwrap();
    for (pointer, expected) in [
        ("/version", json!(1)),
        ("/system", json!("arm")),
        ("/guaranteed", json!(false)),
        ("/elapsed_ns", json!(100_000_000)),
        ("/executors/1/name", json!("Motors")),
        ("/chains/0/deadline_ns", json!(8_000_000)),
        ("/chains/0/bound_ns", json!(arm::reach::BOUND.as_nanos())),
        ("/chains/0/min_ns", json!(3_000_000)),
        ("/chains/0/mean_ns", json!(3_600_000)),
        ("/chains/0/p99_ns", json!(9_000_000)),
        ("/chains/0/max_ns", json!(9_000_000)),
        ("/chains/0/completed", json!(10)),
        ("/chains/0/misses", json!(1)),
        ("/chains/0/refused", json!(0)),
        ("/chains/0/late_by/overrun", json!(1)),
        ("/chains/0/callbacks/1/longest_ns", json!(8_000_000)),
        ("/chains/1/name", json!("grüßen")),
        ("/chains/1/deadline_ns", Value::Null),
        ("/chains/1/max_ns", Value::Null),
    ] {
        assert_eq!(report.pointer(pointer), Some(&expected), "{pointer}");
    }
}

#[test]
fn a_trace_has_a_slice_for_each_call_and_an_arrow_for_each_message() {
    assert!(run(Options::new()).trace.is_none());
    let trace = run(Options::new().trace(1_000)).trace.unwrap();
    let mut responses = [ms(3); 10];
    responses[9] = ms(9);
    assert_eq!(trace.response_times("reach"), responses);

    let (slices, lost) = open_trace(&trace.to_json(), "X");
    assert_eq!((slices.len(), lost), (20, 0));
    let last = slices.last().unwrap();
    assert_eq!(last["name"], "reach.act");
    let micros = [&last["ts"], &last["dur"]].map(|time| time.as_f64().unwrap());
    assert_eq!(micros, [91_000.0, 8_000.0]);
    assert_ne!(last["tid"], slices[0]["tid"]);
    assert_eq!(open_trace(&trace.to_json(), "f").0.len(), 10);
}

#[test]
fn a_full_trace_buffer_counts_what_it_lost_and_still_opens() {
    // Each executor has 30 events to record.
    for room in 1..=30 {
        let report = run(Options::new().trace(room));
        assert_eq!(report.chains[0].completed, 10);
        let trace = report.trace.unwrap();
        let (slices, lost) = open_trace(&trace.to_json(), "X");
        assert_eq!([lost, trace.lost()], [2 * (30 - room as u64); 2]);
        assert_eq!(slices.len(), 2 * ((room + 1) / 3));
    }
}

#[test]
fn virtual_time_gives_the_same_run_every_time() {
    let traces = [(); 2].map(|()| {
        let (system, options) = (leak(four_workers::System::new()), Options::new());
        let mut run =
            (system.start_virtual_with(Default::default(), options.trace(9_999))).unwrap();
        run.advance(ms(30));
        run.stop().trace.unwrap()
    });
    assert!(traces[0].raw().0.len() > 300);
    assert_eq!(traces[0].raw().0, traces[1].raw().0);
}
