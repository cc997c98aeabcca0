//! Keeping page faults away from the workers.

use super::done;
use std::io;
use std::ops::Range;

/// Faults in and locks all that the process maps, now and later. Under a limit, that could make
/// an allocation or a new thread fail anywhere in the program.
pub(crate) fn lock_all() -> io::Result<()> {
    // SAFETY: locking changes no contents. It goes through libc so that sanitizers can intercept
    // it.
    done(unsafe { libc::mlockall(libc::MCL_CURRENT | libc::MCL_FUTURE) })
}

/// Faults in and locks these addresses.
pub(crate) fn lock(addresses: &Range<usize>) -> io::Result<()> {
    let start = std::ptr::without_provenance(addresses.start);
    // SAFETY: locking changes no contents, and fails for an address that is not mapped.
    done(unsafe { libc::mlock(start, addresses.len()) })
}

/// The mappings that a worker can touch.
///
/// Most of a small program's address space is what glibc reserves for each thread's arena: 64 MiB
/// that cannot be accessed, but that `mlockall` counts against the limit.
pub(crate) fn mappings() -> io::Result<Vec<Range<usize>>> {
    let maps = std::fs::read("/proc/self/maps")?;
    let maps = String::from_utf8_lossy(&maps);
    Ok(maps.lines().filter_map(mapping).collect())
}

fn mapping(line: &str) -> Option<Range<usize>> {
    let mut fields = line.split_whitespace();
    let (addresses, access, name) = (fields.next()?, fields.next()?, fields.nth(3));
    // Locked, the main thread's stack could not grow past the limit. The other is the kernel's.
    if access.starts_with("---") || matches!(name, Some("[stack]" | "[vsyscall]" | "[vectors]")) {
        return None;
    }
    let (start, end) = addresses.split_once('-')?;
    let address = |hex| usize::from_str_radix(hex, 16).ok();
    Some(address(start)?..address(end)?)
}
