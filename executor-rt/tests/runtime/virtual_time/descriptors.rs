//! What a descriptor's response counts from.

use crate::support::{leak, ms, us};
use executor_rt::VirtualRun;
use std::io::{PipeReader, PipeWriter, Read, Write};

#[executor_rt::system(overheads(release = "0ns", dispatch = "0ns"))]
mod sensor {
    use super::*;

    #[executor(threads = 1)]
    struct Main;

    #[chain(min_interval = "10ms", deadline = "5ms")]
    pub mod imu {
        use super::*;

        #[callback(wcet = "1ms")]
        fn read(#[descriptor] pipe: &mut PipeReader) {
            pipe.read_exact(&mut [0]).unwrap();
        }
    }
}

fn start() -> (VirtualRun<sensor::System>, PipeWriter) {
    let (pipe, source) = std::io::pipe().unwrap();
    let run = leak(sensor::System::new()).start_virtual(sensor::Init { pipe });
    (run.unwrap(), source)
}

#[test]
fn an_early_event_counts_from_when_it_became_readable() {
    let (mut run, mut source) = start();
    source.write_all(&[0]).unwrap();
    run.advance(ms(3));
    source.write_all(&[0]).unwrap();
    run.advance(ms(20));
    let imu = &run.stop().chains[0];
    assert_eq!(imu.observed.unwrap().max, ms(8));
    assert_eq!(
        (imu.refused.too_early, imu.misses, imu.late.early_events),
        (1, 1, 1)
    );
}

#[test]
fn a_backlog_counts_from_its_start_and_ends_with_it() {
    let (mut run, mut source) = start();
    source.write_all(&[0; 4]).unwrap();
    run.advance(ms(50));
    source.write_all(&[0]).unwrap();
    run.advance(ms(5));
    let imu = &run.stop().chains[0];
    assert_eq!(
        (imu.completed, imu.observed.unwrap().max, imu.misses),
        (5, ms(31), 3)
    );
}

#[test]
fn a_source_that_keeps_its_interval_never_waits() {
    let (mut run, mut source) = start();
    for _ in 0..50 {
        source.write_all(&[0]).unwrap();
        run.advance(ms(10));
    }
    let imu = &run.stop().chains[0];
    assert_eq!((imu.completed, imu.observed.unwrap().max), (50, us(1_000)));
}
