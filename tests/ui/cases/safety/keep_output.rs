#[executor_rt::system]
mod rover {
    #[executor(threads = 1)]
    struct Main;

    #[chain(period = "10ms")]
    pub mod lidar {
        #[callback(wcet = "1ms")]
        fn scan(#[output] _cloud: &'static mut u8) {}
    }
}

fn main() {}
