//! The calls for what agents share: globals, others, dealing, cells, layers and networks.
//! `prelude.js` builds the chains such as `Others(group).Here().One()` on them.

use super::api::{Bridge, Natives, agent, calls};
use super::lend::Acting;
use super::space::{OrNull, Place, object, point};
use crate::data::Datum;
use crate::item::Item;
use rquickjs::convert::List;
use rquickjs::{Ctx, Function, IntoJs, Object, Result, Value};
use sosim_api::agent::{Cells, LayerCell, Others};
use sosim_api::{
    AgentId, Attribute, Context, Global, Group, Layer, Link, Neighbourhood, Network, Point, Signal, text,
};

/// The members of `Simulation` that show a script to need a place in the world.
pub const CELL_CALLS: [&str; 6] = ["Cells", "AllCells", "IsEmpty", "TryMoveTo", "PathTo", "Layer"];
/// Those that show it to need a look, if no place.
pub const LINK_CALLS: [&str; 7] = ["Links", "LinksOf", "Link", "Unlink", "RouteTo", "SendToLinked", "Others"];

const NEIGHBOURHOODS: [(&str, Neighbourhood); 3] = [
    ("moore", Neighbourhood::Moore),
    ("von-neumann", Neighbourhood::VonNeumann),
    ("hexagonal", Neighbourhood::Hexagonal),
];

type Outcome<T> = std::result::Result<T, String>;
/// A group, the way to look for its members, the name that this way takes, and how far to look.
type WhichOthers = List<(String, String, String, f64)>;
/// A neighbourhood or none, its steps, whether cells must be empty, and a layer that they must be clear of.
type WhichCells = List<(Option<String>, f64, bool, Option<String>)>;
/// A layer, and a point if it is not the item's own.
type WhichCell = List<(String, Option<f64>, Option<f64>)>;

/// An agent with a number, as `{ Id, Value }` or `{ Id, Weight }`.
struct Numbered(AgentId, &'static str, f64);

/// A cell as `{ X, Y, Value }`.
struct Valued(Point, f64);

impl<'js> IntoJs<'js> for Numbered {
    fn into_js(self, ctx: &Ctx<'js>) -> Result<Value<'js>> {
        let object = Object::new(ctx.clone())?;
        object.set("Id", Datum::Agent(self.0))?;
        object.set(self.1, self.2)?;
        Ok(object.into_value())
    }
}

impl<'js> IntoJs<'js> for Valued {
    fn into_js(self, ctx: &Ctx<'js>) -> Result<Value<'js>> {
        let object = object(ctx, self.0)?;
        object.set("Value", self.1)?;
        Ok(object.into_value())
    }
}

fn shown((agent, value): (AgentId, f64)) -> Numbered {
    Numbered(agent, "Value", value)
}

fn linked(link: Link) -> Numbered {
    Numbered(link.to, "Weight", link.weight)
}

/// Charges for a list, and makes each of its items fit for a script.
fn listed<T, U>(bridge: &Bridge, items: Vec<T>, fit: impl FnMut(T) -> U) -> Vec<U> {
    bridge.spend(items.len() as u64);
    items.into_iter().map(fit).collect()
}

fn neighbourhood(name: &str) -> Outcome<Neighbourhood> {
    let found = NEIGHBOURHOODS.iter().find(|it| it.0.eq_ignore_ascii_case(name));
    let hint = || text::suggest(name, NEIGHBOURHOODS.map(|it| it.0));
    found.map(|it| it.1).ok_or_else(|| format!("there is no neighbourhood \"{name}\"{}", hint()))
}

fn others<'a, 'w>(me: &'a mut Context<'w>, bridge: &Bridge, which: WhichOthers) -> Outcome<Others<'a, 'w>> {
    let List((group, way, name, reach)) = which;
    let all = me.others(Group(bridge.name(&group)?));
    Ok(match way.as_str() {
        "Here" => all.here(),
        "Within" => all.within(reach),
        "Near" => all.near(neighbourhood(&name)?, reach as u32),
        "Linked" => all.linked(Network(bridge.name(&name)?)),
        _ => all,
    })
}

fn cells<'a, 'w>(me: &'a mut Context<'w>, bridge: &Bridge, which: WhichCells) -> Outcome<Cells<'a, 'w>> {
    let List((around, steps, empty, clear_of)) = which;
    let cells = match around {
        Some(name) => me.cells(neighbourhood(&name)?, steps as u32),
        None => me.all_cells(),
    };
    let cells = if empty { cells.empty() } else { cells };
    Ok(match clear_of {
        Some(layer) => cells.clear_of(Layer(bridge.name(&layer)?)),
        None => cells,
    })
}

fn layer<'a, 'w>(me: &'a mut Context<'w>, bridge: &Bridge, which: WhichCell) -> Outcome<LayerCell<'a, 'w>> {
    let List((name, x, y)) = which;
    let here = me.layer(Layer(bridge.name(&name)?));
    Ok(match x.zip(y) {
        Some((x, y)) => here.at(point(x, y)?),
        None => here,
    })
}

/// Calls `deal` with the `This` of another item, for which the calls of `Simulation` act meanwhile.
fn ask<'js>(
    ctx: &Ctx<'js>,
    bridge: &Bridge,
    other: AgentId,
    signal: &str,
    deal: Function<'js>,
) -> Result<bool> {
    let mut thrown = None;
    let outcome = bridge.act(ctx, |Acting { item: asker, me, .. }| {
        let Some(own) = &asker.behaviour else { return Ok(false) };
        let mut stranger = None;
        let outcome = me.ask(other, Signal(bridge.name(signal)?), |item: &mut Item, me| {
            if item.model.document.file != asker.model.document.file {
                stranger = Some(item.model.name(item.part));
                return false;
            }
            let dealt = own.deal(ctx, &deal, &mut Acting { item, me, message: None });
            if me.is_dying() {
                item.bury(me);
            }
            dealt.map_err(|error| thrown = Some(error)).unwrap_or(false)
        });
        stranger.map_or(Ok(outcome), |name| {
            Err(format!("only items of one file can ask each other, and {name} is of another"))
        })
    })?;
    thrown.map_or(Ok(outcome), Err)
}

pub fn add<'js>(natives: &Natives<'_, 'js>) -> Result<()> {
    calls! { natives, it, bridge;
        "Global"(name: String) => it.me.global(Global(bridge.name(&name)?));
        "SetGlobal"(name: String, value: f64) => it.me.set_global(Global(bridge.name(&name)?), value);
        "AddGlobal"(name: String, amount: f64) => it.me.add_global(Global(bridge.name(&name)?), amount);

        "Own"(name: String) => it.me.own(Attribute(bridge.name(&name)?));
        "Give"(other: Datum, name: String, amount: f64) => it.me.give(agent(&other), Attribute(bridge.name(&name)?), amount);
        "TakeFrom"(other: Datum, name: String, amount: f64) => {
            it.me.take_from(agent(&other), Attribute(bridge.name(&name)?), amount)
        };

        "IsEmpty"(x: f64, y: f64) => it.me.is_empty(point(x, y)?);
        "TryMoveTo"(x: f64, y: f64) => it.me.try_move_to(point(x, y)?);
        "PathTo"(x: f64, y: f64, around: String, walls: String) => {
            let way = it.me.path_to(point(x, y)?, neighbourhood(&around)?, Layer(bridge.name(&walls)?));
            OrNull(way.map(|way| listed(&bridge, way, Place)))
        };

        "Links"(name: String) => listed(&bridge, it.me.links(Network(bridge.name(&name)?)), linked);
        "LinksOf"(other: Datum, name: String) => {
            listed(&bridge, it.me.links_of(agent(&other), Network(bridge.name(&name)?)), linked)
        };
        "Link"(name: String, other: Datum, weight: f64) => it.me.link(Network(bridge.name(&name)?), agent(&other), weight);
        "Unlink"(name: String, other: Datum) => it.me.unlink(Network(bridge.name(&name)?), agent(&other));
        "RouteTo"(other: Datum, name: String) => {
            OrNull(it.me.route_to(agent(&other), Network(bridge.name(&name)?)).map(|way| listed(&bridge, way, linked)))
        };
    }
    add_others(natives)?;
    add_cells(natives)?;
    natives.add("Ask", |bridge| {
        move |ctx: Ctx<'js>, other: Datum, signal: String, deal: Function<'js>| {
            ask(&ctx, &bridge, agent(&other), &signal, deal)
        }
    })
}

fn add_others(natives: &Natives) -> Result<()> {
    calls! { natives, it, bridge;
        "Others.Count"(which: WhichOthers) => others(it.me, &bridge, which)?.count();
        "Others.All"(which: WhichOthers) => listed(&bridge, others(it.me, &bridge, which)?.all(), Datum::Agent);
        "Others.One"(which: WhichOthers) => OrNull(others(it.me, &bridge, which)?.one().map(Datum::Agent));
        "Others.Some"(which: WhichOthers, count: f64) => {
            listed(&bridge, others(it.me, &bridge, which)?.some(count as usize), Datum::Agent)
        };
        "Others.Values"(which: WhichOthers, name: String) => {
            listed(&bridge, others(it.me, &bridge, which)?.values(Attribute(bridge.name(&name)?)), shown)
        };
        "Others.Sum"(which: WhichOthers, name: String) => others(it.me, &bridge, which)?.sum(Attribute(bridge.name(&name)?));
        "Others.Least"(which: WhichOthers, name: String) => {
            OrNull(others(it.me, &bridge, which)?.least(Attribute(bridge.name(&name)?)).map(shown))
        };
        "Others.Greatest"(which: WhichOthers, name: String) => {
            OrNull(others(it.me, &bridge, which)?.greatest(Attribute(bridge.name(&name)?)).map(shown))
        };
    }
    Ok(())
}

fn add_cells(natives: &Natives) -> Result<()> {
    calls! { natives, it, bridge;
        "Cells.All"(which: WhichCells) => listed(&bridge, cells(it.me, &bridge, which)?.all(), Place);
        "Cells.One"(which: WhichCells) => OrNull(cells(it.me, &bridge, which)?.one().map(Place));
        "Cells.Values"(which: WhichCells, name: String) => {
            let values = cells(it.me, &bridge, which)?.values([Layer(bridge.name(&name)?)]);
            listed(&bridge, values, |(cell, [value])| Valued(cell, value))
        };
        "Cells.Best"(which: WhichCells, name: String) => {
            OrNull(cells(it.me, &bridge, which)?.best(Layer(bridge.name(&name)?)).map(Place))
        };
        "Layer.Get"(which: WhichCell) => layer(it.me, &bridge, which)?.get();
        "Layer.Set"(which: WhichCell, value: f64) => layer(it.me, &bridge, which)?.set(value);
        "Layer.Add"(which: WhichCell, amount: f64) => layer(it.me, &bridge, which)?.add(amount);
        "Layer.Take"(which: WhichCell, most: f64) => layer(it.me, &bridge, which)?.take(most);
        "Layer.TakeAll"(which: WhichCell) => layer(it.me, &bridge, which)?.take_all();
    }
    Ok(())
}
