#[executor_rt::system]
mod rover {
    #[executor(threads = 1)]
    struct Main;

    type Metres = u16;

    #[chain(period = "10ms")]
    pub mod front {
        #[callback(wcet = "1ms")]
        fn filter() -> u8 {
            todo!()
        }
    }

    #[chain(period = "10ms")]
    pub mod rear {
        #[callback(wcet = "1ms")]
        fn filter() -> u16 {
            todo!()
        }
    }

    #[chain(
        join(front::filter, rear::filter),
        tolerance = "1ms",
        timeout = "2ms",
        deadline = "20ms"
    )]
    pub mod fuse {
        #[callback(wcet = "1ms")]
        fn merge(_front: u8, _rear: Option<super::Metres>) {}
    }
}

fn main() {}
