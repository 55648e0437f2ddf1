//! Questions about cells: which of those around one are free, and the shortest way through them.

use super::layers::Layer;
use super::length::Length;
use super::space::CellCounts;
use super::world_spec::MAX_CELLS;
use sosim_api::abi::Vicinity;
use sosim_api::abi::view::Cell;
use sosim_api::{Area, Neighbourhood, Point, Random};

/// How many cells are tried by chance before all that suit are listed.
const GUESSES: usize = 32;

#[inline(always)]
pub fn centre((x, y): Cell) -> Point {
    Point::new(f64::from(x) + 0.5, f64::from(y) + 0.5)
}

/// The cells that a [`Vicinity`] stands for.
pub struct Cells<'a> {
    pub area: Area,
    pub vicinity: &'a Vicinity,
    pub middle: Cell,
    /// Whether the middle is the asker's own cell, and so is left out.
    pub is_own: bool,
    /// Who is on each cell, if they must be empty.
    pub occupants: Option<&'a mut CellCounts>,
    pub walls: Option<&'a Layer>,
}

impl Cells<'_> {
    #[inline(always)]
    fn is_open(&self, cell: Cell) -> bool {
        self.walls.is_none_or(|walls| walls.get(walls.number(cell)) <= 0.0)
    }

    #[inline(always)]
    fn suits(&self, cell: Cell) -> bool {
        !(self.is_own && cell == self.middle)
            && self.occupants.as_ref().is_none_or(|it| it.on(cell) == 0)
            && self.is_open(cell)
    }

    /// Appends them all. An error is the cause of the run's failure.
    pub fn list(&self, out: &mut Vec<Point>) -> Result<(), String> {
        let (neighbourhood, radius) = self
            .vicinity
            .scope
            .neighbourhood()
            .map_or((Neighbourhood::Moore, u32::MAX), |it| (it, self.vicinity.radius));
        if self.area.cells().min((2 * u64::from(radius) + 1).saturating_pow(2)) > MAX_CELLS {
            return Err(format!("at most {MAX_CELLS} cells can be listed"));
        }
        neighbourhood.each(self.area, self.middle, radius, |cell| {
            if self.suits(cell) {
                out.push(centre(cell));
            }
        });
        Ok(())
    }

    /// One of them, chosen uniformly. `room` is for a list of them all, should that be needed.
    #[inline]
    pub fn one(&mut self, random: &mut Random, room: &mut Vec<Point>) -> Result<Option<Point>, String> {
        let (Area { width, height, wrap }, radius) = (self.area, i64::from(self.vicinity.radius));
        // Where a square goes all around a torus, some cells would have two chances.
        let fits = !wrap || 2 * radius < i64::from(width.min(height));
        for _ in 0..GUESSES {
            let guess = match (self.vicinity.scope.neighbourhood(), &mut self.occupants) {
                (Some(neighbourhood), _) if fits => self.guess_near(neighbourhood, radius, random),
                (Some(_), _) => break,
                (None, Some(occupants)) => match occupants.empty_cell(random) {
                    None => return Ok(None),
                    cell => cell,
                },
                (None, None) => Some((random.between(0, width - 1), random.between(0, height - 1))),
            };
            if let Some(cell) = guess.filter(|&cell| self.suits(cell)) {
                return Ok(Some(centre(cell)));
            }
        }
        self.list(room).map(|()| random.choose(room).copied())
    }

    /// A uniformly chosen cell of the square around the middle, if it exists and is in the neighbourhood.
    #[inline(always)]
    fn guess_near(&self, neighbourhood: Neighbourhood, radius: i64, random: &mut Random) -> Option<Cell> {
        let [across, above] = [0; 2].map(|_| random.below(2 * radius as usize + 1) as i64 - radius);
        let along = |middle: u32, offset: i64, size: u32| {
            let (place, size) = (i64::from(middle) + offset, i64::from(size));
            let wrapped = place + size * (i64::from(place < 0) - i64::from(place >= size));
            (self.area.wrap || wrapped == place).then_some(wrapped as u32)
        };
        neighbourhood.span(radius, self.middle.1.into(), above).contains(&across).then_some(())?;
        along(self.middle.0, across, self.area.width).zip(along(self.middle.1, above, self.area.height))
    }

    /// The cells to step on from the middle to a goal, by A*. A step across a corner is √2 long.
    pub fn path(&self, goal: Cell) -> Option<Vec<Point>> {
        let neighbourhood = self.vicinity.scope.neighbourhood()?;
        (self.is_open(goal) || goal == self.middle).then_some(())?;
        let onward = |&from: &Cell| {
            let mut steps = Vec::with_capacity(8);
            neighbourhood.each(self.area, from, 1, |to| {
                let is_diagonal = neighbourhood == Neighbourhood::Moore && to.0 != from.0 && to.1 != from.1;
                let cuts_corner =
                    is_diagonal && !(self.is_open((to.0, from.1)) && self.is_open((from.0, to.1)));
                if to != from && self.is_open(to) && !cuts_corner {
                    steps.push((to, Length(if is_diagonal { std::f64::consts::SQRT_2 } else { 1.0 })));
                }
            });
            steps
        };
        let least_left = |&cell: &Cell| {
            let offset = self.area.offset(centre(cell), centre(goal));
            let (long, short) = (offset.x.abs().max(offset.y.abs()), offset.x.abs().min(offset.y.abs()));
            Length(match neighbourhood {
                Neighbourhood::Moore => long + (std::f64::consts::SQRT_2 - 1.0) * short,
                Neighbourhood::VonNeumann => long + short,
                _ => long,
            })
        };
        let (way, _) = pathfinding::prelude::astar(&self.middle, onward, least_left, |&cell| cell == goal)?;
        Some(way.into_iter().skip(1).map(centre).collect())
    }
}
