//! What only a run on real threads can measure.

use crate::support::ordinary_threads;

#[executor_rt::system]
mod once {
    #[executor(threads = 1)]
    struct Main;

    #[chain(min_interval = "1s")]
    pub mod work {
        #[callback(wcet = "1ms")]
        fn run() {}
    }
}

#[test]
fn a_measurement_records_the_kind_of_core_where_linux_tells_it() {
    let (core, mut only) = (
        rustix::thread::sched_getcpu(),
        rustix::thread::CpuSet::new(),
    );
    only.set(core);
    rustix::thread::sched_setaffinity(None, &only).unwrap();
    static SYSTEM: once::System = once::System::new();
    let running = (SYSTEM.start_with(once::Init {}, ordinary_threads())).unwrap();
    running.triggers().work.fire(()).unwrap();
    let text = running.stop().measurement(0).to_string();

    let read = |file| std::fs::read_to_string(format!("/sys/devices/system/cpu/cpu{core}/{file}"));
    match read("cpu_capacity").or_else(|_| read("cpufreq/cpuinfo_max_freq")) {
        Ok(kind) => {
            assert!(
                text.contains(&format!("core_kind: {})", kind.trim())),
                "{text}"
            );
            assert!(text.contains("core_kinds: ["), "{text}");
        }
        Err(_) => assert!(!text.contains("core_kind"), "{text}"),
    }
}
