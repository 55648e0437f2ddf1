//! The calls for moving, groups and sensing, which are those that Rust agents have.

use super::api::{Bridge, Natives, agent, calls};
use crate::data::Datum;
use rquickjs::{Ctx, IntoJs, Object, Result, Value};
use sosim_api::{Attribute, Group, Look, Neighbour, Point, Shape, Signal, text};

/// The calls that show a script to need a place in the world.
pub const SPATIAL_CALLS: [&str; 16] = [
    "Position",
    "MoveTo",
    "MoveBy",
    "WalkRandomly",
    "Join",
    "OffsetTo",
    "Here",
    "Within",
    "Around",
    "CountAround",
    "Nearest",
    "TakeHere",
    "SetLook",
    "Take",
    "CountAt",
    "PositionOf",
];

const SHAPES: [(&str, Shape); 6] = [
    ("circle", Shape::CIRCLE),
    ("square", Shape::SQUARE),
    ("arrow", Shape::ARROW),
    ("ring", Shape::RING),
    ("patch", Shape::PATCH),
    ("hidden", Shape::HIDDEN),
];

/// A point as `{ X, Y }`.
pub struct Place(pub Point);

/// A neighbour as `{ Id, X, Y, Distance }`, where X and Y are the way to it.
struct Seen(Neighbour);

/// `null`, and not `undefined`, where there is nothing.
pub struct OrNull<T>(pub Option<T>);

pub fn object<'js>(ctx: &Ctx<'js>, point: Point) -> Result<Object<'js>> {
    let object = Object::new(ctx.clone())?;
    object.set("X", point.x)?;
    object.set("Y", point.y)?;
    Ok(object)
}

impl<'js> IntoJs<'js> for Place {
    fn into_js(self, ctx: &Ctx<'js>) -> Result<Value<'js>> {
        object(ctx, self.0).map(Object::into_value)
    }
}

impl<'js> IntoJs<'js> for Seen {
    fn into_js(self, ctx: &Ctx<'js>) -> Result<Value<'js>> {
        let object = object(ctx, self.0.offset)?;
        object.set("Id", Datum::Agent(self.0.id))?;
        object.set("Distance", self.0.offset.length())?;
        Ok(object.into_value())
    }
}

impl<'js, T: IntoJs<'js>> IntoJs<'js> for OrNull<T> {
    fn into_js(self, ctx: &Ctx<'js>) -> Result<Value<'js>> {
        self.0.map_or_else(|| Ok(Value::new_null(ctx.clone())), |value| value.into_js(ctx))
    }
}

/// The exchange would refuse such a point too, but could not name the line.
pub fn point(x: f64, y: f64) -> std::result::Result<Point, String> {
    (x.is_finite() && y.is_finite())
        .then_some(Point::new(x, y))
        .ok_or_else(|| format!("({x}, {y}) is not a position"))
}

fn seen(bridge: &Bridge, neighbours: Vec<Neighbour>) -> Vec<Seen> {
    bridge.spend(neighbours.len() as u64);
    neighbours.into_iter().map(Seen).collect()
}

fn look(old: Look, shape: Option<String>, color: Option<String>) -> std::result::Result<Look, String> {
    let mut look = old;
    if let Some(name) = shape {
        let found = SHAPES.iter().find(|it| it.0.eq_ignore_ascii_case(&name));
        let unknown =
            || format!("there is no Shape \"{name}\"{}", text::suggest(&name, SHAPES.map(|it| it.0)));
        look.shape = found.ok_or_else(unknown)?.1;
    }
    if let Some(color) = color {
        let digits = color.strip_prefix('#').filter(|digits| digits.len() == 6);
        let parsed = digits.and_then(|digits| u32::from_str_radix(digits, 16).ok());
        look.color = parsed.ok_or_else(|| format!("a Color is written like \"#e07b26\", not \"{color}\""))?;
    }
    Ok(look)
}

pub fn add(natives: &Natives) -> Result<()> {
    calls! { natives, it, bridge;
        "Position"() => Place(it.me.position());
        "MoveTo"(x: f64, y: f64) => it.me.move_to(point(x, y)?);
        "MoveBy"(x: f64, y: f64) => it.me.move_by(point(x, y)?);
        "WalkRandomly"() => it.me.walk_randomly();
        "RandomCell"() => Place(it.me.random_cell());
        "area"() => {
            let area = it.me.area();
            rquickjs::convert::List((area.width, area.height, area.wrap))
        };
        "Join"(group: String) => {
            let group = Group(bridge.name(&group)?);
            if !it.item.groups.contains(&group) {
                it.item.groups.push(group);
            }
            it.me.join(group)
        };
        "Leave"(group: String) => it.me.leave(Group(bridge.name(&group)?));
        "IsIn"(other: Datum, group: String) => it.me.is_in(agent(&other), Group(bridge.name(&group)?));
        "PositionOf"(other: Datum) => OrNull(it.me.position_of(agent(&other)).map(Place));
        "OffsetTo"(other: Datum) => OrNull(it.me.offset_to(agent(&other)).map(Place));
        "Here"(group: String) => seen(&bridge, it.me.here(Group(bridge.name(&group)?)));
        "Within"(group: String, radius: f64) => seen(&bridge, it.me.within(Group(bridge.name(&group)?), radius));
        "Around"(group: String, reach: f64) => seen(&bridge, it.me.around(Group(bridge.name(&group)?), reach));
        "CountAt"(group: String, x: f64, y: f64) => it.me.count_at(Group(bridge.name(&group)?), Point::new(x, y));
        "CountAround"(group: String, reach: f64) => it.me.count_around(Group(bridge.name(&group)?), reach);
        "Nearest"(group: String, radius: f64) => OrNull(it.me.nearest(Group(bridge.name(&group)?), radius).map(Seen));
        "Take"(other: Datum, group: String, signal: String) => {
            it.me.take(agent(&other), Group(bridge.name(&group)?), Signal(bridge.name(&signal)?))
        };
        "TakeHere"(group: String, signal: String) => {
            it.me.take_here(Group(bridge.name(&group)?), Signal(bridge.name(&signal)?))
        };
        "Expose"(attribute: String, value: f64) => it.me.expose(Attribute(bridge.name(&attribute)?), value);
        "Exposed"(other: Datum, attribute: String) => {
            OrNull(it.me.exposed(agent(&other), Attribute(bridge.name(&attribute)?)))
        };
        "Spawn"(population: String, x: f64, y: f64) => {
            Datum::Agent(it.me.spawn(bridge.name(&population)?, point(x, y)?))
        };
        "look"(shape: Option<String>, color: Option<String>, size: Option<f64>, heading: Option<f64>) => {
            let look = look(it.item.look, shape, color)?;
            it.item.look = look.size(size.unwrap_or(look.size.into())).heading(heading.unwrap_or(look.heading.into()))
        };
    }
    Ok(())
}
