//! A user's program that names every public function, type and field of release 0.1.
//!
//! It stands for programs that we cannot edit. If it stops compiling or passing, mend the library.

#[path = "probe.rs"]
mod probe;
#[path = "robot.rs"]
mod robot;

use executor_rt::{
    CallbackReport, ChainReport, ExecutorReport, Fault, FaultKind, Feed, Lateness, Measurement,
    Observed, Options, Refusal, Refusals, Refused, Report, Running, Shortfall, ShortfallKind,
    StartError, Trace, Trigger, VirtualRun,
};
use probe::probe as measured;
use robot::robot as rover;
use std::error::Error;
use std::os::unix::net::UnixDatagram;
use std::path::Path;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;
use verify_build::{Bounds, Check};

type Outcome<T = ()> = Result<T, Box<dyn Error + Send + Sync>>;

const fn ms(millis: u64) -> Duration {
    Duration::from_millis(millis)
}

/// Reads the files in the folder `release`, and writes its own to `out`.
pub fn run(release: &Path, out: &Path) -> Outcome {
    drive(out)?;
    inject_faults(out)?;
    measure(out)?;
    check_from_a_build_script(release)
}

/// The other ends of the robot's channels and of its socket.
struct Outside {
    faults: Receiver<Fault>,
    halts: Receiver<rover::Halt>,
    map: Receiver<(u32, u8)>,
    log: Receiver<String>,
    lidar: UnixDatagram,
}

fn connect() -> Outcome<(rover::Init, Outside)> {
    let (faults, halts, map, log) = (channel(), channel(), channel(), channel());
    let lidar = UnixDatagram::pair()?;
    let init = rover::Init {
        can_bus: rover::CanBus(0),
        gear: rover::Gear::Reverse,
        map: map.0,
        faults: faults.0,
        pose: 0,
        halts: halts.0,
        lidar: lidar.0,
        log: log.0,
    };
    let outside = Outside {
        faults: faults.1,
        halts: halts.1,
        map: map.1,
        log: log.1,
        lidar: lidar.1,
    };
    Ok((init, outside))
}

/// Sends data along every kind of edge, in virtual time.
fn drive(out: &Path) -> Outcome {
    static ROBOT: rover::System = rover::System::new();
    let (init, outside) = connect()?;
    let mut run: VirtualRun<rover::System> =
        ROBOT.start_virtual_with(init, Options::new().trace(1_000))?;
    let rover::Triggers { brake } = run.triggers().clone();
    let rover::Feeds { limit } = run.feeds().clone();
    let (brake, limit): (Trigger<u8>, Feed<u16>) = (brake, limit);
    assert_eq!(brake.min_interval(), ms(50));

    limit.set(30);
    run.advance(ms(25));
    outside.lidar.send(&[9, 4, 7])?;
    brake.fire(3)?;
    let refused: Refused<u8> = brake.fire(4).unwrap_err();
    assert_eq!(refused.message, 4);
    assert!(matches!(refused.reason, Refusal::TooEarly | Refusal::Busy));
    run.advance(ms(30));
    assert_eq!(run.report().chain("steer").unwrap().completed, 3);
    let report: Report = run.stop();
    assert_eq!(brake.fire_copy(&5), Err(Refusal::Stopped));

    let halt = rover::Halt {
        force: 3,
        arrival: ms(25),
        pose: Some(3),
        pose_is_fresh: true,
        limit: Some(30),
    };
    assert_eq!(Vec::from_iter(outside.halts.try_iter()), [halt]);
    assert_eq!(Vec::from_iter(outside.map.try_iter()), [(3, 4)]);
    let log = Vec::from_iter(outside.log.try_iter());
    assert_eq!(log, ["1 after 1", "3 after 2", "6 after 3"]);

    const AGE: Duration = rover::brake::POSE_AGE;
    const REACTION: Duration = rover::shift::POSE_REACTION;
    assert!(ms(20) < AGE && AGE < REACTION);
    read_report(&report);
    read_chain(&report.chains[0]);
    std::fs::write(out.join("report.json"), report.to_json())?;

    let trace: &Trace = report.trace.as_ref().unwrap();
    assert_eq!(trace.lost(), 0_u64);
    assert_eq!(trace.save(out.join("trace.json"))?, 0_u64);
    let json: String = trace.to_json();
    assert_eq!(std::fs::read_to_string(out.join("trace.json"))?, json);

    let again = ROBOT.start_virtual(connect()?.0);
    assert_eq!(describe(&again.unwrap_err()), "started before");
    Ok(())
}

fn read_report(report: &Report) {
    let shortfalls: &Vec<Shortfall> = &report.shortfalls;
    assert_eq!(report.is_guaranteed(), shortfalls.is_empty());
    assert!(report.elapsed >= ms(55) && !report.stopped_by_fault);
    assert!(report.to_string().contains("steer"));
    let executors: &Vec<ExecutorReport> = &report.executors;
    let ExecutorReport {
        name,
        longest_wake_up,
        longest_dispatch,
        refreshes,
        ..
    } = executors[0].clone();
    assert_eq!((name, refreshes), ("Control", 0_u64));
    assert_eq!((longest_wake_up, longest_dispatch), (ms(0), None::<Duration>));
}

fn read_chain(steer: &ChainReport) {
    let ChainReport {
        name,
        deadline,
        bound,
        observed,
        completed,
        ended_early,
        abandoned,
        unmatched,
        refused,
        misses,
        late,
        disabled,
        closed,
        callbacks,
        ..
    } = steer.clone();
    assert_eq!((name, deadline), ("steer", Some(ms(15))));
    assert_eq!(bound, Some(rover::steer::BOUND));
    let counts: [u64; 5] = [completed, ended_early, abandoned, unmatched, misses];
    assert_eq!((counts, disabled, closed), ([3, 0, 0, 0, 0], false, false));

    let seen: Observed = observed.unwrap();
    assert_eq!(seen.min, Duration::from_micros(1_500));
    assert!(seen.min <= seen.mean && seen.mean <= seen.max && seen.p50 <= seen.p99);
    assert!(seen.max <= rover::steer::BOUND);

    assert_eq!((refused, late), (Refusals::default(), Lateness::default()));
    let refusals = [refused.busy, refused.too_early, refused.disabled, refused.stopped];
    assert_eq!(refused.total(), refusals.iter().sum::<u64>());
    assert_eq!(late.total(), late.overrun + late.platform + late.early_events);

    let fuse: &CallbackReport = &callbacks[1];
    assert_eq!((fuse.name, fuse.wcet, fuse.longest), ("fuse", Some(ms(1)), ms(1)));
    let counts: [u64; 4] = [fuse.runs, fuse.overruns, fuse.errors, fuse.panics];
    assert_eq!(counts, [3, 0, 0, 0]);
}

/// An overrun disables `shift`, and a stall makes `steer` miss.
fn inject_faults(out: &Path) -> Outcome {
    static ROBOT: rover::System = rover::System::new();
    let (init, outside) = connect()?;
    let mut run = ROBOT.start_virtual(init)?;
    run.set_execution_time("shift::choose", ms(2));
    run.advance(ms(39));
    run.stall(ms(18));
    run.advance(ms(100));
    let report = run.stop();
    assert!(report.chain("shift").unwrap().disabled);
    assert_eq!(report.chain("steer").unwrap().misses, 1);
    std::fs::write(out.join("report-faults.json"), report.to_json())?;

    let faults = Vec::from_iter(outside.faults.try_iter());
    let find = |name| faults.iter().find(|fault| fault_name(fault.kind) == name);
    let overrun = *find("overrun").unwrap();
    assert_eq!((overrun.chain, overrun.callback), ("shift", Some("choose")));
    assert_eq!(overrun.count, 1_u64);
    assert!(overrun.to_string().contains("choose"));
    assert_eq!(find("miss").unwrap().chain, "steer");
    Ok(())
}

fn fault_name(kind: FaultKind) -> &'static str {
    match kind {
        FaultKind::Overrun => "overrun",
        FaultKind::Miss => "miss",
        FaultKind::Panic => "panic",
        FaultKind::Refused(Refusal::Disabled) => "disabled",
        FaultKind::Refused(_) => "refused",
        FaultKind::Error => "error",
        FaultKind::Unmatched => "unmatched",
        FaultKind::Closed => "closed",
        _ => "newer",
    }
}

fn describe(error: &StartError) -> String {
    match error {
        StartError::AlreadyStarted => "started before".to_owned(),
        StartError::Platform(shortfalls) => Vec::from_iter(shortfalls.iter().map(lacking)).concat(),
        StartError::Os { action, source, .. } => format!("{}: {}", action.trim(), source.kind()),
        other => other.to_string(),
    }
}

fn lacking(shortfall: &Shortfall) -> &'static str {
    let (cause, remedy): (&String, &String) = (&shortfall.cause, &shortfall.remedy);
    let text = shortfall.to_string();
    assert!(text.contains(cause) && text.contains(remedy));
    match shortfall.kind {
        ShortfallKind::Priority => "priority",
        ShortfallKind::MemoryLock => "memory",
        ShortfallKind::Cores => "cores",
        ShortfallKind::Throttling => "throttling",
        ShortfallKind::Reservation => "reservation",
        ShortfallKind::Unverified => "unverified",
        ShortfallKind::Declined => "declined",
        _ => "newer",
    }
}

/// A measuring run on ordinary threads.
fn measure(out: &Path) -> Outcome {
    static PROBE: measured::System = measured::System::new();
    let (products, received) = channel();
    let options = Options::default().without_guarantee_if_needed();
    let init = measured::Init { products };
    let running: Running<measured::System> = PROBE.start_with(init, options.without_guarantee())?;
    running.feeds().factor.set_copy(&2);
    running.triggers().scale.fire_copy(&21)?;
    assert_eq!(received.recv()?, 42);
    assert!(running.run_for(ms(1)) && !running.report().is_guaranteed());
    let report = running.stop();
    assert!(report.shortfalls.iter().any(|it| lacking(it) == "declined"));
    assert_eq!(measured::scale::BOUND, Duration::MAX);
    std::fs::write(out.join("report-threads.json"), report.to_json())?;

    let measurement: Measurement<'_> = report.measurement(30_u32);
    let warnings: Vec<String> = measurement.warnings();
    assert!(warnings.iter().any(|it| it.contains("scale::multiply")));
    assert!(measurement.to_string().contains("samples: 1"));
    measurement.save(out.join("measured.ron"))?;

    let (products, _) = channel();
    let again = PROBE.start(measured::Init { products });
    assert_eq!(describe(&again.unwrap_err()), "started before");
    Ok(())
}

fn check_from_a_build_script(release: &Path) -> Outcome {
    let written = release.join("written");
    let check = Check::new(written.join("robot.ron")).deployment(written.join("robot-plan.ron"));
    let bounds: Bounds = check.run()?;
    assert_eq!(bounds.get("steer"), Some(rover::steer::BOUND));
    let first: Option<(&str, Option<Duration>)> = bounds.iter().next();
    assert_eq!(first, Some(("steer", Some(rover::steer::BOUND))));
    assert_eq!(check.enforce().warnings().next(), None::<&str>);

    let miss: verify_build::Error = Check::new(release.join("late.ron")).run().unwrap_err();
    assert!(miss.is_miss() && miss.to_string().contains("`fast`"));
    assert!(!Check::new(release.join("absent.ron")).run().unwrap_err().is_miss());
    Ok(())
}
