//! Two systems on one machine.

use super::real_time::place;
use super::{IS_CHILD, alone, command, if_allowed, is_contested};
use crate::support::{PATIENCE, leak};
use executor_rt::{Options, StartError};
use std::io::{BufRead, BufReader};
use std::process::Stdio;
use std::sync::OnceLock;

static POLICY: OnceLock<i32> = OnceLock::new();

#[executor_rt::system]
mod lidar {
    #[executor(cores(0))]
    struct Main;

    #[chain(min_interval = "1s")]
    pub mod scan {
        #[callback(wcet = "1ms")]
        fn filter() {
            super::super::POLICY.get_or_init(|| super::super::place().0);
        }
    }
}

fn start() -> Result<executor_rt::Running<lidar::System>, StartError> {
    leak(lidar::System::new()).start(lidar::Init {})
}

#[test]
fn a_core_is_held_by_one_system_until_that_stops() {
    alone(|| {
        let Some(front) = if_allowed(start) else {
            return;
        };
        assert!(is_contested(&start()));

        let options = Options::new().without_guarantee_if_needed();
        let rear = leak(lidar::System::new())
            .start_with(lidar::Init {}, options)
            .unwrap();
        rear.triggers().scan.fire(()).unwrap();
        assert!(!rear.stop().is_guaranteed());
        assert_eq!(POLICY.get(), Some(&libc::SCHED_OTHER));

        let options = Options::new().without_guarantee();
        let _ordinary = leak(lidar::System::new())
            .start_with(lidar::Init {}, options)
            .unwrap();
        drop(front);
        assert!(if_allowed(start).is_some());
    });
}

#[test]
fn another_process_holds_its_core_until_it_is_killed() {
    if std::env::var_os(IS_CHILD).is_some() {
        if let Some(running) = if_allowed(start) {
            println!("\nholding");
            running.run_for(PATIENCE);
        }
        return;
    }
    let mut other = command("").stdout(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(other.stdout.take().unwrap()).lines();
    let holds = lines.any(|line| line.unwrap() == "holding");
    // Starting here would lock the memory of all the tests, so this asks as `start` does.
    let core = std::fs::File::open("/sys/devices/system/cpu/cpu0").unwrap();
    let was_held = core.try_lock().is_err();
    other.kill().unwrap();
    other.wait().unwrap();
    if holds {
        assert!(was_held);
        crate::support::eventually(|| core.try_lock().is_ok());
        core.unlock().unwrap();
    }
}
