//! Quick ways with lists.

use sosim_api::abi::view::bits;

/// Adds to a list that seldom has to grow. With that out of line, the caller saves no registers for it.
#[inline(always)]
pub fn push<T>(list: &mut Vec<T>, item: T) {
    #[cold]
    #[inline(never)]
    fn grow<T>(list: &mut Vec<T>, item: T) {
        list.push(item);
    }
    if list.len() < list.capacity() { list.push(item) } else { grow(list, item) }
}

/// The entry at a place in a table, which is first made long enough with copies of `vacant`.
#[inline(always)]
pub fn entry<T: Clone>(table: &mut Vec<T>, place: usize, vacant: T) -> &mut T {
    #[cold]
    #[inline(never)]
    fn grow<T: Clone>(table: &mut Vec<T>, place: usize, vacant: T) {
        table.resize((place + 1).next_multiple_of(if place < 64 { 1 } else { 64 }), vacant);
    }
    if place >= table.len() {
        grow(table, place, vacant);
    }
    &mut table[place]
}

/// Sorts the numbers of slots in linear time.
#[derive(Default)]
pub struct SlotSorter {
    /// A bit for each slot. All are clear between sorts.
    words: Vec<u64>,
}

impl SlotSorter {
    /// Puts numbers in order and without repeats at the front of their list, if they are below
    /// `limit` and pass a test. It says how many they are.
    #[inline(always)]
    pub fn sort(&mut self, numbers: &mut [u32], limit: usize, mut keep: impl FnMut(usize) -> bool) -> usize {
        let (words, mut kept) = (limit.div_ceil(64), 0);
        if words > 4 * numbers.len() {
            numbers.sort_unstable();
            let mut last = None;
            for place in 0..numbers.len() {
                let number = numbers[place];
                if last.replace(number) != Some(number) && (number as usize) < limit && keep(number as usize)
                {
                    (numbers[kept], kept) = (number, kept + 1);
                }
            }
            return kept;
        }
        self.words.resize(words, 0);
        let words = self.words.as_mut_slice();
        for &number in &*numbers {
            if let Some(word) = words.get_mut(number as usize / 64) {
                *word |= 1 << (number % 64);
            }
        }
        for (place, word) in words.iter_mut().enumerate() {
            for number in bits(std::mem::take(word)).map(|bit| 64 * place + bit) {
                // Which are kept cannot be predicted, so each is written, and counted only if it is.
                numbers[kept] = number as u32;
                kept += usize::from(number < limit && keep(number));
            }
        }
        kept
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use sosim_api::Random;
    use std::collections::BTreeSet;

    #[test]
    fn sorting_slots_agrees_with_a_set() {
        let (mut random, mut sorter) = (Random::new(1), SlotSorter::default());
        for size in 0..300 {
            let limit = [50, 700, 90_000][size % 3];
            let mut numbers: Vec<_> = (0..size).map(|_| random.below(limit + 9) as u32).collect();
            let wanted = numbers.iter().filter(|&&it| it % 3 != 0 && (it as usize) < limit);
            let expected = Vec::from_iter(wanted.copied().collect::<BTreeSet<_>>());
            let kept = sorter.sort(&mut numbers, limit, |it| it % 3 != 0);
            assert_eq!(numbers[..kept], expected);
        }
    }
}
