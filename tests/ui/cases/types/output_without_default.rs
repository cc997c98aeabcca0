#[executor_rt::system]
mod rover {
    pub struct Cloud;

    #[executor(threads = 1)]
    struct Main;

    #[chain(period = "10ms")]
    pub mod lidar {
        #[callback(wcet = "1ms")]
        fn scan(#[output] _cloud: &mut super::Cloud) {}
    }
}

fn main() {}
