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

    #[path(scan::read, motor::pwm)]
    pub struct NoDeadline;

    #[path(scan, motor::pwm, deadline = "90ms")]
    pub struct WholeChain;

    #[path(scan::read, motor::pwm, deadline = "90ms")]
    pub struct WithData(pub u8);

    #[path(scan::read, motor::pwm, deadline = "90ms")]
    pub mod on_a_module {}

    #[paths(scan::read, motor::pwm, deadline = "90ms")]
    pub struct Misspelt;
}

fn main() {}
