#[executor_rt::system]
mod rover {
    #[executor(threads = 1)]
    struct Main;

    #[chain(period = "50ms")]
    pub mod scan {
        #[callback(wcet = "2ms")]
        pub fn read() -> u8 {
            0
        }
    }

    #[chain(period = "20ms")]
    pub mod motor {
        #[callback(wcet = "1ms")]
        fn pwm(#[latest(scan::read)] _range: executor_rt::Latest<u8>) {}
    }

    #[path(motor::pwm, scan::read, deadline = "90ms")]
    pub struct Backwards;
}

fn main() {}
