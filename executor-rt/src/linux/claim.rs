//! Keeping two systems off one core.
//!
//! A claim is an `flock` on the core's folder in sysfs. Every user can open that, nothing has to
//! be created, and the kernel gives the lock up when its process dies.

use std::collections::BTreeMap;
use std::fs::{File, TryLockError};
use std::io;

const FOLDER: &str = "/sys/devices/system/cpu";

/// The cores that one system holds, until this is dropped.
#[derive(Debug, Default)]
pub(crate) struct Claim(BTreeMap<u16, File>);

impl Claim {
    /// Holds `core` too, unless another system does. Says whether it is now free of others.
    pub(crate) fn take(&mut self, core: u16) -> io::Result<bool> {
        if self.0.contains_key(&core) {
            return Ok(true);
        }
        let folder = match File::open(format!("{FOLDER}/cpu{core}")) {
            // Nobody runs on a core that does not exist.
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                return std::fs::metadata(FOLDER).map(|_| true);
            }
            folder => folder?,
        };
        match folder.try_lock() {
            Ok(()) => Ok(self.0.insert(core, folder).is_none()),
            Err(TryLockError::WouldBlock) => Ok(false),
            Err(TryLockError::Error(error)) => Err(error),
        }
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        for folder in self.0.values() {
            // Closing alone would leave the lock with a child that was forked meanwhile.
            let _ = folder.unlock();
        }
    }
}
