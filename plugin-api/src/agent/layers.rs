//! Reading and changing the number that a layer has for each cell.

use super::context::with_table;
use crate::abi::{LayersRef, Update};
use crate::{Context, Delay, Group, Layer, Point};

/// One cell of a layer, made by [`Context::layer`]. Beyond a wall it is 0, and stays so.
#[must_use]
pub struct LayerCell<'a, 'w> {
    me: &'a mut Context<'w>,
    layer: Layer,
    at: Point,
}

/// Layers.
impl<'w> Context<'w> {
    /// A layer on the agent's cell, as in `me.layer(SUGAR).get()`.
    #[inline]
    pub fn layer(&mut self, layer: Layer) -> LayerCell<'_, 'w> {
        LayerCell { at: self.position(), me: self, layer }
    }

    /// Puts the cell of a point into a group after a delay, which may be zero. The population must
    /// have [declared a layer](crate::Description::group_layer) for the group.
    pub fn sow(&mut self, group: Group, at: Point, delay: impl Delay) {
        let delay = self.span(delay);
        with_table!(self, LayersRef, |table, me| table.sow(me, &group.0, at, delay));
    }
}

impl LayerCell<'_, '_> {
    /// The same layer on the cell of another point.
    #[inline]
    pub fn at(self, at: Point) -> Self {
        LayerCell { at, ..self }
    }

    /// Its value.
    #[inline]
    pub fn get(self) -> f64 {
        let mut value = [0.0];
        with_table!(self.me, LayersRef, |table, me| {
            table.values(me, &self.layer.0, [self.at][..].into(), (&mut value[..]).into())
        });
        value[0]
    }

    #[inline]
    fn update(self, update: Update, value: f64) {
        with_table!(self.me, LayersRef, |table, me| table.update(me, &self.layer.0, self.at, update, value));
    }

    /// Sets its value.
    #[inline]
    pub fn set(self, value: f64) {
        self.update(Update::SET, value);
    }

    /// Adds to its value.
    #[inline]
    pub fn add(self, amount: f64) {
        self.update(Update::ADD, amount);
    }

    /// Takes at most so much, and says how much that was. It never leaves less than nothing, so
    /// two agents cannot take the same.
    #[inline]
    pub fn take(self, most: f64) -> f64 {
        with_table!(self.me, LayersRef, |table, me| table.take(me, &self.layer.0, self.at, most))
    }

    /// Takes all that is there, and says how much that was.
    #[inline]
    pub fn take_all(self) -> f64 {
        self.take(f64::INFINITY)
    }
}
