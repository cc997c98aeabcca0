//! `start` makes one copy of `Init` on its caller's stack, and no more.

use executor_rt::Options;

pub struct Grid([u8; 1_000_000]);

#[executor_rt::system]
mod mapper {
    #[executor(threads = 1)]
    struct Main;

    #[chain(min_interval = "1s")]
    pub mod map {
        #[callback(wcet = "1ms")]
        fn update(#[local] grid: &mut crate::large::Grid) {
            assert_eq!((grid.0[0], grid.0[999_999]), (7, 7));
        }
    }
}

/// As a constant, since a debug build has a copy for each layer of any other expression.
const INIT: mapper::Init = mapper::Init {
    grid: Grid([7; 1_000_000]),
};

/// Runs `test` with the stack that `cargo test` gives by default.
fn on_test_stack(test: fn() -> executor_rt::Report) {
    let thread = std::thread::Builder::new().stack_size(2 << 20).spawn(test);
    assert_eq!(thread.unwrap().join().unwrap().chains[0].completed, 1);
}

#[test]
fn a_local_of_a_megabyte_starts_on_threads() {
    static SYSTEM: mapper::System = mapper::System::new();
    on_test_stack(|| {
        let options = Options::new().without_guarantee();
        let running = SYSTEM.start_with(INIT, options).unwrap();
        running.triggers().map.fire(()).unwrap();
        running.stop()
    });
}

#[test]
fn a_local_of_a_megabyte_starts_in_virtual_time() {
    static SYSTEM: mapper::System = mapper::System::new();
    on_test_stack(|| {
        let run = SYSTEM.start_virtual(INIT).unwrap();
        run.triggers().map.fire(()).unwrap();
        run.stop()
    });
}
