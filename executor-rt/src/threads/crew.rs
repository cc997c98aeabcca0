//! Starting the threads of a system.

use super::Orders;
use super::stop::Working;
use super::worker::Worker;
use crate::descriptors::Descriptors;
use crate::engine::{Engine, Recorder};
use crate::glue::{Blueprint, FaultHook};
use crate::linux::counter::QuickClock;
use crate::linux::thread::{self, Probe};
use crate::monitor::Monitor;
use crate::platform::{self, Role, Site};
use crate::{Shortfall, StartError};
use rta_core::time::Nanos;
use rustix::event::{EventfdFlags, eventfd};
use std::os::fd::OwnedFd;
use std::sync::{Arc, Mutex, OnceLock};
use std::thread::JoinHandle;

/// All of a stack is locked, so the monitor has a large one only to run the user's hook on.
const MONITOR_STACK: usize = 128 << 10;
const HOOK_STACK: usize = 1 << 20;
/// The least time from `start` to the first timer release, for the workers to reach their first sleep.
const LEAD: Nanos = Nanos::millis(2);

/// The threads of a system. Dropping it stops the system, joins them and drops the state.
pub(crate) struct Crew {
    /// `None` sends the threads home unused.
    pub(super) orders: Arc<OnceLock<Option<Orders>>>,
    /// What the workers wait for before they read the orders.
    pub(super) begun: Arc<OnceLock<()>>,
    pub(super) threads: Vec<JoinHandle<()>>,
    pub(crate) probes: Vec<Probe>,
    dismissal: Option<OwnedFd>,
}

impl Crew {
    /// Starts each thread in its place, where it waits for [`Self::launch`].
    pub(crate) fn muster(
        blueprint: &'static Blueprint,
        site: &Site,
        shortfalls: &mut Vec<Shortfall>,
    ) -> Result<Self, StartError> {
        let mut crew = Self {
            orders: Arc::default(),
            begun: Arc::default(),
            threads: Vec::new(),
            probes: Vec::new(),
            dismissal: None,
        };
        for &placement in &site.placements {
            let (name, stack) = match placement.role {
                Role::Worker(executor, number) => (
                    format!("{}/{number}", blueprint.executors[executor.index()].name),
                    blueprint.stack_bytes(executor),
                ),
                Role::Monitor => {
                    let hook = blueprint.model.monitor.hook;
                    ("monitor".into(), hook.map_or(MONITOR_STACK, |_| HOOK_STACK))
                }
            };
            // The thread keeps both to its end, so that it frees nothing once the system runs.
            let (report, orders) = (Arc::new(OnceLock::new()), Arc::clone(&crew.orders));
            let own_report = Arc::clone(&report);
            let (claim, begun) = (Arc::clone(&site.claim), Arc::clone(&crew.begun));
            let body = move || {
                let _held = claim;
                thread::shield();
                let found = platform::take_place(blueprint, placement);
                own_report.get_or_init(|| (Probe::of_this_thread(), found));
                if placement.role != Role::Monitor {
                    begun.wait();
                }
                if let Some(orders) = orders.wait() {
                    serve(orders, placement.role, &begun);
                }
            };
            let failed = StartError::os(format!(
                "start thread `{name}` with a stack of {} KiB",
                stack >> 10
            ));
            let handle = std::thread::Builder::new()
                // A name for the kernel ends at a NUL, and std panics on one.
                .name(name.replace('\0', "?"))
                .stack_size(stack)
                .spawn(body)
                .map_err(failed)?;
            let (probe, found) = report.wait();
            crew.probes.push(*probe);
            shortfalls.extend(found.clone());
            crew.threads.push(handle);
            if placement.role == Role::Monitor {
                crew.dismissal = Some(
                    eventfd(0, EventfdFlags::CLOEXEC)
                        .map_err(StartError::os("set up the monitor"))?,
                );
            }
        }
        Ok(crew)
    }

    /// Calls `allocated` when nothing more will be, and sets the threads to work.
    ///
    /// The monitor starts the clock and wakes the workers. The caller may be an ordinary thread,
    /// and if it lost its core between those two steps, the first instances would be late.
    pub(crate) fn launch(
        &mut self,
        engine: &'static Engine,
        descriptors: Descriptors,
        hook: Option<FaultHook>,
        recorders: Vec<Recorder>,
        allocated: impl FnOnce(),
    ) {
        let posts = engine.pools.iter().flat_map(|pool| pool.posts);
        let orders = Orders {
            clock: QuickClock::new(),
            engine,
            probes: posts.zip(self.probes.iter().copied()).collect(),
            watch: Mutex::new(Some((Monitor::new(engine, &descriptors, hook), recorders))),
            launched: OnceLock::new(),
            descriptors,
            working: engine.blueprint.model.threads.len().into(),
            dismissal: self.dismissal.take(),
        };
        allocated();
        if let Some(orders) = self.orders.get_or_init(|| Some(orders)) {
            orders.launched.wait();
        }
    }
}

fn serve(orders: &Orders, role: Role, begun: &OnceLock<()>) {
    match role {
        Role::Worker(executor, number) => {
            let _working = Working(orders);
            Worker::new(orders, executor, number).work();
        }
        Role::Monitor => {
            let watch = orders.watch.lock().ok().and_then(|mut watch| watch.take());
            if let (Some((watch, recorders)), Some(dismissal)) = (watch, &orders.dismissal) {
                let model = &orders.engine.blueprint.model;
                let waking = (model.overheads.dispatch).saturating_mul(model.threads.len() as u64);
                orders.engine.begin(LEAD.max(waking), recorders);
                begun.get_or_init(|| ());
                orders.launched.get_or_init(|| ());
                super::monitor::watch(watch, orders, dismissal);
            }
        }
    }
}
