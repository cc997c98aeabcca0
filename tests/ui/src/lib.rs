//! Systems about which the compiler and Clippy must say nothing, however strict they are.

#![forbid(unsafe_code, missing_docs, unused, elided_lifetimes_in_paths)]
#![deny(warnings, missing_debug_implementations, missing_copy_implementations)]
#![deny(
    unreachable_pub,
    unused_qualifications,
    unused_results,
    unnameable_types
)]
#![deny(clippy::pedantic, clippy::nursery)]

/// A system with every feature, exported from a library.
#[executor_rt::system(monitor_core = 0, on_panic = Disable, propagation = "100us")]
pub mod exported {
    use executor_rt::{Fault, Latest, Lifecycle};

    #[executor(cores(1, 2), stack = "2MiB")]
    struct Control;

    #[executor(threads = 1, reservations((budget = "40ms", period = "50ms")))]
    struct Background;

    /// A group.
    #[group]
    #[derive(Clone, Copy, Debug)]
    pub struct CanBus(pub u32, pub [u8; 8]);

    #[on_fault(wcet = "50us", period = "5ms")]
    fn watch(fault: &Fault, #[local] faults: &mut u64, #[lifecycle] lifecycle: &Lifecycle) {
        *faults += fault.count;
        if *faults > 9 {
            lifecycle.stop();
        }
    }

    /// A timer's chain.
    #[chain(on(Control), period = "10ms")]
    pub mod sense {
        use super::{CanBus, Latest};

        #[callback(wcet = "100us", may_end)]
        fn read(#[group] bus: &CanBus, #[latest] gain: Latest<'_, u32>) -> Option<u32> {
            Some(bus.0 * gain.value()?)
        }
    }

    /// A descriptor's chain.
    #[chain(on(Control), min_interval = "10ms")]
    pub mod listen {
        #[callback(wcet = "100us", may_end)]
        fn receive(#[descriptor] socket: &std::net::UdpSocket) -> std::io::Result<usize> {
            socket.recv(&mut [0])
        }
    }

    /// A join.
    #[chain(
        on(Control),
        join(sense::read, listen::receive),
        tolerance = "1ms",
        timeout = "2ms"
    )]
    pub mod act {
        use super::CanBus;

        #[callback(wcet = "100us")]
        const fn drive(reading: u32, _: usize, #[group] bus: &mut CanBus) {
            bus.0 = reading;
        }
    }

    /// A join with optional inputs.
    #[chain(
        on(Control),
        join(act::drive, sense::read, listen::receive),
        tolerance = "1ms",
        timeout = "2ms"
    )]
    pub mod review {
        #[callback(wcet = "100us")]
        const fn compare((): (), _: Option<&u32>, _: Option<usize>) {}
    }

    /// A trigger's chain.
    #[chain(on(Background), min_interval = "1s", best_effort)]
    pub mod record {
        use super::Latest;

        #[callback(wcet = "1ms")]
        fn write(#[latest(sense::read)] reading: Latest<'_, u32>, #[local] log: &mut Vec<u32>) {
            log.extend(reading.value());
        }
    }
}

/// Starts a private system, of which a program uses very little.
///
/// # Errors
/// If it cannot start.
pub fn start_private() -> Result<executor_rt::Report, executor_rt::StartError> {
    #[executor_rt::system]
    mod private {
        #[executor(threads = 1)]
        struct Main;

        #[chain(min_interval = "10ms")]
        mod idle {
            #[callback(wcet = "1ms")]
            const fn rest() {}
        }
    }
    static SYSTEM: private::System = private::System::new();
    Ok(SYSTEM.start(private::Init {})?.stop())
}
