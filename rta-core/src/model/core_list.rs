//! Cores, written as `rta plan --cores` takes them.

use core::fmt;

/// Ascending cores. They print as `4` for cores 0 to 3, as `2-3` or `1,4-7`, and as `3-3` for core 3
/// alone, since a bare number is a count.
#[derive(Clone, Copy, Debug)]
pub struct CoreList<'a>(pub &'a [u16]);

impl fmt::Display for CoreList<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cores = self.0;
        if cores.iter().copied().map(usize::from).eq(0..cores.len()) {
            return write!(f, "{}", cores.len());
        }
        let runs = cores.chunk_by(|a, b| a.checked_add(1) == Some(*b));
        for (index, run) in runs.enumerate() {
            write!(f, "{}{}", if index == 0 { "" } else { "," }, run[0])?;
            if run.len() > 1 || cores.len() == 1 {
                write!(f, "-{}", run[run.len() - 1])?;
            }
        }
        Ok(())
    }
}
