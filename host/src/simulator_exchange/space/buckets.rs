//! The index that tells who of a group is within a distance.

use super::piles::Piles;
use super::tiling::Tiling;
use rustc_hash::FxHashMap;
use sosim_api::abi::view::cell_of;
use sosim_api::{AgentId, Area, Point};
use std::ops::Range;
use std::sync::OnceLock;

/// A square is crowded from when it has so many members until it has fewer than half as many.
const CROWD: usize = 512;

/// Each square holds its members' ids and positions side by side, so that a search reads nothing else.
pub struct Buckets {
    pub tiling: Tiling,
    squares: Vec<Vec<(AgentId, Point)>>,
    /// For each slot, its square and its place there.
    places: Vec<(u32, u32)>,
    /// The crowded squares. Each gets its index from the first search that can use it.
    crowds: FxHashMap<usize, OnceLock<Piles>>,
}

impl Buckets {
    pub fn new(area: Area, members: usize) -> Buckets {
        let tiling = Tiling::new(area, members, 0.4);
        Buckets {
            squares: vec![Vec::new(); tiling.squares],
            places: Vec::new(),
            crowds: FxHashMap::default(),
            tiling,
        }
    }

    pub fn insert(&mut self, id: AgentId, position: Point) {
        let square = self.tiling.square(cell_of(position));
        if id.slot() >= self.places.len() {
            self.places.resize(id.slot() + 1, (0, 0));
        }
        self.places[id.slot()] = (square as u32, self.squares[square].len() as u32);
        self.squares[square].push((id, position));
        if self.squares[square].len() >= CROWD / 2 {
            self.join_crowd(square, position);
        }
    }

    pub fn remove(&mut self, slot: usize) {
        let (square, place) = self.places[slot];
        if !self.crowds.is_empty() {
            self.leave_crowd(square as usize, place as usize);
        }
        let members = &mut self.squares[square as usize];
        members.swap_remove(place as usize);
        if let Some((moved, _)) = members.get(place as usize) {
            self.places[moved.slot()].1 = place;
        }
        // A crowd that has passed through must not leave its memory behind in every square.
        if members.capacity() > 8 * members.len().max(8) {
            members.shrink_to(2 * members.len());
        }
    }

    pub fn relocate(&mut self, id: AgentId, position: Point) {
        let (square, place) = self.places[id.slot()];
        if square as usize == self.tiling.square(cell_of(position)) {
            let from = std::mem::replace(&mut self.squares[square as usize][place as usize].1, position);
            if !self.crowds.is_empty() {
                self.move_in_crowd(square as usize, place as usize, from);
            }
        } else {
            self.remove(id.slot());
            self.insert(id, position);
        }
    }

    /// Follows the adding of a square's last member.
    #[cold]
    fn join_crowd(&mut self, square: usize, position: Point) {
        let count = self.squares[square].len();
        if count >= CROWD {
            self.crowds.entry(square).or_default();
        }
        if let Some(piles) = self.crowds.get_mut(&square).and_then(OnceLock::get_mut) {
            piles.insert(position, count - 1);
        }
    }

    /// Precedes the removal of a member, whose place the square's last member takes.
    #[cold]
    fn leave_crowd(&mut self, square: usize, place: usize) {
        let members = &self.squares[square];
        if members.len() <= CROWD / 2 {
            self.crowds.remove(&square);
        } else if let Some(piles) = self.crowds.get_mut(&square).and_then(OnceLock::get_mut) {
            let last = members.len() - 1;
            piles.remove(members[place].1, place);
            if place != last {
                piles.remove(members[last].1, last);
                piles.insert(members[last].1, place);
            }
        }
    }

    #[cold]
    fn move_in_crowd(&mut self, square: usize, place: usize, from: Point) {
        if let Some(piles) = self.crowds.get_mut(&square).and_then(OnceLock::get_mut) {
            piles.remove(from, place);
            piles.insert(self.squares[square][place].1, place);
        }
    }

    #[inline(always)]
    pub fn is_crowded(&self) -> bool {
        !self.crowds.is_empty()
    }

    /// The index of a square, if it is crowded.
    pub fn piles(&self, square: usize) -> Option<&Piles> {
        let members = Some(&self.squares[square]).filter(|members| members.len() >= CROWD / 2)?;
        Some(self.crowds.get(&square)?.get_or_init(|| {
            let mut piles = Piles::new(self.tiling.corner(square), self.tiling.side());
            members.iter().enumerate().for_each(|(place, &(_, position))| piles.insert(position, place));
            piles
        }))
    }

    pub fn members(&self, square: usize) -> &[(AgentId, Point)] {
        &self.squares[square]
    }

    /// An agent's place among the members of a square, if it is one of them.
    pub fn place_of(&self, agent: AgentId, square: usize) -> Option<usize> {
        let place = self.places.get(agent.slot())?.1 as usize;
        self.squares[square].get(place).is_some_and(|member| member.0 == agent).then_some(place)
    }

    /// The members of each of some squares.
    #[inline(always)]
    pub fn in_squares(&self, squares: Range<usize>) -> &[Vec<(AgentId, Point)>] {
        &self.squares[squares]
    }

    pub fn all(&self) -> impl Iterator<Item = usize> {
        self.squares.iter().flatten().map(|(id, _)| id.slot())
    }
}
