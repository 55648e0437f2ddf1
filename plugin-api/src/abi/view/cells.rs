//! The index that tells who of a group is on one cell.

use crate::abi::{Point, RVec};
use abi_stable::StableAbi;
use std::ops::Range;

/// The column and the row of a cell.
pub type Cell = (u32, u32);

/// A list of [`Cells`] with more members than this is left to the host, which has an index for crowds.
pub const LONGEST_LIST: usize = 32;

/// The whole part of a number from 0 to 2³¹. Any other gives some number.
#[inline(always)]
pub fn whole(number: f64) -> u32 {
    // A cast must also mend NaN and numbers out of range, which takes five times as long.
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE2, and the conversion is defined for every number.
    let whole = unsafe { std::arch::x86_64::_mm_cvttsd_si32(std::arch::x86_64::_mm_set_sd(number)) };
    #[cfg(not(target_arch = "x86_64"))]
    let whole = number as i32;
    whole as u32
}

/// The cell of a point inside the world.
#[inline(always)]
pub fn cell_of(point: Point) -> Cell {
    (whole(point.x), whole(point.y))
}

/// The world is cut into squares of cells. Each holds a doubly linked list, and all of them share
/// one table. A slot's node is two neighbouring entries: the place of the next node, and the place
/// that points to this one. The node at place 0 ends every list and soaks up writes, so that
/// linking and unlinking never branch.
#[repr(C)]
#[derive(StableAbi)]
pub struct Cells {
    /// The last node, the place of each square's first node, and then each slot's node.
    table: RVec<u32>,
    /// The place of slot 0's node.
    nodes: usize,
    columns: usize,
    shift: u32,
    /// The sizes of group that these squares suit.
    fewest: usize,
    most: usize,
}

/// The place of square 0's entry.
const SQUARES: usize = 2;

impl Cells {
    /// An empty index of so many squares in so many columns, each 2^`shift` cells wide.
    pub fn new(squares: usize, columns: usize, shift: u32, suits: Range<usize>) -> Cells {
        let nodes = (SQUARES + squares).next_multiple_of(2);
        Cells { table: vec![0; nodes].into(), nodes, columns, shift, fewest: suits.start, most: suits.end }
    }

    /// A square is 2 to this power cells wide.
    #[inline(always)]
    pub fn shift(&self) -> u32 {
        self.shift
    }

    /// Whether the squares suit a group of this size.
    #[inline(always)]
    pub fn suits(&self, members: usize) -> bool {
        (self.fewest..self.most).contains(&members)
    }

    /// The place of the entry of a cell's square.
    #[inline(always)]
    fn square(&self, (x, y): Cell) -> usize {
        SQUARES + (y >> self.shift) as usize * self.columns + (x >> self.shift) as usize
    }

    /// Adds a member.
    #[inline(always)]
    pub fn insert(&mut self, slot: usize, cell: Cell) {
        let (node, square) = (self.nodes + 2 * slot, self.square(cell));
        if node + 1 >= self.table.len() {
            self.grow(node);
        }
        link(self.table.as_mut_slice(), node, square);
    }

    #[cold]
    fn grow(&mut self, node: usize) {
        self.table.resize(node + 512, 0);
    }

    /// Removes a member.
    #[inline(always)]
    pub fn remove(&mut self, slot: usize) {
        unlink(self.table.as_mut_slice(), self.nodes + 2 * slot);
    }

    /// Moves a member to the front of a cell's list.
    #[inline(always)]
    pub fn relocate(&mut self, slot: usize, cell: Cell) {
        let (node, square) = (self.nodes + 2 * slot, self.square(cell));
        let table = self.table.as_mut_slice();
        unlink(table, node);
        link(table, node, square);
    }

    /// Asks the processor for what a member's move, and a look around its cell, will read.
    #[inline(always)]
    pub(super) fn prefetch(&self, slot: Option<usize>, cell: Cell) {
        let prefetch = |place| branches::prefetch_read_data::<_, 0>(self.table.as_ptr().wrapping_add(place));
        let square = self.square(cell);
        for row in [square.wrapping_sub(self.columns), square, square + self.columns] {
            prefetch(row);
        }
        if let Some(slot) = slot {
            prefetch(self.nodes + 2 * slot);
        }
    }

    /// Whether nobody is in a cell's square.
    #[inline(always)]
    pub fn is_empty(&self, cell: Cell) -> bool {
        self.table.as_slice().get(self.square(cell)) == Some(&0)
    }

    /// The slots of the members in a cell's square, the latest to arrive first.
    #[inline(always)]
    pub fn near(&self, cell: Cell) -> impl Iterator<Item = usize> + Clone {
        self.list(self.square(cell))
    }

    /// The slot of the member in a cell's square, if there is just one.
    #[inline(always)]
    pub fn only(&self, cell: Cell) -> Option<usize> {
        let mut list = self.near(cell);
        list.next().filter(|_| list.next().is_none())
    }

    #[inline(always)]
    fn list(&self, square: usize) -> impl Iterator<Item = usize> + Clone {
        let table = self.table.as_slice();
        let mut node = table[square] as usize;
        std::iter::from_fn(move || {
            let slot = node.checked_sub(self.nodes)? / 2;
            node = table[node] as usize;
            Some(slot)
        })
    }

    /// The slots of all members, square by square.
    pub fn all(&self) -> impl Iterator<Item = usize> {
        (SQUARES..self.nodes).flat_map(|square| self.list(square))
    }
}

#[inline(always)]
fn link(table: &mut [u32], node: usize, square: usize) {
    let first = std::mem::replace(&mut table[square], node as u32);
    table[node + 1] = square as u32;
    table[node] = first;
    table[first as usize + 1] = node as u32;
}

#[inline(always)]
fn unlink(table: &mut [u32], node: usize) {
    let (holder, after) = (table[node + 1], table[node]);
    table[holder as usize] = after;
    table[after as usize + 1] = holder;
}
