//! Chains that a file descriptor releases.

use crate::support::{eventually, leak, ms, ordinary_threads, us};
use executor_rt::{Running, StartError};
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

type Started = (Running<paced::System>, Receiver<(u8, Duration)>);

pub fn start(device: impl Into<OwnedFd>) -> Result<Started, StartError> {
    let ((log, samples), device) = (channel(), File::from(device.into()));
    let init = paced::Init { device, log };
    let running = leak(paced::System::new()).start_with(init, ordinary_threads())?;
    Ok((running, samples))
}

/// Waits until the runtime has seen the descriptor close, and checks what it read before that.
fn assert_read_at_the_declared_rate((running, samples): Started, bytes: u8) {
    eventually(|| running.report().chains[0].closed);
    let report = running.stop();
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

#[test]
fn scenario_07_a_device_paces_the_chain_at_one_kilohertz() {
    let (device, mut far_end) = UnixStream::pair().unwrap();
    let started = start(device).unwrap();
    for byte in 0..100 {
        far_end.write_all(&[byte]).unwrap();
        std::thread::sleep(ms(1));
    }
    drop(far_end);
    assert_read_at_the_declared_rate(started, 100);
}

#[test]
fn scenario_07_a_burst_is_held_to_the_rate_and_read_to_its_end() {
    let (device, mut far_end) = pipe().unwrap();
    far_end.write_all(&Vec::from_iter(0..100)).unwrap();
    drop(far_end);
    assert_read_at_the_declared_rate(start(device).unwrap(), 100);
}

#[test]
fn a_regular_file_is_refused_with_what_to_use_instead() {
    let file = File::open(std::env::current_exe().unwrap()).unwrap();
    let error = start(file).unwrap_err().to_string();
    assert!(error.contains("chain `imu`") && error.contains("pipe, socket"));
}

#[test]
fn stop_closes_the_descriptor() {
    let (device, mut far_end) = UnixStream::pair().unwrap();
    start(device).unwrap().0.stop();
    assert_eq!(far_end.read(&mut [0]).unwrap(), 0);
}
