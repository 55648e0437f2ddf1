//! Searches of [`Buckets`] that have a crowded square, whose members are not looked at one by one.
//! The answers are those of the plain search, down to which of several equals is picked.

use super::buckets::Buckets;
use super::piles::Pile;
use super::sensing::pick;
use sosim_api::{AgentId, Area, Neighbour, Point, Random};

/// One square that a search comes to.
#[derive(Clone, Copy, PartialEq)]
struct Visit {
    square: usize,
    /// What must be added to a direct offset; `None` if the search goes all around a torus.
    shift: Option<Point>,
}

impl Visit {
    fn offset(self, area: Area, centre: Point, position: Point) -> Point {
        self.shift.map_or_else(|| area.offset(centre, position), |shift| position - centre + shift)
    }
}

/// Members of one square that are at one position, by their places in its list.
#[derive(Clone, Copy)]
enum Places<'a> {
    One(usize),
    /// A pile, less the asker's place if that is in it.
    Pile(&'a Pile, Option<usize>),
}

impl Places<'_> {
    fn count_below(self, limit: usize) -> usize {
        match self {
            Places::One(place) => usize::from(place < limit),
            Places::Pile(pile, asker) => {
                pile.rank(limit as u32) - usize::from(asker.is_some_and(|place| place < limit))
            }
        }
    }

    fn count(self) -> usize {
        self.count_below(u32::MAX as usize)
    }
}

impl Buckets {
    /// The squares that come within `reach` of `centre`, in the order of the plain search.
    fn visits(&self, centre: Point, reach: f64, mut visit: impl FnMut(Visit)) {
        let [columns, rows] = self.tiling.cover(centre, reach);
        let ring = columns.ring || rows.ring;
        for (rows, y) in &rows.parts {
            for (columns, x) in &columns.parts {
                let shift = (!ring).then_some(Point::new(*x, *y));
                for row in rows.clone().map(|row| row * self.tiling.columns) {
                    columns.clone().for_each(|column| visit(Visit { square: row + column, shift }));
                }
            }
        }
    }

    /// The members of a pile at a position in a square, less the asker.
    fn others<'a>(&self, square: usize, position: Point, pile: &'a Pile, asker: AgentId) -> Places<'a> {
        let place = self.place_of(asker, square);
        Places::Pile(pile, place.filter(|&place| self.members(square)[place].1 == position))
    }

    /// The closest member within `radius`. Ties go by chance.
    pub fn nearest_in_crowds(
        &self,
        asker: AgentId,
        centre: Point,
        radius: f64,
        random: &mut Random,
    ) -> Option<Neighbour> {
        let (area, mut best, mut ties) = (self.tiling.area, radius * radius, Vec::new());
        self.visits(centre, radius, |visit| {
            let bound = best;
            let mut consider = |position: Point, places| {
                let distance = visit.offset(area, centre, position).length_squared();
                if distance <= best && Places::count(places) > 0 {
                    if distance < best {
                        ties.clear();
                    }
                    best = distance;
                    ties.push((visit, places));
                }
                best
            };
            if let Some(piles) = self.piles(visit.square) {
                return piles.search(area, centre, bound, |position, pile| {
                    consider(position, self.others(visit.square, position, pile, asker))
                });
            }
            for (place, &(id, position)) in self.members(visit.square).iter().enumerate() {
                if id != asker {
                    consider(position, Places::One(place));
                }
            }
        });
        let mut picked = pick(ties.iter().map(|(_, places)| places.count()).sum(), random)?;
        for tied in ties.chunk_by(|a, b| a.0 == b.0) {
            let (visit, members) = (tied[0].0, self.members(tied[0].0.square));
            let count_below = |limit| tied.iter().map(|(_, places)| places.count_below(limit)).sum::<usize>();
            if let Some(rest) = picked.checked_sub(count_below(members.len())) {
                picked = rest;
                continue;
            }
            let place = match tied {
                [(_, Places::Pile(pile, asker))] => {
                    let past_asker = asker.is_some_and(|place| pile.rank(place as u32) <= picked);
                    pile.nth(picked + usize::from(past_asker))? as usize
                }
                _ => {
                    let (mut low, mut high) = (0, members.len());
                    while high - low > 1 {
                        let middle = low.midpoint(high);
                        if count_below(middle) <= picked { low = middle } else { high = middle }
                    }
                    low
                }
            };
            let (id, position) = members[place];
            return Some(Neighbour { id, offset: visit.offset(area, centre, position) });
        }
        None
    }

    /// How many members are `inside` a shape that holds whatever is nearer to its centre along both axes.
    pub fn count_in_crowds(
        &self,
        asker: AgentId,
        centre: Point,
        reach: f64,
        inside: impl Fn(Point) -> bool,
    ) -> usize {
        let (area, mut count) = (self.tiling.area, 0);
        self.visits(centre, reach, |visit| {
            let (square, members) = (visit.square, self.members(visit.square));
            let finds = |position: Point| inside(visit.offset(area, centre, position));
            count += if members.is_empty() {
                0
            } else if inside(self.farthest(visit, centre)) {
                members.len() - usize::from(self.place_of(asker, square).is_some())
            } else if let Some(piles) = self.piles(square).filter(|piles| 8 * piles.len() < members.len()) {
                let found = piles.all().filter(|&(position, _)| finds(position));
                found.map(|(position, pile)| self.others(square, position, pile, asker).count()).sum()
            } else {
                members.iter().filter(|&&(id, position)| id != asker && finds(position)).count()
            };
        });
        count
    }

    /// An offset that is along neither axis shorter than that of anything in a square.
    fn farthest(&self, visit: Visit, centre: Point) -> Point {
        let (area, side, low) = (self.tiling.area, self.tiling.side(), self.tiling.corner(visit.square));
        let shift = visit.shift.unwrap_or(Point::ZERO);
        let along = |low: f64, centre: f64, shift: f64, size: u32| {
            let size = f64::from(size);
            let direct = (low - centre + shift).abs().max(((low + side).min(size) - centre + shift).abs());
            if visit.shift.is_none() { direct.min(size / 2.0) } else { direct }
        };
        Point::new(along(low.x, centre.x, shift.x, area.width), along(low.y, centre.y, shift.y, area.height))
    }
}
