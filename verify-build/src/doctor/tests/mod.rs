//! Each check, on made-up `/proc` and `/sys` trees.

mod systems;

use super::*;
use Status::{Problem, Unknown, Warning};

const LIMITS: &str = "/proc/self/limits";
const BUILD: &str = "/proc/sys/kernel/version";
const RUNTIME: &str = "/proc/sys/kernel/sched_rt_runtime_us";
const RELEASE: &str = "/proc/sys/kernel/osrelease";
const CONFIG: &str = "/boot/config-6.12.9-rt";
const GROUP_SCHEDULING: (&str, &str) = (CONFIG, "CONFIG_RT_GROUP_SCHED=y");
const NO_LIMITS: &str = "Max locked memory  65536  65536  bytes\nMax realtime priority  0  0\nMax realtime timeout  unlimited";

/// A board with nothing to change. `cpu/` stands for the folder of the cores, and `server/` for
/// that of the fair server.
const TUNED: &[(&str, &str)] = &[
    ("/proc/sys/kernel/osrelease", "6.12.9-rt"),
    (CONFIG, "# CONFIG_RT_GROUP_SCHED is not set"),
    (BUILD, "#1 SMP PREEMPT_RT Thu Jan 9"),
    (
        "/proc/thread-self/status",
        "CapEff:\t0000000000000000\nCpus_allowed_list:\t0-1",
    ),
    ("/proc/self/uid_map", "   0   0 4294967295"),
    (
        LIMITS,
        "Max locked memory  unlimited  unlimited  bytes\nMax realtime priority  99  99\nMax realtime timeout  unlimited",
    ),
    ("/proc/self/cgroup", "0::/user.slice"),
    ("/proc/irq/default_smp_affinity", "00000000,00000003"),
    (RUNTIME, "950000"),
    ("/proc/sys/kernel/sched_rt_period_us", "1000000"),
    ("server/cpu0/runtime", "0"),
    ("server/cpu0/period", "1000000000"),
    ("server/cpu1/runtime", "0"),
    ("server/cpu1/period", "1000000000"),
    ("server/cpu2/runtime", "0"),
    ("server/cpu2/period", "1000000000"),
    ("server/cpu3/runtime", "0"),
    ("server/cpu3/period", "1000000000"),
    ("cpu/online", "0-3"),
    ("cpu/isolated", "2-3"),
    ("cpu/cpu2/cpu_capacity", "1024"),
    ("cpu/cpu2/topology/thread_siblings_list", "2"),
    ("cpu/cpu2/cpufreq/scaling_governor", "performance"),
    ("cpu/cpu2/cpuidle/state1/latency", "2"),
];

fn tree<'a>(files: impl IntoIterator<Item = &'a (&'a str, &'a str)>) -> tempfile::TempDir {
    let root = tempfile::tempdir().unwrap();
    for (path, text) in files {
        let path = match path.split_once('/').unwrap() {
            ("cpu", rest) => format!("sys/devices/system/cpu/{rest}"),
            ("server", rest) => format!("sys/kernel/debug/sched/fair_server/{rest}"),
            (_, rest) => rest.to_owned(),
        };
        let path = root.path().join(path);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, format!("{text}\n")).unwrap();
    }
    root
}

fn findings<'a>(files: impl IntoIterator<Item = &'a (&'a str, &'a str)>) -> Vec<Finding> {
    examine(&Board::at(tree(files).path()), None, Duration::ZERO).findings
}

fn complaints(changes: &[(&str, &str)]) -> Vec<Finding> {
    let mut all = findings(TUNED.iter().chain(changes));
    all.retain(|finding| finding.status != Status::Ok);
    all
}

#[track_caller]
fn expect(changes: &[(&str, &str)], check: &str, status: Status, words: &str) {
    let [only] = &complaints(changes)[..] else {
        panic!("not one complaint: {:#?}", complaints(changes));
    };
    assert_eq!((only.check, only.status), (check, status));
    let text = format!("{} {}", only.found, only.remedy.as_ref().unwrap());
    assert!(text.contains(words), "{text}");
}

#[test]
fn a_tuned_board_has_nothing_to_change() {
    assert_eq!(complaints(&[]), []);
}

#[test]
fn the_preemption_model_is_told_apart() {
    let dynamic = (BUILD, "#1 SMP PREEMPT_DYNAMIC");
    let booted = ("/proc/cmdline", "preempt=full preempt=none -- preempt=full");
    let switched = ("/sys/kernel/debug/sched/preempt", "none voluntary (full)");
    expect(
        &[(BUILD, "#1 SMP")],
        "preemption",
        Warning,
        "not preemptible",
    );
    expect(
        &[(BUILD, "#1 SMP PREEMPT")],
        "preemption",
        Warning,
        "is preemptible",
    );
    expect(&[dynamic], "preemption", Warning, "cannot be read");
    expect(
        &[dynamic, booted],
        "preemption",
        Warning,
        "with preempt=none",
    );
    expect(
        &[dynamic, booted, switched],
        "preemption",
        Warning,
        "is preemptible",
    );
    assert_eq!(complaints(&[(BUILD, "#1 SMP PREEMPT RT")]), []);
}

#[test]
fn capabilities_replace_limits_except_in_a_user_namespace() {
    let root = ("/proc/thread-self/status", "CapEff:\t0000000000804000");
    let nice = ("/proc/thread-self/status", "CapEff:\t0000000000800000");
    let lock = ("/proc/thread-self/status", "CapEff:\t0000000000004000");
    let limited = (LIMITS, NO_LIMITS);
    assert_eq!(complaints(&[limited, root]), []);
    expect(&[limited, nice], "memory_lock", Problem, "may lock 64 KiB");
    expect(&[limited, lock], "priority", Problem, "LimitRTPRIO=99");
    expect(
        &[
            (
                LIMITS,
                "Max realtime priority 95 99\nMax realtime timeout unlimited",
            ),
            lock,
        ],
        "priority",
        Warning,
        "is 95",
    );
    let contained = complaints(&[limited, root, ("/proc/self/uid_map", "0 1000 1")]);
    assert_eq!(contained.len(), 2);
    for finding in contained {
        assert!(!finding.remedy.unwrap().contains("setcap"));
    }
}

#[test]
fn each_limit_is_judged_by_what_a_small_system_needs() {
    let limits = |memory, priority, time| {
        format!(
            "Max locked memory {memory}\nMax realtime priority {priority}\nMax realtime timeout {time}"
        )
    };
    let usual = limits("8388608", "99", "unlimited");
    expect(&[(LIMITS, &usual)], "memory_lock", Warning, "8192 KiB");
    let no_monitor = limits("unlimited", "80", "unlimited");
    expect(&[(LIMITS, &no_monitor)], "priority", Problem, "priority 81");
    let stat = format!("7 (a) b) S {}99 1 0", "0 ".repeat(36));
    let started_high = ("/proc/thread-self/stat", stat.as_str());
    assert_eq!(complaints(&[(LIMITS, &no_monitor), started_high]), []);
    let desktop = limits("unlimited", "99", "200000");
    expect(&[(LIMITS, &desktop)], "run_time", Problem, "200000 us");
}

#[test]
fn isolation_needs_cores_without_interrupts() {
    let none = ("cpu/isolated", "");
    expect(&[none], "isolation", Warning, "domain,3 irqaffinity=0");
    expect(
        &[("/proc/irq/default_smp_affinity", "f0,0000000b")],
        "isolation",
        Warning,
        "may go to core 3",
    );
    assert_eq!(
        complaints(&[none, ("/sys/fs/cgroup/cpuset.cpus.isolated", "3")]),
        []
    );
    expect(
        &[("cpu/cpu0/topology/thread_siblings_list", "0,2")],
        "hyperthreads",
        Warning,
        "cores 0,2",
    );
}

#[test]
fn the_global_limit_acts_before_the_fair_server_or_with_group_scheduling() {
    let old = (RELEASE, "6.6.1");
    let lift = "under 95%, or run `sudo sysctl kernel.sched_rt_runtime_us=1000000`";
    expect(&[old], "throttling", Warning, lift);
    expect(&[GROUP_SCHEDULING], "throttling", Warning, lift);
    expect(&[(CONFIG, "")], "throttling", Warning, lift);
    expect(
        &[old, (RUNTIME, "0")],
        "throttling",
        Problem,
        "0% of a core",
    );
    expect(
        &[old, (RUNTIME, "-1")],
        "reservations",
        Warning,
        "us=1000000",
    );
    let lifted = (RUNTIME, "1000000");
    let config = ("/boot/config-6.6.1", "CONFIG_SMP=y");
    assert_eq!(complaints(&[old, lifted, config]), []);
    // The setting does not reach the root group, whose budget only version 1 shows.
    expect(
        &[lifted, GROUP_SCHEDULING],
        "cgroup",
        Unknown,
        "rt_group_sched=0",
    );
    expect(&[old, lifted], "cgroup", Unknown, "/proc/config.gz");
}

#[test]
fn the_fair_server_is_read_or_assumed() {
    let server = ("server/cpu2/runtime", "100000000");
    expect(&[server], "fair_server", Warning, "90% of core 2");
    let hidden = (server.0, "");
    expect(&[hidden], "fair_server", Unknown, "let this user read");
    let mut old = complaints(&[hidden, (RELEASE, "6.6.1")]).into_iter();
    assert!(old.all(|it| it.check != "fair_server"));
}

#[test]
fn the_budget_of_the_tightest_visible_control_group_counts() {
    let mut files = vec![
        (RUNTIME, "1000000"),
        ("/proc/self/cgroup", "3:cpuset:/\n2:cpu,cpuacct:/robot"),
        ("/sys/fs/cgroup/cpu,cpuacct/cpu.rt_period_us", "1000000"),
        ("/sys/fs/cgroup/cpu,cpuacct/cpu.rt_runtime_us", "400000"),
    ];
    expect(&files, "cgroup", Warning, "40% of a core");
    files.push((
        "/sys/fs/cgroup/cpu,cpuacct/robot/cpu.rt_period_us",
        "1000000",
    ));
    files.push(("/sys/fs/cgroup/cpu,cpuacct/robot/cpu.rt_runtime_us", "0"));
    expect(&files, "cgroup", Problem, "robot/cpu.rt_runtime_us");
}

#[test]
fn version_2_has_no_real_time_outside_its_root_group_under_group_scheduling() {
    let status = |changes: &[_]| {
        let all = findings(TUNED.iter().chain(changes));
        all.iter().find(|it| it.check == "cgroup").unwrap().status
    };
    let inside = ("/sys/fs/cgroup/user.slice/cpu.weight", "100");
    let container = ("/sys/fs/cgroup/cpu.weight", "100");
    let switched_off = ("/proc/cmdline", "rt_group_sched=0");
    assert_eq!(status(&[inside]), Status::Ok);
    assert_eq!(status(&[GROUP_SCHEDULING]), Status::Ok);
    assert_eq!(status(&[GROUP_SCHEDULING, inside]), Problem);
    assert_eq!(status(&[GROUP_SCHEDULING, container]), Problem);
    assert_eq!(
        status(&[GROUP_SCHEDULING, inside, switched_off]),
        Status::Ok
    );
    assert_eq!(status(&[(CONFIG, ""), inside]), Unknown);
}

#[test]
fn whatever_slows_a_core_is_found() {
    let governor = ("cpu/cpu3/cpufreq/scaling_governor", "ondemand");
    expect(
        &[governor],
        "frequency",
        Warning,
        "`ondemand` governor can slow core 3",
    );
    let (min, max) = (
        "cpu/cpu3/cpufreq/scaling_min_freq",
        "cpu/cpu3/cpufreq/scaling_max_freq",
    );
    assert_eq!(complaints(&[governor, (min, "1500"), (max, "1500")]), []);
    expect(
        &[("cpu/intel_pstate/no_turbo", "0")],
        "frequency",
        Warning,
        "echo 1",
    );
    expect(
        &[("cpu/cpufreq/boost", "1")],
        "frequency",
        Warning,
        "echo 0",
    );
    expect(
        &[("cpu/cpu0/cpu_capacity", "530")],
        "core_kinds",
        Warning,
        "the slower core 0",
    );
    let deep = ("cpu/cpu2/cpuidle/state3/latency", "890");
    expect(&[deep], "idle_states", Warning, "890 us");
    assert_eq!(
        complaints(&[deep, ("cpu/cpu2/cpuidle/state3/disable", "1")]),
        []
    );
}

#[test]
fn missing_or_damaged_files_are_not_taken_for_a_good_board() {
    assert_eq!(findings([])[0].status, Problem);
    for junk in ["", "-", "\u{0}", "-9223372036854775808", "9-1,x"] {
        let files: Vec<_> = TUNED.iter().map(|&(path, _)| (path, junk)).collect();
        for finding in findings(&files) {
            let absence_is_good =
                ["cgroup", "reservations", "idle_states"].contains(&finding.check);
            assert!(
                absence_is_good || finding.status != Status::Ok,
                "{finding:?}"
            );
        }
    }
}

#[test]
fn wake_ups_are_judged_by_the_latest_on_any_core() {
    let core = |core, realtime, most| {
        let delays = (1..=most).rev().map(Duration::from_micros).collect();
        latency::summarise(core, (realtime, delays)).unwrap()
    };
    assert_eq!(latency::assess(&[core(0, true, 200)]).status, Status::Ok);
    assert_eq!(latency::assess(&[core(0, false, 9)]).status, Problem);
    assert_eq!(latency::assess(&[]).status, Unknown);
    let slow = latency::assess(&[core(0, true, 10), core(1, true, 300)]);
    assert_eq!(slow.status, Warning);
    let figures = "up to 300 us late on core 1 (median 150 us, 99% within 297 us, 300 samples)";
    assert!(slow.found.starts_with(figures), "{}", slow.found);
}
