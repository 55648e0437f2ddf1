//! The cells around an agent: which are empty, which is best, and the way through them.

use super::context::with_table;
use crate::abi::{CellsRef, LayersRef, Scope, Vicinity};
use crate::{Context, Layer, Name, Neighbourhood, Point};

/// Some cells besides the agent's own, made by [`Context::cells`] or [`Context::all_cells`]. Say which
/// to leave out, and then what to find out. A cell is given as its centre.
///
/// ```
/// # use sosim_api::prelude::*;
/// # const GRASS: Layer = Layer::new("grass");
/// # fn tick(me: &mut Context) {
/// if let Some(cell) = me.cells(Neighbourhood::Moore, 1).empty().best(GRASS) {
///     me.move_to(cell);
/// }
/// # }
/// ```
#[must_use]
pub struct Cells<'a, 'w> {
    me: &'a mut Context<'w>,
    vicinity: Vicinity,
}

/// Cells. An agent takes up room on its cell unless its kind is ground or has no place in the world.
impl<'w> Context<'w> {
    #[inline]
    fn vicinity(&mut self, scope: Scope, radius: u32) -> Cells<'_, 'w> {
        self.settle_move();
        let vicinity =
            Vicinity { clear_of: Name::NONE, centre: self.position(), radius, scope, empty: false };
        Cells { me: self, vicinity }
    }

    /// The cells up to so many steps from the agent's own.
    #[inline]
    pub fn cells(&mut self, neighbourhood: Neighbourhood, steps: u32) -> Cells<'_, 'w> {
        self.vicinity(neighbourhood.into(), steps)
    }

    /// All the other cells of the world. To choose an empty one takes no longer in a full world.
    pub fn all_cells(&mut self) -> Cells<'_, 'w> {
        self.vicinity(Scope::ANYWHERE, 0)
    }

    /// Whether no other agent is on the cell of a point. Beyond a wall no cell is empty.
    pub fn is_empty(&mut self, point: Point) -> bool {
        self.settle_move();
        with_table!(self, CellsRef, |table, me| table.is_empty(me, point))
    }

    /// Moves to a point if its cell has room, and says whether it did. Where cells have a capacity,
    /// any other move onto a full one fails the run.
    pub fn try_move_to(&mut self, point: Point) -> bool {
        self.settle_move();
        let has_room = with_table!(self, CellsRef, |table, me| table.claim(me, point));
        if has_room {
            self.move_to(point);
            self.settle_move();
        }
        has_room
    }

    /// A shortest way to the cell of a point, round the cells on which the layer `walls` is above
    /// zero. It lists the cells to step on, which are none if the agent is there. It cuts no corner
    /// of a wall, and takes no notice of agents.
    pub fn path_to(&mut self, goal: Point, neighbourhood: Neighbourhood, walls: Layer) -> Option<Vec<Point>> {
        let vicinity = self.cells(neighbourhood, 1).clear_of(walls).vicinity;
        with_table!(self, CellsRef, |table, me| table.path(me, &vicinity, goal).into_option().map(Vec::from))
    }
}

impl Cells<'_, '_> {
    /// Only those that no agent is on.
    #[inline]
    pub fn empty(mut self) -> Self {
        self.vicinity.empty = true;
        self
    }

    /// Only those on which a layer is not above zero.
    #[inline]
    pub fn clear_of(mut self, layer: Layer) -> Self {
        self.vicinity.clear_of = layer.0;
        self
    }

    #[inline]
    fn list(&mut self) -> Vec<Point> {
        with_table!(self.me, CellsRef, |table, me| table.all(me, &self.vicinity).to_vec())
    }

    /// All of them.
    #[inline]
    pub fn all(mut self) -> Vec<Point> {
        self.list()
    }

    /// One of them chosen by chance, if there is any.
    #[inline]
    pub fn one(self) -> Option<Point> {
        with_table!(self.me, CellsRef, |table, me| table.one(me, &self.vicinity).into_option())
    }

    /// Each of them, with the values of some layers on it.
    #[inline]
    pub fn values<const N: usize>(mut self, layers: [Layer; N]) -> Vec<(Point, [f64; N])> {
        let cells = self.list();
        let mut values = vec![0.0; N * cells.len()];
        with_table!(self.me, LayersRef, |table, me| {
            for (layer, out) in layers.iter().zip(values.chunks_mut(cells.len().max(1))) {
                table.values(me, &layer.0, cells[..].into(), out.into());
            }
        });
        let on = |cell: usize| std::array::from_fn(|layer| values[layer * cells.len() + cell]);
        cells.iter().enumerate().map(|(place, &cell)| (cell, on(place))).collect()
    }

    /// The one on which a layer is highest. Ties go by chance.
    pub fn best(self, layer: Layer) -> Option<Point> {
        let values = Cells { me: &mut *self.me, vicinity: self.vicinity }.values([layer]);
        self.me.random().best(values, |(_, [value])| *value).map(|(cell, _)| cell)
    }
}
