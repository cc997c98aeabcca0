//! A set of small numbers whose least member is found in constant time.

use crate::model::limits;

const BITS: usize = u64::BITS as usize;

/// One bit for each number. The first word stands apart, since most executors need no more. Each
/// of the other `words` has a summary bit that says whether it is not empty.
#[derive(Debug)]
pub(super) struct BitSet<'a> {
    low: u64,
    /// How many bits of `summary` are set.
    words_in_use: u32,
    words: &'a mut [u64],
    summary: [u64; limits::CALLBACKS.div_ceil(BITS * BITS)],
}

impl<'a> BitSet<'a> {
    pub(super) const fn words_for(members: usize) -> usize {
        members.saturating_sub(BITS).div_ceil(BITS)
    }

    pub(super) fn new(words: &'a mut [u64]) -> Self {
        words.fill(0);
        Self {
            low: 0,
            words_in_use: 0,
            words,
            summary: Default::default(),
        }
    }

    #[inline(always)]
    pub(super) fn insert(&mut self, member: u16) {
        match usize::from(member).checked_sub(BITS) {
            None => self.low |= 1 << member,
            Some(bit) => self.insert_high(bit),
        }
    }

    #[inline(always)]
    pub(super) fn remove(&mut self, member: u16) {
        match usize::from(member).checked_sub(BITS) {
            None => self.low &= !(1 << member),
            Some(bit) => self.remove_high(bit),
        }
    }

    #[inline(always)]
    pub(super) fn is_empty(&self) -> bool {
        self.low == 0 && self.words_in_use == 0
    }

    #[inline(always)]
    pub(super) fn first(&self) -> Option<u16> {
        match (self.low, self.words_in_use) {
            (0, 0) => None,
            (0, _) => self.first_high().map(|bit| (BITS + bit) as u16),
            (low, _) => Some(low.trailing_zeros() as u16),
        }
    }

    /// Moves all members of `other` here.
    #[inline(always)]
    pub(super) fn take_all(&mut self, other: &mut Self) {
        self.low |= core::mem::take(&mut other.low);
        while other.words_in_use > 0
            && let Some(bit) = other.first_high()
        {
            other.remove_high(bit);
            self.insert_high(bit);
        }
    }

    #[cold]
    fn insert_high(&mut self, bit: usize) {
        let word = bit / BITS;
        self.words_in_use += u32::from(self.words[word] == 0);
        self.words[word] |= 1 << (bit % BITS);
        self.summary[word / BITS] |= 1 << (word % BITS);
    }

    #[cold]
    fn remove_high(&mut self, bit: usize) {
        let (word, mask) = (bit / BITS, 1 << (bit % BITS));
        if self.words[word] == mask {
            self.words_in_use -= 1;
            self.summary[word / BITS] &= !(1 << (word % BITS));
        }
        self.words[word] &= !mask;
    }

    #[cold]
    fn first_high(&self) -> Option<usize> {
        let block = self.summary.iter().position(|&bits| bits != 0)?;
        let word = block * BITS + self.summary[block].trailing_zeros() as usize;
        Some(word * BITS + self.words[word].trailing_zeros() as usize)
    }
}

#[cfg(test)]
mod tests {
    extern crate std;

    use super::*;
    use std::collections::BTreeSet;

    #[test]
    fn it_agrees_with_an_ordered_set() {
        let mut room = [[0; BitSet::words_for(limits::CALLBACKS)]; 2];
        let [mut set, mut other] = room.each_mut().map(|words| BitSet::new(words));
        let (mut members, mut others, mut seed) = (BTreeSet::new(), BTreeSet::new(), 1_u64);
        for _ in 0..20_000 {
            seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            let range = [70, 200, limits::CALLBACKS][(seed >> 20) as usize % 3];
            let member = ((seed >> 32) as usize % range) as u16;
            match seed >> 60 {
                0 => {
                    set.take_all(&mut other);
                    members.append(&mut others);
                }
                1..=3 => {
                    other.insert(member);
                    others.insert(member);
                }
                4..=6 => {
                    set.insert(member);
                    members.insert(member);
                }
                7 => {
                    set.remove(member);
                    members.remove(&member);
                }
                _ => set.remove(members.pop_first().unwrap_or(member)),
            }
            assert_eq!(set.first(), members.first().copied());
            assert_eq!(other.is_empty(), others.is_empty());
        }
    }
}
