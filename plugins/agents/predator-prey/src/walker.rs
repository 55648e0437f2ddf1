//! An animal that takes one turn in each time unit.

use crate::EATEN;
use crate::life::{self, BORN, ENERGY, Life, Movement, STARVED, Species};
use sosim_api::prelude::*;
use std::marker::PhantomData;
use std::num::NonZeroU16;

const SIDES: [Point; 4] =
    [Point::new(1.0, 0.0), Point::new(0.0, 1.0), Point::new(-1.0, 0.0), Point::new(0.0, -1.0)];

/// It is packed, since padding would add more than half to its size.
#[derive(Clone, Copy)]
#[repr(C, packed(2))]
pub struct Walker<S> {
    energy: f64,
    /// In whole degrees from 1 to 360, for the heading movement. As it is never 0, the place of a dead
    /// animal needs no mark of its own.
    heading: NonZeroU16,
    species: PhantomData<S>,
}

fn heading(degrees: usize) -> NonZeroU16 {
    NonZeroU16::MIN.saturating_add(((degrees + 359) % 360) as u16)
}

/// Moves the items that pass a test to the front, and says how many there are.
fn sift(items: &mut [Point], mut test: impl FnMut(Point) -> bool) -> usize {
    let mut passed = 0;
    for place in 0..items.len() {
        if test(items[place]) {
            items.swap(passed, place);
            passed += 1;
        }
    }
    passed
}

impl<S: Species> Walker<S> {
    fn radians(&self) -> f64 {
        f64::from(self.heading.get() % 360).to_radians()
    }

    #[inline(never)]
    fn step_by_senses(me: &mut Context) {
        let (area, mut cells) = (me.area(), SIDES.map(|side| me.position() + side));
        let safe = sift(&mut cells, |cell| {
            (area.wrap || area.contains(cell)) && S::FEARS.is_none_or(|feared| me.count_at(feared, cell) == 0)
        });
        let fed = sift(&mut cells[..safe], |cell| me.count_at(S::FOOD, cell) > 0);
        if let Some(&cell) = me.random().choose(&cells[..if fed > 0 { fed } else { safe }]) {
            me.move_to(cell);
        }
    }

    #[inline]
    fn travel(&mut self, movement: Movement, me: &mut Context) {
        match movement {
            Movement::Heading => {
                let (right, left) = (me.random().below(50), me.random().below(50));
                self.heading = heading(usize::from(self.heading.get()) + 360 + left - right);
                me.move_by(Point::along(self.radians()));
            }
            Movement::Sensing => Self::step_by_senses(me),
            Movement::Random | Movement::Nearest => me.walk_randomly(),
        }
    }
}

impl<S: Species> Agent for Walker<S> {
    type Params = Life<S>;

    fn describe(_: &Life<S>, kind: &mut Description) -> Result<()> {
        life::describe::<S>(kind);
        Ok(())
    }

    fn spawn(life: &Life<S>, me: &mut Context) -> Self {
        me.join(S::GROUP);
        me.every(1.0);
        Walker {
            energy: life.first_energy(me),
            heading: heading(me.random().below(360)),
            species: PhantomData,
        }
    }

    fn born(&mut self, life: &Life<S>, me: &mut Context) {
        if life.movement == Movement::Heading {
            self.heading = heading(me.random().below(360));
            me.move_by(Point::along(self.radians()));
        }
    }

    #[inline]
    fn tick(&mut self, life: &Life<S>, me: &mut Context) {
        self.travel(life.movement, me);
        self.energy -= 1.0;
        if me.take_here(S::FOOD, EATEN) {
            self.energy += life.gain;
        }
        if self.energy < 0.0 {
            me.add(STARVED, 1.0);
            me.die();
        } else if me.chance(life.reproduce) {
            self.energy /= 2.0;
            me.add(BORN, 1.0);
            me.hatch(*self);
        }
    }

    fn receive(&mut self, _: &Life<S>, message: Message, me: &mut Context) {
        if life::is_fatal(message, me) {
            me.die();
        }
    }

    fn measure<'a>(animals: impl Iterator<Item = &'a Self>, _: &Life<S>, readings: &mut Readings) {
        readings.set_mean(ENERGY, animals.map(|animal| animal.energy));
    }

    fn look(&self, _: &Life<S>) -> Look {
        S::LOOK.heading(self.radians())
    }

    fn inspect(&self, _: &Life<S>) -> serde_json::Value {
        let energy = self.energy;
        json!({ "energy": energy })
    }
}
