//! A rover drives to a waypoint, and backs off when it bumps into something.
//!
//!     cargo run --release --bin rover
//!
//! Change the `wcet` of `fuse` to "9ms", and the build fails and says why.

#![forbid(unsafe_code)]

mod parts;

use executor_rt::Options;
use executor_rt_examples::Interrupt;
use parts::{Bump, Chassis, Odometry, Track};
use std::time::Duration;

// A stock kernel is slow to wake a thread. `rta doctor` measures a real board.
#[executor_rt::system(overheads(release = "500us"))]
mod rover {
    use crate::parts::{Bump, Chassis, Odometry, Pose, Ticks, Track, WAYPOINT};
    use executor_rt::Latest;

    #[executor(cores(0, 1), stack = "256KiB")]
    struct Control;

    /// Shares a core with `Control`, which preempts it.
    #[executor(cores(0), os_priority = 40, stack = "256KiB")]
    struct Background;

    /// Callbacks that borrow the same group never run at once, so the bus needs no lock.
    #[group]
    pub struct Bus(pub Chassis);

    /// Released by a timer. Each callback receives what the one before it returns.
    #[chain(on(Control), priority = 2, period = "20ms", deadline = "10ms")]
    pub mod steer {
        use super::*;

        #[callback(wcet = "300us")]
        fn sense(#[group] bus: &mut Bus) -> Ticks {
            bus.0.read_encoders()
        }

        #[callback(wcet = "1ms")]
        fn fuse(ticks: Ticks, #[local] odometry: &mut Odometry) -> Pose {
            odometry.update(ticks)
        }

        #[callback(wcet = "200us")]
        fn act(pose: Pose, #[group] bus: &mut Bus) {
            bus.0.drive(pose.wheel_speeds_towards(WAYPOINT));
        }
    }

    /// Released by an event. It reads the newest pose, and never waits for one.
    #[chain(on(Control), priority = 3, min_interval = "100ms", deadline = "5ms")]
    pub mod brake {
        use super::*;

        #[callback(wcet = "200us")]
        fn halt(bump: Bump, #[latest(steer::fuse)] pose: Latest<Pose>, #[group] bus: &mut Bus) {
            match pose {
                Latest::Fresh { value, .. } if value.speed > 0.0 => bus.0.back_off(bump),
                // Without a fresh pose, the rover cannot know which way is back.
                _ => bus.0.hold(),
            }
        }
    }

    /// Follows `fuse`. Its deadline counts from the timer that released `steer`.
    #[chain(on(Background), priority = 1, after(steer::fuse), deadline = "40ms")]
    pub mod record {
        use super::*;

        #[callback(wcet = "2ms")]
        fn write(pose: Pose, #[local] track: &mut Track) {
            track.append(pose);
        }
    }
}

static ROVER: rover::System = rover::System::new();

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let interrupt = Interrupt::listen()?;
    let (track, poses) = Track::with_room(1_000);
    let init = rover::Init {
        bus: rover::Bus(Chassis::default()),
        odometry: Odometry::default(),
        track,
    };
    // A product calls `start`, which refuses to run where the guarantee cannot hold.
    let running = ROVER.start_with(init, Options::new().without_guarantee_if_needed())?;
    println!(
        "The build checked that braking takes at most {} µs.\n",
        rover::brake::BOUND.as_nanos().div_ceil(1_000)
    );

    for (second, bump) in (1..).zip([None, Some(Bump::Left), None, Some(Bump::Right), None]) {
        if let Some(bump) = bump {
            match running.triggers().brake.fire(bump) {
                Ok(()) => println!("     bumped: {bump:?}"),
                Err(refused) => println!("     {refused}"),
            }
        }
        if interrupt.comes_within(Duration::from_secs(1)) {
            break;
        }
        if let Some(pose) = poses.try_iter().last() {
            println!("{second} s  {pose}");
        }
    }
    println!("\n{}", running.stop());
    Ok(())
}
