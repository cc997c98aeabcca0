#[executor_rt::system]
mod rover {
    #[executor(threads = 1)]
    struct Main;

    #[chain(period = "10ms")]
    pub mod steer {
        #[callback(wcet = "1ms")]
        fn sense(#[lifecycle] _lifecycle: executor_rt::Lifecycle) {}
    }
}

fn main() {}
