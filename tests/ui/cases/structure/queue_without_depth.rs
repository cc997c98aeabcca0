#[executor_rt::system]
mod rover {
    #[executor(threads = 1)]
    struct Main;

    #[chain(period = "10ms")]
    pub mod imu {
        #[callback(wcet = "1ms")]
        fn read() -> u8 {
            0
        }
    }

    #[chain(min_interval = "50ms")]
    pub mod camera {
        #[callback(wcet = "1ms")]
        fn deblur(#[queue(imu::read)] _samples: executor_rt::Queue<u8>) {}
    }
}

fn main() {}
