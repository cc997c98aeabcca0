//! What a thread or a child gets from the callback that starts it.

use super::real_time::place;
use super::{alone, if_allowed};
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::sync::OnceLock;

/// The policy of a new thread, and the status of a forked child.
static SEEN: OnceLock<(i32, String)> = OnceLock::new();

/// The lines of a `status` file that give the blocked signals and the cores.
fn inherited(status: &str) -> String {
    let is_inherited =
        |line: &&str| line.starts_with("SigBlk") || line.starts_with("Cpus_allowed:");
    status.lines().filter(is_inherited).collect()
}

fn start_others() {
    let (policy, ..) = std::thread::spawn(place).join().unwrap();
    let mut child = Command::new("cat");
    // SAFETY: the closure does nothing. It only makes `Command` fork.
    unsafe { child.arg("/proc/self/status").pre_exec(|| Ok(())) };
    let status = String::from_utf8(child.output().unwrap().stdout).unwrap();
    SEEN.get_or_init(|| (policy, inherited(&status)));
}

macro_rules! starts_others {
    ($name:ident, $($executor:tt)*) => {
        #[executor_rt::system(overheads(tick = "10ms"))]
        mod $name {
            #[executor($($executor)*)]
            struct Main;

            #[chain(min_interval = "10s")]
            pub mod lazy {
                #[callback(wcet = "500ms")]
                fn run() {
                    super::super::start_others();
                }
            }
        }

        #[test]
        fn $name() {
            alone(|| {
                static SYSTEM: $name::System = $name::System::new();
                let Some(running) = if_allowed(|| SYSTEM.start($name::Init {})) else {
                    return;
                };
                running.triggers().lazy.fire(()).unwrap();
                assert_eq!(running.stop().chains[0].completed, 1);
                let own = std::fs::read_to_string("/proc/thread-self/status").unwrap();
                assert_eq!(SEEN.get(), Some(&(libc::SCHED_OTHER, inherited(&own))));
            });
        }
    };
}

starts_others!(what_a_fifo_worker_starts_is_ordinary, threads = 1);
starts_others!(
    what_a_reservation_starts_is_ordinary,
    threads = 1,
    reservations((budget = "20ms", period = "50ms"))
);
