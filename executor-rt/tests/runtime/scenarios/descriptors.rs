//! Chains that a file descriptor releases.

use crate::support::drivers::{Driver, Run, on_both_drivers, start};
use crate::support::{leak, ms, us};
use executor_rt::StartError;
use std::fs::File;
use std::io::{Read, Write, pipe};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Duration;

#[executor_rt::system(monitor_core = 0)]
pub mod paced {
    use super::*;

    #[executor(cores(1, 2))]
    struct Pool;

    #[chain(min_interval = "1ms")]
    pub mod imu {
        use super::*;

        /// A release without data would block here for good.
        #[callback(wcet = "50us")]
        fn read(#[descriptor] device: &mut File) -> u8 {
            let mut byte = [0];
            device.read_exact(&mut byte).unwrap();
            byte[0]
        }

        #[callback(wcet = "50us")]
        fn log(byte: u8, #[arrival] at: Duration, #[local] log: &mut Sender<(u8, Duration)>) {
            log.send((byte, at)).unwrap();
        }
    }
}

type Started = (Run<paced::System>, Receiver<(u8, Duration)>);

pub fn read_from(driver: Driver, device: impl Into<OwnedFd>) -> Result<Started, StartError> {
    let ((log, samples), device) = (channel(), File::from(device.into()));
    let init = paced::Init { device, log };
    let run = start!(driver, leak(paced::System::new()), init)?;
    Ok((run, samples))
}

/// Waits until the runtime has seen the descriptor close, and checks what it read before that.
fn assert_read_at_the_declared_rate((mut run, samples): Started, bytes: u8) {
    run.until(|run| run.report().chains[0].closed);
    let report = run.stop();
    assert!(report.to_string().contains("`imu` lost its descriptor"));
    let (read, arrivals): (Vec<u8>, Vec<Duration>) = samples.iter().unzip();
    assert_eq!(read, Vec::from_iter(0..bytes));
    // The monitor may see an arrival late by its wake-up and its other work, and the next on time.
    for (index, &earlier) in arrivals.iter().enumerate() {
        for (intervals, &later) in (0..).zip(&arrivals[index..]) {
            assert!(later + us(220) >= earlier + ms(intervals));
        }
    }
}

fn a_device_paces_the_chain_at_one_kilohertz(driver: Driver) {
    let (device, mut far_end) = UnixStream::pair().unwrap();
    let mut started = read_from(driver, device).unwrap();
    for byte in 0..100 {
        far_end.write_all(&[byte]).unwrap();
        started.0.run_for(ms(1));
    }
    drop(far_end);
    assert_read_at_the_declared_rate(started, 100);
}

fn a_burst_is_held_to_the_rate_and_read_to_its_end(driver: Driver) {
    let (device, mut far_end) = pipe().unwrap();
    far_end.write_all(&Vec::from_iter(0..100)).unwrap();
    drop(far_end);
    assert_read_at_the_declared_rate(read_from(driver, device).unwrap(), 100);
}

fn a_regular_file_is_refused_with_what_to_use_instead(driver: Driver) {
    let file = File::open(std::env::current_exe().unwrap()).unwrap();
    let error = read_from(driver, file).err().unwrap().to_string();
    assert!(error.contains("chain `imu`") && error.contains("pipe, socket"));
}

fn stop_closes_the_descriptor(driver: Driver) {
    let (device, mut far_end) = UnixStream::pair().unwrap();
    read_from(driver, device).unwrap().0.stop();
    assert_eq!(far_end.read(&mut [0]).unwrap(), 0);
}

on_both_drivers! {
    a_device_paces_the_chain_at_one_kilohertz
    a_burst_is_held_to_the_rate_and_read_to_its_end
    a_regular_file_is_refused_with_what_to_use_instead
    stop_closes_the_descriptor
}
