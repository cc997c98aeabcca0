//! What only a run on real threads can measure.

use crate::support::{Count, eventually, ordinary_threads};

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

static LET_GO: Count = Count::new();

#[executor_rt::system]
mod hooked {
    #[executor(threads = 1)]
    struct Main;

    #[chain(min_interval = "1s")]
    pub mod work {
        #[callback(wcet = "1ms", may_end)]
        fn run() -> Result<(), ()> {
            Err(())
        }
    }

    #[on_fault(wcet = "10us", period = "1ms")]
    fn block(_: executor_rt::Fault) {
        super::LET_GO.reaches(1);
    }
}

#[test]
fn a_hook_that_blocks_is_an_overrun_while_it_lasts_and_afterwards() {
    static SYSTEM: hooked::System = hooked::System::new();
    let running = (SYSTEM.start_with(hooked::Init {}, ordinary_threads())).unwrap();
    running.triggers().work.fire(()).unwrap();
    eventually(|| running.report().hook_overruns == 1);
    assert!(!running.report().kept_assumptions());
    LET_GO.add(1);
    let report = running.stop();
    assert!(report.hook_overruns >= 1);
    let overran = "fault hook overran its WCET of 10.00 µs";
    assert!(report.to_string().contains(overran), "{report}");
    assert!(report.measurement(0).to_string().contains(overran));
}
