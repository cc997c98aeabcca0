//! A system with every attribute, argument and kind of parameter of release 0.1.

#[executor_rt::system(
    crate = executor_rt,
    deployment = "release/written/robot-plan.ron",
    overheads(release = "100us", dispatch = "10us", admission = "2us", tick = "100us"),
    propagation = "150us",
    monitor_core = 0,
    on_overrun = Count,
    on_miss = Count,
    on_refusal = Count,
    on_panic = Stop
)]
pub mod robot {
    use executor_rt::{Fault, Latest};
    use std::os::unix::net::UnixDatagram;
    use std::sync::mpsc::Sender;
    use std::time::Duration;

    #[executor(cores(2, 3), policy = Priority, os_priority = 70, stack = "2MiB")]
    struct Control;

    #[executor(threads = 1, policy = Ros2, reservations((budget = "8ms", period = "10ms")))]
    struct Legacy;

    #[group]
    pub struct CanBus(pub u32);

    #[group]
    pub enum Gear {
        Forward,
        Reverse,
    }

    #[group]
    pub type Map = Sender<(u32, u8)>;

    /// What `brake::halt` received.
    #[derive(Debug, PartialEq)]
    pub struct Halt {
        pub force: u8,
        pub arrival: Duration,
        pub pose: Option<u32>,
        pub pose_is_fresh: bool,
        pub limit: Option<u16>,
    }

    #[on_fault(wcet = "50us", period = "5ms")]
    fn watch(fault: Fault, #[local] faults: &mut Sender<Fault>) {
        faults.send(fault).unwrap();
    }

    #[chain(on(Control), priority = 5, period = "50Hz", deadline = "15ms", jitter = "20us")]
    pub mod steer {
        use super::*;

        #[callback(wcet = "300us")]
        fn sense(#[group] bus: &mut CanBus) -> u32 {
            bus.0 += 1;
            bus.0
        }

        #[callback(wcet = "1ms")]
        fn fuse(ticks: u32, #[local] pose: &mut u32) -> u32 {
            *pose += ticks;
            *pose
        }

        #[callback(wcet = "200us")]
        fn act(pose: &u32, #[group] bus: &CanBus) -> String {
            format!("{pose} after {}", bus.0)
        }
    }

    #[chain(on(Control), priority = 6, min_interval = "50ms", deadline = "10ms")]
    pub mod brake {
        use super::*;

        #[callback(wcet = "100us")]
        fn halt(
            force: u8,
            #[arrival] arrival: Duration,
            #[latest(steer::fuse)] pose: Latest<u32>,
            #[latest] limit: Latest<u16>,
            #[local] halts: &Sender<Halt>,
        ) {
            let pose_is_fresh = match pose {
                Latest::Fresh { value: _, age } => age < Duration::from_secs(1),
                Latest::Stale { value: _, age: _ } | Latest::Never => false,
            };
            let halt = Halt {
                force,
                arrival,
                pose: pose.value().copied(),
                pose_is_fresh,
                limit: limit.within(Duration::from_secs(1)).copied(),
            };
            halts.send(halt).unwrap();
        }
    }

    #[chain(on(Legacy), priority = 4, min_interval = "100ms")]
    pub mod scan {
        use super::*;

        #[callback(wcet = "1ms", on(Control), may_end)]
        fn read(#[descriptor] lidar: &mut UnixDatagram) -> std::io::Result<Vec<u8>> {
            let mut packet = [0; 8];
            let length = lidar.recv(&mut packet)?;
            Ok(packet[..length].to_vec())
        }

        #[callback(wcet = "2ms", may_end)]
        fn filter(ranges: &[u8]) -> Option<u8> {
            ranges.iter().copied().min()
        }
    }

    #[chain(
        on(Control),
        priority = 3,
        join(scan::filter, steer::fuse),
        tolerance = "10ms",
        timeout = "30ms"
    )]
    pub mod survey {
        use super::*;

        #[callback(wcet = "2ms")]
        fn merge(range: u8, pose: u32, #[group] map: &mut Map) {
            map.send((pose, range)).unwrap();
        }
    }

    #[chain(
        on(Control),
        priority = 2,
        period = "100ms",
        on_overrun = Disable,
        on_miss = Stop,
        on_refusal = Count,
        on_panic = Disable
    )]
    pub mod shift {
        use super::*;

        #[callback(wcet = "500us")]
        fn choose(#[latest(steer::fuse)] pose: Latest<u32>, #[group] gear: &mut Gear) {
            *gear = pose.value().map_or(Gear::Reverse, |_| Gear::Forward);
        }
    }

    #[chain(on(Legacy), after(steer::act), best_effort)]
    pub mod record {
        use super::*;

        #[callback(wcet = "1ms")]
        fn write(line: &str, #[local] log: &mut Sender<String>) {
            log.send(line.to_owned()).unwrap();
        }
    }
}
