//! The monotonic clock, estimated from the processor's cycle counter for a short while.
//! Reading the clock takes longer than all the rest of the fast path from one job to the next. The
//! counter takes a third of that. The fast path only needs to know that no timer is due yet, so an
//! estimate will do if it is never early.

use super::clock;
use rta_core::time::Nanos;
use std::sync::OnceLock;
use std::time::Duration;

/// For how long after a true reading the counter is trusted.
const TRUSTED_FOR: Nanos = Nanos::micros(50);
/// A rate is nanoseconds a cycle, with this many binary places.
const RATE_BITS: u32 = 20;

/// A clock for one thread.
#[derive(Clone, Copy, Debug)]
pub(crate) struct QuickClock {
    rate: u64,
    /// [`TRUSTED_FOR`] in cycles. Zero where there is no counter to trust.
    trusted_cycles: u64,
    /// The counter just before the last true reading, and that reading.
    cycles: u64,
    time: Nanos,
}

impl QuickClock {
    /// The first call in a process takes a millisecond, and allocates.
    pub(crate) fn new() -> Self {
        static RATE: OnceLock<Option<u64>> = OnceLock::new();
        let rate = RATE.get_or_init(calibrate).unwrap_or(0);
        let mut clock = Self {
            rate,
            trusted_cycles: (TRUSTED_FOR.0 << RATE_BITS).checked_div(rate).unwrap_or(0),
            cycles: 0,
            time: Nanos::ZERO,
        };
        clock.exact();
        clock
    }

    /// The monotonic clock itself.
    #[inline]
    pub(crate) fn exact(&mut self) -> Nanos {
        if self.trusted_cycles > 0 {
            self.cycles = cycles();
        }
        self.time = clock::monotonic();
        self.time
    }

    /// The monotonic time or slightly more, usually by under 100 ns.
    #[inline]
    pub(crate) fn not_early(&mut self) -> Nanos {
        match (self.trusted_cycles > 0).then(|| cycles().wrapping_sub(self.cycles)) {
            Some(passed) if passed < self.trusted_cycles => self
                .time
                .saturating_add(Nanos((passed * self.rate) >> RATE_BITS)),
            _ => self.exact(),
        }
    }
}

/// A rate that is never too low, if the kernel keeps time by this counter. It does that only
/// while the counter is steady and the same on all cores.
fn calibrate() -> Option<u64> {
    let source =
        std::fs::read_to_string("/sys/devices/system/clocksource/clocksource0/current_clocksource");
    if !cfg!(target_arch = "x86_64") || source.ok()?.trim() != "tsc" {
        return None;
    }
    // Of several tries, the one that was interrupted least.
    let reading = || {
        let tries = (0..8).map(|_| (cycles(), clock::monotonic(), cycles()));
        tries.min_by_key(|&(before, _, after)| after.wrapping_sub(before))
    };
    let (_, start, after_start) = reading()?;
    std::thread::sleep(Duration::from_millis(1));
    let (before_end, end, _) = reading()?;
    let scaled = end.saturating_sub(start).0.checked_mul(1 << RATE_BITS)?;
    let rate = scaled.checked_div(before_end.checked_sub(after_start)?)?;
    // Time synchronisation may yet speed the clock up, usually by 0.05% at most.
    Some(rate + rate / 500 + 1)
}

#[inline]
fn cycles() -> u64 {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has the instruction, and it touches no memory.
    return unsafe { std::arch::x86_64::_rdtsc() };
    #[cfg(not(target_arch = "x86_64"))]
    0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_estimate_is_not_early_and_stays_close() {
        // The processor may read the counter a little before earlier instructions have finished.
        let slack = Nanos(200);
        let mut quick = QuickClock::new();
        for _ in 0..100_000 {
            let (before, estimate, after) =
                (clock::monotonic(), quick.not_early(), clock::monotonic());
            assert!(before <= estimate.saturating_add(slack));
            assert!(estimate <= after.saturating_add(TRUSTED_FOR));
        }
    }
}
