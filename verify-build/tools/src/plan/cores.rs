//! The cores that a plan may use.

use super::{MOST_CORES, count};
use rta_core::model::CoreList;
use std::collections::BTreeSet;
use std::fmt;
use std::str::FromStr;

/// Cores by the board's numbers, in ascending order.
///
/// The search knows a core only by its position here. Positions past the end stand for the numbers
/// that follow the last, so in the empty list each core is at its own number.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Cores(Vec<u16>);

impl Cores {
    /// Cores 0 to `count` - 1.
    pub fn up_to(count: usize) -> Self {
        Self::default().first(count)
    }

    /// `numbers` must ascend.
    pub(super) fn of(numbers: Vec<u16>) -> Self {
        Self(numbers)
    }

    /// The cores at the first `count` positions.
    pub(super) fn first(&self, count: usize) -> Self {
        Self((0..count as u16).map(|at| self.number(at)).collect())
    }

    /// The board's numbers.
    pub fn numbers(&self) -> &[u16] {
        &self.0
    }

    fn after_last(&self) -> u16 {
        self.0.last().map_or(0, |last| last + 1)
    }

    pub(super) fn number(&self, position: u16) -> u16 {
        let listed = self.0.get(usize::from(position)).copied();
        listed.unwrap_or_else(|| self.after_last() + position - self.0.len() as u16)
    }

    /// `None` for a core that the list skips.
    pub(super) fn position(&self, number: u16) -> Option<u16> {
        match number.checked_sub(self.after_last()) {
            Some(beyond) => Some(self.0.len() as u16 + beyond),
            None => self.0.binary_search(&number).ok().map(|at| at as u16),
        }
    }

    /// "2 cores" if they start at 0 and skip none, and otherwise "core 3" or "cores 1,4-7".
    pub fn in_words(&self) -> String {
        match self.0[..] {
            _ if usize::from(self.after_last()) == self.0.len() => count(self.0.len(), "core"),
            [only] => format!("core {only}"),
            _ => format!("cores {self}"),
        }
    }
}

impl fmt::Display for Cores {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        CoreList(&self.0).fmt(f)
    }
}

impl FromStr for Cores {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let number = |text: &str| {
            text.trim().parse::<usize>().map_err(
                |_| "write a count such as 4, a list such as 2-3 or 1,4-7, or 3-3 for core 3 alone",
            )
        };
        if !text.contains([',', '-']) {
            return match number(text)? {
                count @ 1..=MOST_CORES => Ok(Self::up_to(count)),
                _ => Err(format!(
                    "a bare number is a count, from 1 to {MOST_CORES}; for core 0 alone, write 0-0"
                )),
            };
        }
        let mut cores = BTreeSet::new();
        for part in text.split_terminator(',') {
            let (first, last) = part.split_once('-').unwrap_or((part, part));
            let (first, last) = (number(first)?, number(last)?);
            if first.max(last) >= MOST_CORES {
                return Err(format!("the highest core is {}", MOST_CORES - 1));
            } else if first > last {
                return Err(format!("a range ascends: write {last}-{first}"));
            }
            cores.extend(first as u16..=last as u16);
        }
        Ok(Self(cores.into_iter().collect()))
    }
}

#[cfg(test)]
mod tests {
    use super::Cores;

    #[test]
    fn every_set_of_cores_reads_back_as_it_prints() {
        for set in 1..256_u16 {
            let cores = Cores((0..8).filter(|core| set >> core & 1 == 1).collect());
            assert_eq!(cores.to_string().parse().as_ref(), Ok(&cores));
            for position in 0..12 {
                assert_eq!(cores.position(cores.number(position)), Some(position));
            }
        }
    }
}
