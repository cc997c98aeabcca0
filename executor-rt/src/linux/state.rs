//! Whether another thread is blocked, from a file of `/proc` that stays open.
//!
//! The monitor asks this of any worker that has been preempted for a while, and it runs above them
//! all. So the answer must be cheap. Reading `stat` costs six times as much as reading `wchan`, and
//! so does opening either file. The default `supervision` overhead has no room for that.

use super::thread::Probe;
use std::fs::File;
use std::os::unix::fs::FileExt;

/// The file that tells of one thread. Reading it allocates nothing.
pub(crate) struct StateFile {
    /// `None` without `/proc`.
    file: Option<File>,
    is_wchan: bool,
}

impl StateFile {
    /// One for each of `threads`, which should be asleep.
    ///
    /// Some kernels have no `wchan`, or always show 0 in it. There this falls back on `stat`.
    pub(crate) fn open_all(threads: &[Probe]) -> impl Iterator<Item = Self> {
        let is_wchan = threads.iter().any(|&it| Self::open(it, true).is_blocked());
        threads.iter().map(move |&it| Self::open(it, is_wchan))
    }

    fn open(thread: Probe, is_wchan: bool) -> Self {
        let name = if is_wchan { "wchan" } else { "stat" };
        let file = File::open(format!(
            "/proc/self/task/{}/{name}",
            thread.id.as_raw_nonzero()
        ));
        let state = Self {
            file: file.ok(),
            is_wchan,
        };
        // The kernel allocates a buffer for the first read.
        state.is_blocked();
        state
    }

    /// Whether the thread waits for something other than a processor.
    pub(crate) fn is_blocked(&self) -> bool {
        let mut line = [0; 64];
        let len = self
            .file
            .as_ref()
            .and_then(|it| it.read_at(&mut line, 0).ok());
        let line = &line[..len.unwrap_or(0)];
        if self.is_wchan {
            // It names the kernel function in which the thread sleeps, or is 0.
            return line.first().is_some_and(|&first| first != b'0');
        }
        // The line begins "id (name) state", and only numbers follow.
        let name_end = line.iter().rposition(|&byte| byte == b')');
        matches!(
            name_end.and_then(|end| line.get(end + 2)),
            Some(b'S' | b'D')
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::sync::mpsc::channel;
    use std::time::{Duration, Instant};

    #[test]
    fn a_waiting_thread_is_blocked_and_a_running_one_is_not() {
        let ((send_probe, probe), (end, ended)) = (channel(), channel::<()>());
        let thread = std::thread::spawn(move || {
            send_probe.send(Probe::of_this_thread()).unwrap();
            ended.recv().ok();
        });
        let threads = [probe.recv().unwrap(), Probe::of_this_thread()];
        let tell_apart = |[waiting, running]: &[StateFile; 2]| {
            let began = Instant::now();
            while !waiting.is_blocked() {
                assert!(began.elapsed() < Duration::from_secs(60));
                std::thread::yield_now();
            }
            assert!(!running.is_blocked());
        };
        tell_apart(&threads.map(|it| StateFile::open(it, false)));
        // The slow file gives the same answers, so only this shows that the quick one is chosen.
        let id = threads[0].id.as_raw_nonzero();
        let wchan = std::fs::read_to_string(format!("/proc/self/task/{id}/wchan"));
        if wchan.is_ok_and(|it| it.contains("futex")) {
            assert!(StateFile::open_all(&threads).all(|it| it.is_wchan));
        }
        let mut chosen = StateFile::open_all(&threads);
        tell_apart(&threads.map(|_| chosen.next().unwrap()));
        drop(end);
        thread.join().unwrap();
    }
}
