#![deny(warnings)]

#[executor_rt::system(overheads(release = "0ns", dispatch = "0ns"))]
mod craft {
    #[executor(threads = 1)]
    struct Main;

    #[chain(period = "100Hz")]
    pub mod imu {
        #[callback(wcet = "120us")]
        pub fn read() -> u8 {
            0
        }
    }

    #[chain(after("imu.read"))]
    pub mod pose {
        #[callback(wcet = "230us")]
        pub fn estimate(sample: u8) -> u8 {
            sample
        }
    }

    #[chain(join(imu::read, pose.estimate), tolerance = "1us", timeout = "140us")]
    pub mod rates {
        #[callback(wcet = "160us")]
        fn control(_sample: u8, _pose: u8) {}
    }
}

fn main() {}
