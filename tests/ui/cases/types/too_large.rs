pub struct Cloud([u8; 600 << 20]);

#[executor_rt::system]
mod rover {
    #[executor(threads = 1)]
    struct Main;

    #[chain(min_interval = "10ms", deadline = "80ms")]
    pub mod scan {
        #[callback(wcet = "1ms")]
        fn ground(cloud: &crate::Cloud, #[local] first: &mut u8) {
            *first = cloud.0[0];
        }
    }
}

static ROVER: rover::System = rover::System::new();

fn main() {}
