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

        #[callback(wcet = "1ms")]
        fn keep(#[queue(imu::read)] _samples: executor_rt::Queue<'static, u8>) {}
    }
}

fn main() {}
