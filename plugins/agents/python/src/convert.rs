//! Turns Python's objects into the SDK's values, and back.

use crate::ffi::{Done, Obj, Raised};
use rustc_hash::FxHashMap;
use sosim_api::resource::{Ticket, Usage};
use sosim_api::{AgentId, Area, Link, Look, Name, Neighbour, Neighbourhood, Point, Shape, Time, Value};
use std::cell::RefCell;

/// How many texts are remembered as names, at most.
const REMEMBERED: usize = 4096;

/// The names and classes that conversions need.
pub struct Names {
    /// By the address of a text, which is kept alive so that no other comes to have it.
    read: RefCell<FxHashMap<usize, (Name, Obj)>>,
    written: RefCell<FxHashMap<u64, Obj>>,
    /// `tuple.__new__`, and the named tuples that it makes.
    new_tuple: Obj,
    point: Obj,
    neighbour: Obj,
    link: Obj,
    area: Obj,
    usage: Obj,
}

impl Names {
    pub fn new(bridge: &Obj) -> Done<Names> {
        Ok(Names {
            read: RefCell::default(),
            written: RefCell::default(),
            new_tuple: bridge.attribute("new_tuple")?,
            point: bridge.attribute("Point")?,
            neighbour: bridge.attribute("Neighbour")?,
            link: bridge.attribute("Link")?,
            area: bridge.attribute("Area")?,
            usage: bridge.attribute("Usage")?,
        })
    }

    #[cold]
    fn learn(&self, object: &Obj) -> Done<Name> {
        let name =
            Name::intern(object.as_text().map_err(|raised| expected(raised, "a name, as text", object))?);
        let forgotten =
            Some(self.read.borrow().len()).filter(|&count| count >= REMEMBERED).map(|_| self.read.take());
        drop(forgotten);
        self.read.borrow_mut().insert(object.address(), (name, object.clone()));
        Ok(name)
    }

    fn named(&self, class: &Obj, parts: impl ToPython) -> Done {
        self.new_tuple.call([class, &parts.to_python(self)?])
    }
}

/// Replaces an exception by one that says what was wanted.
#[cold]
fn expected(raised: Raised, what: &str, given: &Obj) -> Raised {
    raised.forget();
    let refuse =
        |shown: Obj| Ok(Raised::type_error(&format!("expected {what}, and got {:.60}", shown.as_text()?)));
    let shown = Obj::import(c"builtins").and_then(|builtins| builtins.call_method("repr", [given]));
    shown.and_then(refuse).unwrap_or_else(|raised| raised)
}

pub trait FromPython<'a>: Sized {
    fn from_python(object: &'a Obj, names: &Names) -> Done<Self>;
}

macro_rules! from_python {
    ($($type:ty: |$object:ident, $names:pat_param| $read:expr,)*) => {$(
        impl<'a> FromPython<'a> for $type {
            #[inline(always)]
            fn from_python($object: &'a Obj, $names: &Names) -> Done<Self> {
                $read
            }
        }
    )*};
}

fn in_range<T: TryFrom<i64>>(object: &Obj) -> Done<T> {
    let number = object.as_integer()?;
    T::try_from(number).map_err(|_| Raised::value_error(&format!("{number} is out of range here")))
}

from_python! {
    &'a Obj: |object, _| Ok(object),
    &'a str: |object, _| object.as_text().map_err(|raised| expected(raised, "text", object)),
    bool: |object, _| object.is_true(),
    f64: |object, _| object.as_float(),
    i16: |object, _| in_range(object),
    u32: |object, _| in_range(object),
    usize: |object, _| in_range(object),
    Ticket: |object, _| object.as_bits().map(Ticket),
    AgentId: |object, _| {
        object.as_bits().map(AgentId::from_bits).map_err(|raised| expected(raised, "the id of an agent", object))
    },
    Name: |object, names| {
        let known = names.read.borrow().get(&object.address()).map(|it| it.0);
        known.map_or_else(|| names.learn(object), Ok)
    },
    Time: |object, _| {
        let delay = object.as_float()?;
        let refuse = || Raised::value_error(&format!("a delay must be zero or more, and this one is {delay}"));
        Time::from_units(delay).ok_or_else(refuse)
    },
    Point: |object, _| {
        let read = || Ok((object.len()?, Point::new(object.item(0)?.as_float()?, object.item(1)?.as_float()?)));
        match read().map_err(|raised| expected(raised, "a point, as (x, y)", object))? {
            (2, point) if point.x.is_finite() && point.y.is_finite() => Ok(point),
            _ => Err(expected(Raised::value_error(""), "a point, as two finite numbers", object)),
        }
    },
    Neighbourhood: |object, names| match Name::from_python(object, names)?.as_str() {
        "moore" => Ok(Neighbourhood::Moore),
        "von-neumann" => Ok(Neighbourhood::VonNeumann),
        "hexagonal" => Ok(Neighbourhood::Hexagonal),
        other => {
            Err(Raised::value_error(&format!("{other:?} is no neighbourhood; use moore, von-neumann or hexagonal")))
        }
    },
    Look: |object, names| {
        const SHAPES: [Shape; 6] = [Shape::HIDDEN, Shape::CIRCLE, Shape::SQUARE, Shape::ARROW, Shape::PATCH, Shape::RING];
        let (shape, color) = (in_range::<usize>(&object.item(0)?)?, in_range(&object.item(1)?)?);
        let look = Look::new(SHAPES[shape % SHAPES.len()], color);
        let look = look.size(object.item(2)?.as_float()?).heading(object.item(3)?.as_float()?);
        Ok(Option::from_python(&object.item(4)?, names)?.map_or(look, |position| look.at(position)))
    },
    Vec<f64>: |object, _| object.items()?.iter().map(Obj::as_float).collect(),
}

impl<'a, T: FromPython<'a>> FromPython<'a> for Option<T> {
    #[inline(always)]
    fn from_python(object: &'a Obj, names: &Names) -> Done<Self> {
        if object.is_none() { Ok(None) } else { T::from_python(object, names).map(Some) }
    }
}

/// Reads the fields of a message. The bits of `agents` mark those that are ids.
pub fn values(fields: &[Obj], agents: usize) -> Done<Vec<Value<'_>>> {
    let mut values = Vec::with_capacity(fields.len());
    for (field, place) in fields.iter().zip(0..) {
        values.push(match field {
            _ if agents.unbounded_shr(place) & 1 == 1 => Value::Agent(AgentId::from_bits(field.as_bits()?)),
            _ if field.is_integer() => Value::Integer(field.as_integer()?),
            _ if field.is_text() => Value::Text(field.as_text()?),
            _ if field.is_boolean() => Value::Boolean(field.is_true()?),
            _ => Value::Number(field.as_float()?),
        });
    }
    Ok(values)
}

pub trait ToPython {
    fn to_python(self, names: &Names) -> Done;
}

macro_rules! to_python {
    ($($type:ty: |$it:pat_param, $names:pat_param| $write:expr,)*) => {$(
        impl ToPython for $type {
            #[inline(always)]
            fn to_python(self, $names: &Names) -> Done {
                let $it = self;
                $write
            }
        }
    )*};
}

to_python! {
    (): |(), _| Ok(Obj::none()),
    Obj: |it, _| Ok(it),
    bool: |it, _| Obj::boolean(it),
    f64: |it, _| Obj::float(it),
    i64: |it, _| Obj::integer(it),
    u64: |it, _| Obj::unsigned(it),
    u32: |it, _| Obj::integer(it.into()),
    usize: |it, _| Obj::unsigned(it as u64),
    AgentId: |it, _| Obj::unsigned(it.to_bits()),
    Ticket: |it, _| Obj::unsigned(it.0),
    &[f64]: |it, _| Obj::list(it.iter().copied().map(Obj::float)),
    Point: |it, names| names.named(&names.point, (it.x, it.y)),
    Neighbour: |it, names| names.named(&names.neighbour, (it.id, it.offset)),
    Link: |it, names| names.named(&names.link, (it.to, it.weight)),
    Area: |it, names| names.named(&names.area, (it.width, it.height, it.wrap)),
    Usage: |it, names| names.named(&names.usage, (it.capacity, it.level, it.waiting)),
    Name: |it, names| {
        if let Some(known) = names.written.borrow().get(&it.key()) {
            return Ok(known.clone());
        }
        let text = Obj::interned(it.as_str())?;
        names.written.borrow_mut().insert(it.key(), text.clone());
        Ok(text)
    },
    Value<'_>: |it, names| match it {
        Value::Number(number) => Obj::float(number),
        Value::Integer(integer) => Obj::integer(integer),
        Value::Boolean(boolean) => Obj::boolean(boolean),
        Value::Text(text) => Obj::text(text),
        Value::Agent(agent) => agent.to_python(names),
        _ => Ok(Obj::none()),
    },
}

impl<T: ToPython> ToPython for Done<T> {
    #[inline(always)]
    fn to_python(self, names: &Names) -> Done {
        self?.to_python(names)
    }
}

impl<T: ToPython> ToPython for Option<T> {
    #[inline(always)]
    fn to_python(self, names: &Names) -> Done {
        self.map_or_else(|| Ok(Obj::none()), |it| it.to_python(names))
    }
}

impl<T: ToPython> ToPython for Vec<T> {
    fn to_python(self, names: &Names) -> Done {
        Obj::list(self.into_iter().map(|it| it.to_python(names)))
    }
}

impl<A: ToPython, B: ToPython> ToPython for (A, B) {
    #[inline]
    fn to_python(self, names: &Names) -> Done {
        Obj::tuple([self.0.to_python(names)?, self.1.to_python(names)?])
    }
}

impl<A: ToPython, B: ToPython, C: ToPython> ToPython for (A, B, C) {
    fn to_python(self, names: &Names) -> Done {
        Obj::tuple([self.0.to_python(names)?, self.1.to_python(names)?, self.2.to_python(names)?])
    }
}
