//! A sorted set that can tell its nth item, and an item's place.

/// The most items in a block. The cost of a change grows with it.
const BLOCK: usize = 1024;

/// Sorted blocks, none of them empty.
pub struct RankedSet<T> {
    blocks: Vec<Vec<T>>,
    /// A Fenwick tree of the lengths of all blocks but the last, so that a small set has none.
    sums: Vec<usize>,
}

impl<T> Default for RankedSet<T> {
    fn default() -> Self {
        RankedSet { blocks: Vec::new(), sums: Vec::new() }
    }
}

impl<T: Ord + Copy> RankedSet<T> {
    /// The block that an item is in, or belongs in.
    fn block_of(&self, item: T) -> usize {
        self.blocks.partition_point(|block| block[0] <= item).saturating_sub(1)
    }

    /// Follows a change in the length of a block.
    fn count(&mut self, mut number: usize, change: isize) {
        while let Some(sum) = self.sums.get_mut(number) {
            *sum = sum.wrapping_add_signed(change);
            number |= number + 1;
        }
    }

    /// Follows a change in the number of blocks.
    fn recount(&mut self) {
        self.sums.clear();
        self.sums.resize(self.blocks.len().saturating_sub(1), 0);
        for number in 0..self.sums.len() {
            self.count(number, self.blocks[number].len() as isize);
        }
    }

    /// How many items are in the blocks before this one.
    fn before(&self, mut number: usize) -> usize {
        let mut sum = 0;
        while number > 0 {
            sum += self.sums[number - 1];
            number &= number - 1;
        }
        sum
    }

    pub fn insert(&mut self, item: T) {
        let number = self.block_of(item);
        let Some(block) = self.blocks.get_mut(number) else { return self.blocks.push(vec![item]) };
        block.insert(block.partition_point(|&other| other < item), item);
        if block.len() <= BLOCK {
            return self.count(number, 1);
        }
        let upper = block.split_off(BLOCK / 2);
        self.blocks.insert(number + 1, upper);
        self.recount();
    }

    pub fn remove(&mut self, item: T) {
        let number = self.block_of(item);
        let Some(block) = self.blocks.get_mut(number) else { return };
        let Ok(place) = block.binary_search(&item) else { return };
        block.remove(place);
        if block.is_empty() {
            self.blocks.remove(number);
        } else if number > 0 && self.blocks[number - 1].len() + self.blocks[number].len() <= BLOCK / 2 {
            let block = self.blocks.remove(number);
            self.blocks[number - 1].extend(block);
        } else {
            return self.count(number, -1);
        }
        self.recount();
    }

    pub fn is_empty(&self) -> bool {
        self.blocks.is_empty()
    }

    pub fn len(&self) -> usize {
        self.before(self.sums.len()) + self.blocks.last().map_or(0, Vec::len)
    }

    /// How many items are less than `item`.
    pub fn rank(&self, item: T) -> usize {
        let number = self.block_of(item);
        let within = self.blocks.get(number).map_or(0, |block| block.partition_point(|&other| other < item));
        self.before(number) + within
    }

    pub fn nth(&self, mut place: usize) -> Option<T> {
        let (mut number, mut stride) = (0, self.sums.len().next_power_of_two());
        while stride > 0 {
            if let Some(&sum) = self.sums.get(number + stride - 1).filter(|&&sum| sum <= place) {
                (number, place) = (number + stride, place - sum);
            }
            stride /= 2;
        }
        self.blocks.get(number)?.get(place).copied()
    }

    pub fn iter(&self) -> impl Iterator<Item = T> {
        self.blocks.iter().flatten().copied()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use sosim_api::Random;

    #[test]
    fn agrees_with_a_sorted_list_as_it_grows_and_shrinks() {
        let (mut random, mut set, mut list) = (Random::new(1), RankedSet::default(), Vec::new());
        for turn in 0..40_000 {
            let item = random.below(4000);
            match list.binary_search(&item) {
                Err(place) if turn < 10_000 => (list.insert(place, item), set.insert(item)).1,
                Ok(place) if turn >= 10_000 => (list.remove(place), set.remove(item)).1,
                _ => {}
            }
            assert_eq!((set.len(), set.rank(item)), (list.len(), list.partition_point(|&it| it < item)));
            assert_eq!(set.nth(item), list.get(item).copied());
        }
    }
}
