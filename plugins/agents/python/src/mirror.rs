//! Keeps the plain fields of an object, which other agents sense or deal in, equal to its exposed attributes.

use crate::ffi::{Done, Obj};
use sosim_api::{AgentId, Attribute, Context, Name};
use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};

pub struct Field {
    name: Obj,
    attribute: Attribute,
    /// Whether other agents may give it or take it.
    is_dealt: bool,
}

impl Field {
    pub fn new(pair: &Obj) -> Done<Field> {
        let name = Name::intern(pair.item(0)?.as_text()?);
        Ok(Field {
            name: Obj::interned(name.as_str())?,
            attribute: Attribute(name),
            is_dealt: pair.item(1)?.is_true()?,
        })
    }
}

/// The fields of one agent.
pub struct Mirror {
    id: AgentId,
    object: Obj,
    fields: Rc<[Field]>,
    /// The value that each had when the object and the host last agreed, or NaN.
    shown: Box<[Cell<f64>]>,
}

/// Those of a run, by the slots of their agents.
#[derive(Default)]
pub struct Mirrors(RefCell<Vec<Weak<Mirror>>>);

impl Mirrors {
    /// Gives an agent a mirror, if it needs one.
    #[inline]
    pub fn add(&self, id: AgentId, object: &Obj, fields: &Rc<[Field]>) -> Option<Rc<Mirror>> {
        fields.first()?;
        let shown = fields.iter().map(|_| Cell::new(f64::NAN)).collect();
        let (mirror, mut all) = (
            Rc::new(Mirror { id, object: object.clone(), fields: fields.clone(), shown }),
            self.0.borrow_mut(),
        );
        if all.len() <= id.slot() {
            all.resize(id.slot() + 1, Weak::new());
        }
        all[id.slot()] = Rc::downgrade(&mirror);
        Some(mirror)
    }

    /// Tells an agent's field, if it has one, of an amount that the host has added to its attribute.
    pub fn credit(&self, id: AgentId, attribute: Attribute, amount: f64) -> Done<()> {
        let mirror = self.0.borrow().get(id.slot()).and_then(Weak::upgrade).filter(|it| it.id == id);
        let place = mirror.as_ref().and_then(|it| it.fields.iter().position(|it| it.attribute == attribute));
        mirror.zip(place).map_or(Ok(()), |(mirror, place)| mirror.credit(place, amount))
    }
}

impl Mirror {
    fn credit(&self, place: usize, amount: f64) -> Done<()> {
        let (name, shown) = (&self.fields[place].name, &self.shown[place]);
        if shown.get().is_nan() {
            return Ok(());
        }
        shown.set(shown.get() + amount);
        let old = self.object.get(name)?;
        let sum = old.as_float()? + amount;
        let stays_whole = old.is_integer() && sum == sum as i64 as f64;
        self.object.set(name, &if stays_whole { Obj::integer(sum as i64) } else { Obj::float(sum) }?)
    }

    /// Takes in what has been given and taken with no [credit](Mirrors::credit), as by an agent in Rust.
    #[inline]
    pub fn pull(&self, me: &mut Context) -> Done<()> {
        for (place, field) in self.fields.iter().enumerate().filter(|it| it.1.is_dealt) {
            let change = me.own(field.attribute) - self.shown[place].get();
            if change != 0.0 {
                self.credit(place, change)?;
            }
        }
        Ok(())
    }

    /// Exposes each field that has changed. One that is unset, or is no number, is passed over.
    #[inline]
    pub fn push(&self, me: &mut Context) {
        for (field, shown) in self.fields.iter().zip(&self.shown) {
            match self.object.get(&field.name).and_then(|value| value.as_float()) {
                Ok(value) if shown.replace(value) != value => me.expose(field.attribute, value),
                Ok(_) => {}
                Err(raised) => raised.forget(),
            }
        }
    }
}
