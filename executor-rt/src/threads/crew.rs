//! Starting the threads of a system, and ending them.

use super::Orders;
use super::monitor::Watch;
use super::worker::Worker;
use crate::descriptors::Descriptors;
use crate::engine::Engine;
use crate::glue::{Blueprint, FaultHook};
use crate::linux::counter::QuickClock;
use crate::linux::thread::{self, Probe};
use crate::platform::{self, Role, Site};
use crate::{Shortfall, StartError};
use rustix::event::{EventfdFlags, eventfd};
use std::os::fd::OwnedFd;
use std::sync::{Arc, Mutex, OnceLock};
use std::thread::JoinHandle;

/// All of a stack is locked, so the monitor has a large one only to run the user's hook on.
const MONITOR_STACK: usize = 128 << 10;
const HOOK_STACK: usize = 1 << 20;

/// The threads of a system. Dropping it stops the system, joins them and drops the state.
pub(crate) struct Crew {
    /// `None` sends the threads home unused.
    orders: Arc<OnceLock<Option<Orders>>>,
    workers: Vec<JoinHandle<()>>,
    monitor: Option<JoinHandle<()>>,
    probes: Vec<Probe>,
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
            workers: Vec::new(),
            monitor: None,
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
            let claim = Arc::clone(&site.claim);
            let body = move || {
                let _held = claim;
                thread::shield();
                let found = platform::take_place(blueprint, placement);
                own_report.get_or_init(|| (Probe::of_this_thread(), found));
                if let Some(orders) = orders.wait() {
                    serve(orders, placement.role);
                }
            };
            let failed = StartError::os(format!(
                "start thread `{name}` with a stack of {} KiB",
                stack >> 10
            ));
            let handle = std::thread::Builder::new()
                .name(name)
                .stack_size(stack)
                .spawn(body)
                .map_err(failed)?;
            let (probe, found) = report.wait();
            crew.probes.push(*probe);
            shortfalls.extend(found.clone());
            if placement.role == Role::Monitor {
                crew.monitor = Some(handle);
                crew.dismissal = Some(
                    eventfd(0, EventfdFlags::CLOEXEC)
                        .map_err(StartError::os("set up the monitor"))?,
                );
            } else {
                crew.workers.push(handle);
            }
        }
        Ok(crew)
    }

    /// Calls `begin` at the last moment, and sets the threads to work.
    pub(crate) fn launch(
        &mut self,
        engine: &'static Engine,
        descriptors: Option<Descriptors>,
        hook: Option<FaultHook>,
        begin: impl FnOnce(),
    ) {
        let posts = engine.pools.iter().flat_map(|pool| pool.posts);
        let orders = Orders {
            clock: QuickClock::new(),
            engine,
            probes: posts.zip(self.probes.iter().copied()).collect(),
            watch: Mutex::new(Some(Watch::new(engine, descriptors.as_ref(), hook))),
            descriptors,
            dismissal: self.dismissal.take(),
        };
        begin();
        self.orders.get_or_init(|| Some(orders));
    }
}

fn serve(orders: &Orders, role: Role) {
    match role {
        Role::Worker(executor, number) => Worker::new(orders, executor, number).work(),
        Role::Monitor => {
            let watch = orders.watch.lock().ok().and_then(|mut watch| watch.take());
            if let (Some(watch), Some(dismissal)) = (watch, &orders.dismissal) {
                watch.keep(orders, dismissal);
            }
        }
    }
}

impl Drop for Crew {
    fn drop(&mut self) {
        let orders = self.orders.get_or_init(|| None).as_ref();
        if let Some(orders) = orders {
            orders.engine.stop();
        }
        // A thread that panicked has printed why, and is gone all the same.
        for worker in self.workers.drain(..) {
            let _ = worker.join();
        }
        if let Some(dismissal) = orders.and_then(|orders| orders.dismissal.as_ref()) {
            rustix::io::write(dismissal, &1_u64.to_ne_bytes()).expect("an eventfd takes one write");
        }
        if let Some(monitor) = self.monitor.take() {
            let _ = monitor.join();
        }
        if let Some(orders) = orders {
            // SAFETY: every worker is joined.
            unsafe { orders.engine.drop_state() };
        }
    }
}
