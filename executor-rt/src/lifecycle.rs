//! Asking a system to stop, from inside it or outside.

use crate::engine::Engine;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Asks a system to stop, from a callback, the fault hook or any other thread.
///
/// A callback or the hook takes it as `#[lifecycle] lifecycle: &Lifecycle`. Others clone it from
/// [`Running::lifecycle`](crate::Running::lifecycle). A unit test passes [`Self::detached`]:
///
/// ```
/// use executor_rt::Lifecycle;
///
/// fn guard(volts: f32, lifecycle: &Lifecycle) {
///     if volts < 10.5 {
///         lifecycle.stop();
///     }
/// }
///
/// let lifecycle = Lifecycle::detached();
/// guard(9.0, &lifecycle);
/// assert!(lifecycle.is_stopping());
/// ```
#[derive(Clone)]
pub struct Lifecycle(Target);

#[derive(Clone)]
enum Target {
    System(&'static Engine),
    Detached(Arc<AtomicBool>),
}

impl Lifecycle {
    #[inline]
    pub(crate) fn of(engine: &'static Engine) -> Self {
        Self(Target::System(engine))
    }

    /// One that belongs to no system. It and its clones only remember what was asked.
    pub fn detached() -> Self {
        Self(Target::Detached(Arc::default()))
    }

    /// Refuses new releases and lets the instances under way finish, the caller's included.
    /// [`Running::run_for`](crate::Running::run_for) returns `false`, and its caller can then
    /// [`stop`](crate::Running::stop) the system to drop the state.
    ///
    /// It never waits, allocates or takes a lock, so a signal handler may call it too.
    pub fn stop(&self) {
        match &self.0 {
            Target::System(engine) => engine.ask_to_stop(),
            Target::Detached(stopping) => stopping.store(true, Relaxed),
        }
    }

    /// Whether the system is stopping or has stopped, for whatever reason.
    pub fn is_stopping(&self) -> bool {
        match &self.0 {
            Target::System(engine) => engine.is_stopping(),
            Target::Detached(stopping) => stopping.load(Relaxed),
        }
    }
}

impl fmt::Debug for Lifecycle {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Lifecycle")
            .field("is_stopping", &self.is_stopping())
            .finish()
    }
}
