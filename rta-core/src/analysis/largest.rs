//! Keeps the largest few of many values, which come in batches of equal ones.

/// `count` values of one `size`, from the segment `owner`.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Batch {
    pub size: u64,
    pub count: u64,
    pub owner: usize,
}

/// A binary heap with the smallest batch on top.
pub(super) struct Largest<'a> {
    heap: &'a mut [Batch],
    len: usize,
    /// How many more values are wanted.
    vacant: u64,
}

impl<'a> Largest<'a> {
    /// Keeps `wanted` values, which is not zero. `room` holds every batch that will be offered.
    pub fn new(room: &'a mut [Batch], wanted: u64) -> Self {
        Self {
            heap: room,
            len: 0,
            vacant: wanted,
        }
    }

    /// Whether a value of this size would be kept.
    pub fn wants(&self, size: u64) -> bool {
        size > if self.vacant > 0 {
            0
        } else {
            self.heap[0].size
        }
    }

    pub fn offer(&mut self, batch: Batch) {
        if batch.count == 0 || !self.wants(batch.size) {
            return;
        }
        let mut excess = batch.count.saturating_sub(self.vacant);
        self.vacant = self.vacant.saturating_sub(batch.count);
        self.push(batch);
        while excess >= self.heap[0].count {
            excess -= self.heap[0].count;
            self.pop();
        }
        self.heap[0].count -= excess;
    }

    /// Offers `total` in pieces of `size`, which is not zero, and what is left over.
    pub fn offer_pieces(&mut self, total: u64, size: u64, owner: usize) {
        if !self.wants(total) {
            return;
        }
        let (count, rest) = super::load::divide(total, size);
        self.offer(Batch { size, count, owner });
        self.offer(Batch {
            size: rest,
            count: 1,
            owner,
        });
    }

    /// What was kept, in no order.
    pub fn finish(self) -> &'a mut [Batch] {
        &mut self.heap[..self.len]
    }

    fn push(&mut self, batch: Batch) {
        let mut hole = self.len;
        self.len += 1;
        while hole > 0 && self.heap[(hole - 1) / 2].size > batch.size {
            self.heap[hole] = self.heap[(hole - 1) / 2];
            hole = (hole - 1) / 2;
        }
        self.heap[hole] = batch;
    }

    fn pop(&mut self) {
        self.len -= 1;
        let (moved, mut hole) = (self.heap[self.len], 0);
        loop {
            let mut child = 2 * hole + 1;
            if child + 1 < self.len && self.heap[child + 1].size < self.heap[child].size {
                child += 1;
            }
            if child >= self.len || self.heap[child].size >= moved.size {
                break;
            }
            self.heap[hole] = self.heap[child];
            hole = child;
        }
        self.heap[hole] = moved;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_sorting() {
        let batches: [Batch; 23] = core::array::from_fn(|owner| Batch {
            size: owner as u64 * 7 % 13,
            count: owner as u64 % 4,
            owner,
        });
        let values = |batch: &Batch| core::iter::repeat_n(batch.size, batch.count as usize);
        let mut sorted: heapless::Vec<u64, 69> = batches.iter().flat_map(values).collect();
        sorted.sort_unstable_by(|a, b| b.cmp(a));
        for wanted in 1..40 {
            let mut room = [Batch::default(); 23];
            let mut largest = Largest::new(&mut room, wanted as u64);
            batches.iter().for_each(|&batch| largest.offer(batch));
            let kept: u64 = largest.finish().iter().flat_map(values).sum();
            assert_eq!(kept, sorted.iter().take(wanted).sum());
        }
    }
}
