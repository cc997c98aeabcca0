//! Whether a core is left alone, and always runs at the same speed.

use super::{Board, Finding, Status};
use rta_board::{name_cores, read_list};

/// An idle state that takes longer to leave uses up a quarter of the default `release`.
const SLOW_EXIT_US: u64 = 50;
/// The kernel's CPUIDLE_STATE_MAX.
const IDLE_STATES: usize = 10;

pub fn isolation(board: &Board) -> Finding {
    let mut isolated = board.cores("/sys/devices/system/cpu/isolated");
    isolated.extend(board.cores("/sys/fs/cgroup/cpuset.cpus.isolated"));
    isolated.sort_unstable();
    isolated.dedup();
    if isolated.is_empty() {
        return match board.usable_cores()[..] {
            [] => Status::Unknown.found("the list of cores cannot be read"),
            [_] => Status::Warning.found("there is one core, so workers share it with every interrupt")
                .remedy("measure the overheads while the board's devices are at their busiest"),
            [first, .., last] => Status::Warning.found("no core is isolated from other programs and interrupts")
                .remedy(format!("boot with `isolcpus=managed_irq,domain,{last} irqaffinity={first}`, listing your workers' cores in place of {last}")),
        };
    }
    let interrupted = |core: &u16| takes_interrupts(board, *core);
    let interrupted: Vec<_> = isolated.iter().copied().filter(interrupted).collect();
    let found = format!("isolated: {}", name_cores(&isolated));
    if interrupted.is_empty() {
        return Status::Ok.found(found);
    }
    let interrupted = name_cores(&interrupted);
    let found = format!("{found}, but interrupts may go to {interrupted}");
    Status::Warning
        .found(found)
        .remedy("boot with `irqaffinity=` and a list of the other cores")
}

/// The mask is hexadecimal, with the lowest core last and a comma every 32 cores.
fn takes_interrupts(board: &Board, core: u16) -> bool {
    let core = usize::from(core);
    let mask = board.text("/proc/irq/default_smp_affinity");
    let digits = mask.iter().flat_map(|mask| mask.chars().rev());
    let digit = digits.filter_map(|digit| digit.to_digit(16)).nth(core / 4);
    digit.is_some_and(|digit| digit >> (core % 4) & 1 == 1)
}

pub fn siblings(board: &Board) -> Finding {
    let lists = board.usable_cores().into_iter();
    let lists = lists.filter_map(|core| board.of_core(core, "topology/thread_siblings_list"));
    match lists.map(|list| read_list(&list)).max_by_key(Vec::len) {
        None => Status::Unknown.found("the layout of the cores cannot be read"),
        Some(alone) if alone.len() < 2 => Status::Ok.found("each core is a physical core"),
        Some(shared) => {
            let shared = name_cores(&shared);
            let found = format!("{shared} are one physical core, so each slows the other");
            Status::Warning
                .found(found)
                .remedy("boot with `nosmt`, or measure WCETs while the sibling is busy")
        }
    }
}

pub fn kinds(board: &Board) -> Finding {
    let cores = board.usable_cores();
    let Some(best) = cores.iter().filter_map(|&core| board.kind_of(core)).max() else {
        return Status::Unknown.found("the board does not tell how fast its cores are");
    };
    let is_slower = |&core: &u16| (board.kind_of(core)).is_some_and(|it| it.is_slower_than(best));
    let (slow, fast): (Vec<_>, Vec<_>) = cores.into_iter().partition(is_slower);
    if slow.is_empty() {
        return Status::Ok.found("no core is slower than another");
    }
    let found = format!(
        "a WCET measured on {}, of {best}, does not hold on the slower {}",
        name_cores(&fast),
        name_cores(&slow)
    );
    Status::Warning.found(found).remedy(
        "take WCETs from a measuring run, which records each one's `core_kind` for `rta plan` and `start` to keep to",
    )
}

pub fn frequency(board: &Board) -> Finding {
    let governor = |core| board.of_core(core, "cpufreq/scaling_governor");
    let varies = |&core: &u16| {
        let lowest = board.of_core(core, "cpufreq/scaling_min_freq");
        let fixed = lowest.is_some() && lowest == board.of_core(core, "cpufreq/scaling_max_freq");
        !fixed && governor(core).is_some_and(|name| name != "performance")
    };
    let cores = board.usable_cores();
    let varying: Vec<_> = cores.iter().copied().filter(varies).collect();
    if let Some(name) = varying.first().and_then(|&core| governor(core)) {
        let found = format!(
            "the `{name}` governor can slow {}, and so lengthen every callback",
            name_cores(&varying)
        );
        return Status::Warning.found(found).remedy(
            "echo performance | sudo tee /sys/devices/system/cpu/cpu*/cpufreq/scaling_governor",
        );
    }
    if cores.iter().all(|&core| governor(core).is_none()) {
        return Status::Unknown
            .found("Linux does not control the frequency; firmware or a hypervisor may");
    }
    let boosts = [("intel_pstate/no_turbo", 0), ("cpufreq/boost", 1)];
    let boosts = boosts.map(|(file, on)| (format!("/sys/devices/system/cpu/{file}"), on));
    let is_on = |(path, on): &&(String, _)| board.number(path) == Some(*on);
    match boosts.iter().find(is_on) {
        Some((path, on)) => Status::Warning
            .found("boost is on, so WCETs measured on a cool board are too short for a hot one")
            .remedy(format!("echo {} | sudo tee {path}", 1 - on)),
        None => Status::Ok.found("the frequency is steady"),
    }
}

pub fn idle_states(board: &Board) -> Finding {
    let exit_us = |(core, state)| {
        let read = |file| board.of_core(core, &format!("cpuidle/state{state}/{file}"));
        let enabled = read("disable").is_none_or(|flag| flag == "0");
        read("latency")?.parse::<u64>().ok().filter(|_| enabled)
    };
    let cores = board.usable_cores().into_iter();
    let states = cores.flat_map(|core| (0..IDLE_STATES).map(move |state| (core, state)));
    match states.filter_map(exit_us).max() {
        Some(slowest) if slowest > SLOW_EXIT_US => Status::Warning
            .found(format!("an idle core can take {slowest} us to wake"))
            .remedy(format!(
                "sudo cpupower idle-set --disable-by-latency {SLOW_EXIT_US}"
            )),
        _ => Status::Ok.found("no slow idle state is in use"),
    }
}
