//! Going on to a chain's next callback without a decision. See [`rta_core::sched::FastPath`].

use super::{Pool, Stage, Task};
use rta_core::time::Nanos;

impl Pool {
    /// Turns `task`, which has run `stage` for `took` and sent its output, into the task of its
    /// successor. Says whether it could; if not, the desk decides. `now` is not early.
    #[inline]
    pub(crate) fn hop(&self, stage: &Stage, task: &mut Task, took: Nanos, now: Nanos) -> bool {
        let (Some(fast_path), Some(snapshot)) = (stage.fast_path, self.news.0.snapshot()) else {
            return false;
        };
        let next = fast_path
            .take(task.job, snapshot, now)
            .filter(|_| took <= stage.allowance);
        if let Some(job) = next {
            stage.tally.record(took);
            task.job = job;
        }
        next.is_some()
    }
}
