//! A sorted set that can tell its nth item, and an item's place.

/// The most items in a block. The cost of a change grows with it, and that of a rank falls.
const BLOCK: usize = 1024;

/// Sorted blocks, none of them empty.
pub struct RankedSet<T>(Vec<Vec<T>>);

impl<T> Default for RankedSet<T> {
    fn default() -> Self {
        RankedSet(Vec::new())
    }
}

impl<T: Ord + Copy> RankedSet<T> {
    /// The block that an item is in, or belongs in.
    fn block_of(&self, item: T) -> usize {
        self.0.partition_point(|block| block[0] <= item).saturating_sub(1)
    }

    pub fn insert(&mut self, item: T) {
        let number = self.block_of(item);
        let Some(block) = self.0.get_mut(number) else { return self.0.push(vec![item]) };
        block.insert(block.partition_point(|&other| other < item), item);
        if block.len() > BLOCK {
            let upper = block.split_off(BLOCK / 2);
            self.0.insert(number + 1, upper);
        }
    }

    pub fn remove(&mut self, item: T) {
        let number = self.block_of(item);
        let Some(block) = self.0.get_mut(number) else { return };
        let Ok(place) = block.binary_search(&item) else { return };
        block.remove(place);
        if block.is_empty() {
            self.0.remove(number);
        } else if number > 0 && self.0[number - 1].len() + self.0[number].len() <= BLOCK / 2 {
            let block = self.0.remove(number);
            self.0[number - 1].extend(block);
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn len(&self) -> usize {
        self.0.iter().map(Vec::len).sum()
    }

    /// How many items are less than `item`.
    pub fn rank(&self, item: T) -> usize {
        let (earlier, rest) = self.0.split_at(self.block_of(item));
        let within = rest.first().map_or(0, |block| block.partition_point(|&other| other < item));
        earlier.iter().map(Vec::len).sum::<usize>() + within
    }

    pub fn nth(&self, mut place: usize) -> Option<T> {
        for block in &self.0 {
            match block.get(place) {
                Some(&item) => return Some(item),
                None => place -= block.len(),
            }
        }
        None
    }

    pub fn iter(&self) -> impl Iterator<Item = T> {
        self.0.iter().flatten().copied()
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
