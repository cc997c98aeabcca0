//! A system whose callbacks, hook and drops do what a test tells them.

use super::{Count, PATIENCE, leak, spin_until};
use executor_rt::{Activity, Lifecycle, Report};
use std::sync::Mutex;

pub type Script = Box<dyn FnOnce(&Lifecycle) + Send>;

pub fn script(script: impl FnOnce(&Lifecycle) + Send + 'static) -> Script {
    Box::new(script)
}

/// Holds up whoever runs its script, until it is dropped.
pub struct Block {
    pub entered: &'static Count,
    released: &'static Count,
}

impl Block {
    pub fn sleeping() -> (Self, Script) {
        Self::with(|released| released.reaches(1))
    }

    pub fn spinning() -> (Self, Script) {
        Self::with(|released| assert!(spin_until(PATIENCE, || released.get() > 0)))
    }

    fn with(wait: fn(&Count)) -> (Self, Script) {
        let [entered, released] = leak(<[Count; 2]>::default()).each_ref();
        let script = script(move |_| {
            entered.add(1);
            wait(released);
        });
        (Self { entered, released }, script)
    }
}

impl Drop for Block {
    fn drop(&mut self) {
        self.released.add(1);
    }
}

#[derive(Default)]
pub struct Dropped {
    names: Mutex<Vec<&'static str>>,
    /// How often a callback or the hook has held a part that was dropped.
    pub late_uses: Count,
}

impl Dropped {
    /// The names of the parts whose drop has begun, in order.
    pub fn get(&self) -> Vec<&'static str> {
        self.names.lock().unwrap().clone()
    }

    /// Waits until the drop of each of `parts` has begun.
    #[track_caller]
    pub fn reaches(&self, parts: &[&str]) {
        super::eventually(|| parts.iter().all(|part| self.get().contains(part)));
    }

    pub fn part(&'static self, name: &'static str) -> Part {
        Part {
            name,
            dropped: self,
            on_drop: None,
        }
    }
}

pub struct Part {
    name: &'static str,
    dropped: &'static Dropped,
    on_drop: Option<Box<dyn FnOnce() + Send>>,
}

impl Part {
    fn touch(&self) {
        let is_late = self.dropped.get().contains(&self.name);
        self.dropped.late_uses.add(is_late.into());
    }

    pub fn on_drop(&mut self, action: impl FnOnce() + Send + 'static) {
        self.on_drop = Some(Box::new(action));
    }
}

impl Drop for Part {
    fn drop(&mut self) {
        self.dropped.names.lock().unwrap().push(self.name);
        if let Some(action) = self.on_drop.take() {
            action();
        }
    }
}

/// Every part, in the order of a stop.
pub const PARTS: [&str; 6] = ["lamp", "disk", "file", "buffer", "motor", "brake"];

pub fn system() -> (&'static robot::System, robot::Init, &'static Dropped) {
    let dropped = leak(Dropped::default());
    let [lamp, disk, file, buffer, motor, brake] = PARTS.map(|name| dropped.part(name));
    let init = robot::Init {
        lamp,
        disk,
        file,
        buffer,
        motor,
        brake,
        on_error: None,
    };
    (leak(robot::System::new()), init, dropped)
}

/// The names of those who are stuck.
pub fn stuck(report: &Report) -> Vec<String> {
    let name = |activity: &Activity| match activity {
        Activity::Callback {
            chain,
            callback,
            executor,
            ..
        } => format!("{chain}::{callback} on {executor}"),
        Activity::Drop { name, .. } => format!("drop of {name}"),
        other => format!("{other:?}"),
    };
    report.stuck.iter().map(|it| name(&it.activity)).collect()
}

#[executor_rt::system]
pub mod robot {
    use super::{Part, Script};
    use executor_rt::{Fault, FaultKind, Latest, Lifecycle};

    #[executor(threads = 1)]
    struct Lone;

    #[executor(threads = 2)]
    struct Pool;

    #[group]
    pub type Disk = Part;

    #[chain(on(Lone), min_interval = "1000s")]
    pub mod log {
        use super::*;

        #[callback(wcet = "1ms")]
        fn write(
            script: Script,
            #[lifecycle] lifecycle: &Lifecycle,
            #[group] _disk: &mut Disk,
            #[local] file: &mut Part,
        ) {
            script(lifecycle);
            file.touch();
        }

        #[callback(wcet = "1ms")]
        fn flush(#[local] buffer: &mut Part) {
            buffer.touch();
        }
    }

    #[chain(on(Pool), min_interval = "1000s")]
    pub mod steer {
        use super::*;

        #[callback(wcet = "1ms")]
        fn act(
            script: Script,
            #[local] motor: &mut Part,
            #[local] brake: &mut Part,
            #[latest] goal: Latest<Part>,
            #[lifecycle] lifecycle: &Lifecycle,
        ) {
            assert_eq!((motor.name, brake.name), ("motor", "brake"));
            assert!(goal.value().is_none_or(|goal| goal.name == "goal"));
            script(lifecycle);
        }
    }

    #[chain(on(Pool), min_interval = "1000s")]
    pub mod fail {
        #[callback(wcet = "1ms", may_end)]
        fn now() -> Result<(), ()> {
            Err(())
        }
    }

    #[on_fault(wcet = "50us", period = "5ms")]
    fn watch(
        fault: Fault,
        #[local] lamp: &mut Part,
        #[lifecycle] lifecycle: &Lifecycle,
        #[local] on_error: &mut Option<Script>,
    ) {
        if let Some(script) = on_error.take_if(|_| fault.kind == FaultKind::Error) {
            script(lifecycle);
        }
        lamp.touch();
    }
}
