//! The three ways in which Linux takes a core away from real-time threads.

use crate::placement::loads;
use crate::{Board, Role, cgroup, place};
use rta_core::model::{ExecutorId, System};
use rta_core::time::Nanos;

const RUNTIME: &str = "/proc/sys/kernel/sched_rt_runtime_us";
const PERIOD: &str = "/proc/sys/kernel/sched_rt_period_us";
const MICROSECOND: Nanos = Nanos::micros(1);
const FAIR_SERVER_SINCE: [u32; 2] = [6, 12];

/// By default, Linux stops the real-time threads on a core once they have had this much.
pub const DEFAULT_RUNTIME: Nanos = Nanos::millis(950);
/// The period in which it counts that.
pub const DEFAULT_PERIOD: Nanos = Nanos::secs(1);

/// Real-time threads are stopped once they have had `runtime` of one `period`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Throttle {
    /// Less than the period.
    pub runtime: Nanos,
    /// Above zero.
    pub period: Nanos,
    /// What sets it.
    pub source: String,
    /// Whether the board does not tell, so that these are the kernel's defaults.
    pub assumed: bool,
    /// How to raise it.
    pub lift: String,
}

impl Throttle {
    fn new(setting: Option<(Nanos, Nanos)>, source: &str, lift: String) -> Option<Self> {
        let setting = setting.filter(|&(_, period)| period > Nanos::ZERO);
        let (runtime, period) = setting.unwrap_or((DEFAULT_RUNTIME, DEFAULT_PERIOD));
        (runtime < period).then(|| Self {
            runtime,
            period,
            source: source.into(),
            assumed: setting.is_none(),
            lift,
        })
    }

    /// The share of a core that it leaves, rounded down.
    pub fn percent(&self) -> u64 {
        self.runtime.saturating_mul(100).0 / self.period.0
    }
}

/// A core whose declared load is above the default limit.
#[derive(Clone, Copy, Debug)]
pub struct Excess {
    /// `None` for the one that a worker without `cores` is given.
    pub core: Option<u16>,
    /// The first with a FIFO worker there. `None` if the monitor is alone.
    pub executor: Option<ExecutorId>,
    /// In one [`DEFAULT_PERIOD`].
    pub load: Nanos,
    /// Whether that includes the monitor's.
    pub has_monitor: bool,
}

/// The cores for which `start` would refuse `system` on a board with the default limit, and
/// which less load would mend. A core that spins needs the limit lifted whatever its load.
pub fn above_default(system: &System) -> Vec<Excess> {
    let is_named = |core| system.threads.iter().any(|it| it.core == Some(core));
    let unpinned = system.threads.iter().filter(|it| it.core.is_none()).count();
    let spare = (0..=u16::MAX).filter(|&it| !is_named(it) && Some(it) != system.monitor.core);
    let spare = Vec::from_iter(spare.take(unpinned));
    let mut threads = place(system, &spare, |_| true);
    let is_spare = |core: u16| spare.binary_search(&core).is_ok();
    // The board decides which worker gets a core that only the monitor names. Assume the busiest.
    if let Some(shared) = system.monitor.core.filter(|&core| !is_named(core)) {
        let given = loads(system, &threads, DEFAULT_PERIOD).into_iter();
        let busiest = given.filter(|it| is_spare(it.0)).max_by_key(|it| it.1);
        let worker =
            busiest.and_then(|(core, _)| threads.iter_mut().find(|it| it.core == Some(core)));
        worker.into_iter().for_each(|it| it.core = Some(shared));
    }
    let mut loads = loads(system, &threads, DEFAULT_PERIOD);
    let spins =
        |core| (threads.iter()).any(|it| it.core == Some(core) && it.spinner(system).is_some());
    loads.retain(|&core, load| *load > DEFAULT_RUNTIME && !spins(core));
    let excess = |(core, load)| {
        let mut here = threads.iter().filter(|it| it.core == Some(core));
        Excess {
            core: (!is_spare(core)).then_some(core),
            load,
            has_monitor: system.has_monitor() && here.clone().any(|it| it.role == Role::Monitor),
            executor: here.find_map(|it| match it.role {
                Role::Worker(executor, _) if it.is_fifo_worker() => Some(executor),
                _ => None,
            }),
        }
    };
    loads.into_iter().map(excess).collect()
}

/// All the limits on `core`.
pub(crate) fn on_core(board: &Board, core: u16) -> impl Iterator<Item = Throttle> {
    let all = global(board).into_iter().chain(of_groups(board));
    all.chain(fair_server(board, core))
}

/// Whether `sched_rt_runtime_us` is -1, which ends every limit but the fair server.
pub(crate) fn is_disabled(board: &Board) -> bool {
    board.number(RUNTIME) == Some(-1)
}

fn budget(board: &Board, runtime: &str, period: &str) -> Option<(Nanos, Nanos)> {
    (board.time(runtime, MICROSECOND)).zip(board.time(period, MICROSECOND))
}

/// The command that sets `sched_rt_runtime_us` to the whole period. That throttles no more than
/// -1 does, and keeps admission control for reservations.
pub(crate) fn lift_global(board: &Board) -> String {
    let period = board.time(PERIOD, MICROSECOND).unwrap_or(DEFAULT_PERIOD);
    let micros = period.div_ceil(MICROSECOND);
    format!("run `sudo sysctl kernel.sched_rt_runtime_us={micros}`")
}

/// `sched_rt_runtime_us`. Where there is a fair server, it acts only through group scheduling.
pub fn global(board: &Board) -> Option<Throttle> {
    let replaced = !board.is_older_than(FAIR_SERVER_SINCE)
        && cgroup::has_group_scheduling(board) == Some(false);
    if replaced || is_disabled(board) {
        return None;
    }
    let setting = budget(board, RUNTIME, PERIOD);
    Throttle::new(setting, "sched_rt_runtime_us", lift_global(board))
}

/// The budgets of this process's control group and of those above it.
pub fn of_groups(board: &Board) -> Vec<Throttle> {
    let group_scheduling = cgroup::has_group_scheduling(board);
    if group_scheduling == Some(false) || is_disabled(board) {
        return Vec::new();
    }
    let mut groups = cgroup::version_1(board);
    groups.retain(|it| board.text(&format!("{it}/cpu.rt_runtime_us")).is_some());
    if groups.is_empty() {
        return Vec::from_iter(root_group(board, group_scheduling.is_some()));
    }
    let of_group = |folder: &String| {
        let file = format!("{folder}/cpu.rt_runtime_us");
        let (runtime, period) = budget(board, &file, &format!("{folder}/cpu.rt_period_us"))?;
        // No group may have more than its parents, which have the default until that is raised.
        let whole = period.div_ceil(MICROSECOND);
        let usual = whole / 100 * 95;
        let is_low = runtime.div_ceil(MICROSECOND) < usual;
        let wanted = if is_low { usual } else { whole };
        let lift = format!(
            "as root, write {wanted} to {file}, after giving its parents and sched_rt_runtime_us that share (Docker: --cpu-rt-runtime={wanted})"
        );
        Throttle::new(Some((runtime, period)), &file, lift)
    };
    groups.iter().filter_map(of_group).collect()
}

/// The root group keeps the budget that it had at boot, and only version 1 can show or change it.
fn root_group(board: &Board, is_certain: bool) -> Option<Throttle> {
    let global = budget(board, RUNTIME, PERIOD)?;
    if global.0 <= DEFAULT_RUNTIME && global.1 >= DEFAULT_PERIOD {
        return None;
    }
    let lift = if is_certain {
        cgroup::NO_GROUP_SCHEDULING.into()
    } else {
        "show that the kernel lacks that option, with `zcat /proc/config.gz | sudo tee /boot/config-$(uname -r)`".into()
    };
    Throttle::new(None, "the root group of CONFIG_RT_GROUP_SCHED", lift)
}

/// From Linux 6.12, starved ordinary threads get their share of each core from a server.
pub fn fair_server(board: &Board, core: u16) -> Option<Throttle> {
    let folder = format!("/sys/kernel/debug/sched/fair_server/cpu{core}");
    let read = |file| board.time(&format!("{folder}/{file}"), Nanos(1));
    let setting = read("runtime").zip(read("period"));
    if setting.is_none() && board.is_older_than(FAIR_SERVER_SINCE) {
        return None;
    }
    // Linux 6.12 can lose count of the server's bandwidth, and then refuses to give it back.
    let mut lift = format!(
        "run `echo 0 | sudo tee {folder}/runtime` (if that is busy, set sched_rt_runtime_us to -1 meanwhile)"
    );
    if setting.is_none() {
        lift += ", and let this user read that file: mount debugfs, then `sudo chmod o+x /sys/kernel/debug`";
    }
    let left = setting.map(|(served, period)| (period.saturating_sub(served), period));
    Throttle::new(left, "the fair server", lift)
}
