#[executor_rt::system]
mod rover {
    pub struct Pose(std::cell::Cell<u8>);

    #[executor(threads = 1)]
    struct Main;

    #[chain(period = "10ms")]
    pub mod steer {
        #[callback(wcet = "1ms")]
        fn fuse() -> super::Pose {
            todo!()
        }

        #[callback(wcet = "1ms")]
        fn act(_pose: &super::Pose) {}
    }

    #[chain(after(steer::fuse))]
    pub mod record {
        #[callback(wcet = "1ms")]
        fn write(_pose: &super::Pose) {}
    }
}

fn main() {}
