//! Moving, sensing, cells, layers and networks.

use crate::convert::{FromPython, Names, ToPython};
use crate::ffi::{Done, Obj, Raised};
use sosim_api::Name;
use sosim_api::prelude::*;

/// Answers a question of the package's `Others`. The scope is the method that chose where to look.
fn others(
    me: &mut Context,
    names: &Names,
    group: Name,
    (scope, reach): (Name, &Obj),
    (question, about): (Name, &Obj),
) -> Done {
    let others = me.others(Group(group));
    let others = match scope.as_str() {
        "" => others,
        "here" => others.here(),
        "within" => others.within(reach.as_float()?),
        "linked" => others.linked(Network(Name::from_python(reach, names)?)),
        _ => others.near(
            FromPython::from_python(&reach.item(0)?, names)?,
            u32::from_python(&reach.item(1)?, names)?,
        ),
    };
    let attribute = || Name::from_python(about, names).map(Attribute);
    match question.as_str() {
        "one" => others.one().to_python(names),
        "count" => others.count().to_python(names),
        "all" => others.all().to_python(names),
        "some" => others.some(usize::from_python(about, names)?).to_python(names),
        "values" => others.values(attribute()?).to_python(names),
        "sum" => others.sum(attribute()?).to_python(names),
        "least" => others.least(attribute()?).to_python(names),
        _ => others.greatest(attribute()?).to_python(names),
    }
}

/// Answers a question of the package's `Cells`.
fn cells(
    me: &mut Context,
    names: &Names,
    near: Option<(Neighbourhood, u32)>,
    (empty, clear_of): (bool, Option<Name>),
    (question, layer): (Name, Name),
) -> Done {
    let mut cells = match near {
        Some((neighbourhood, steps)) => me.cells(neighbourhood, steps),
        None => me.all_cells(),
    };
    if empty {
        cells = cells.empty();
    }
    if let Some(layer) = clear_of {
        cells = cells.clear_of(Layer(layer));
    }
    match question.as_str() {
        "one" => cells.one().to_python(names),
        "all" => cells.all().to_python(names),
        "best" => cells.best(Layer(layer)).to_python(names),
        _ => Obj::list(
            cells.values([Layer(layer)]).into_iter().map(|(cell, [value])| (cell, value).to_python(names)),
        ),
    }
}

/// All the values of a layer, row by row, as the bytes of an array.
fn read_layer(me: &mut Context, layer: Layer) -> Done {
    let area = me.area();
    Obj::bytes(&Vec::from_iter(
        (0..area.cells()).flat_map(|cell| me.layer(layer).at(area.cell(cell)).get().to_ne_bytes()),
    ))
}

/// Sets the cells whose bytes differ from those that were read.
fn write_layer(me: &mut Context, layer: Layer, read: &Obj, now: &Obj) -> Done<()> {
    let (area, read, now) =
        (me.area(), read.as_bytes()?.as_chunks::<8>().0, now.as_bytes()?.as_chunks::<8>().0);
    if read.len() != now.len() {
        return Err(Raised::value_error("a layer cannot change its size"));
    }
    for ((_, now), cell) in read.iter().zip(now).zip(0..).filter(|((read, now), _)| read != now) {
        me.layer(layer).at(area.cell(cell)).set(f64::from_ne_bytes(*now));
    }
    Ok(())
}

fn cell<'a, 'w>(
    me: &'a mut Context<'w>,
    layer: Name,
    at: Option<Point>,
) -> sosim_api::agent::LayerCell<'a, 'w> {
    let at = at.unwrap_or(me.position());
    me.layer(Layer(layer)).at(at)
}

verbs! {
    ITS_OWN;
    area[me]() => me.area();
    position[me]() => me.position();
    move_to[me](point: Point) => me.move_to(point);
    move_by[me](offset: Point) => me.move_by(offset);
    try_move_to[me](point: Point) => me.try_move_to(point);
    walk_randomly[me]() => me.walk_randomly();
    random_cell[me]() => me.random_cell();
    is_empty[me](point: Point) => me.is_empty(point);
    path_to[me](goal: Point, neighbourhood: Neighbourhood, walls: Name) => me.path_to(goal, neighbourhood, Layer(walls));

    join[me](group: Name) => me.join(Group(group));
    leave[me](group: Name) => me.leave(Group(group));
    is_in[me](agent: AgentId, group: Name) => me.is_in(agent, Group(group));
    position_of[me](agent: AgentId) => me.position_of(agent);
    offset_to[me](agent: AgentId) => me.offset_to(agent);
    exposed[me](agent: AgentId, attribute: Name) => me.exposed(agent, Attribute(attribute));
    here[me](group: Name) => me.here(Group(group));
    within[me](group: Name, radius: f64) => me.within(Group(group), radius);
    around[me](group: Name, reach: f64) => me.around(Group(group), reach);
    nearest[me](group: Name, radius: f64) => me.nearest(Group(group), radius);
    count_at[me](group: Name, point: Point) => me.count_at(Group(group), point);
    count_around[me](group: Name, reach: f64) => me.count_around(Group(group), reach);
    take[me](target: AgentId, group: Name, signal: Name) => me.take(target, Group(group), Signal(signal));
    take_here[me](group: Name, signal: Name) => me.take_here(Group(group), Signal(signal));
    _others[me, class](group: Name, scope: Name, reach: &Obj, question: Name, about: &Obj) =>
        others(me, &class.shared.names, group, (scope, reach), (question, about));
    _cells[me, class](near: Option<Neighbourhood>, steps: u32, empty: bool, clear_of: Option<Name>, question: Name, layer: Name) =>
        cells(me, &class.shared.names, near.map(|near| (near, steps)), (empty, clear_of), (question, layer));

    sow[me](group: Name, at: Point, delay: Time) => me.sow(Group(group), at, delay);
    _get_layer[me](layer: Name, at: Option<Point>) => cell(me, layer, at).get();
    _set_layer[me](layer: Name, at: Option<Point>, value: f64) => cell(me, layer, at).set(value);
    _add_layer[me](layer: Name, at: Option<Point>, amount: f64) => cell(me, layer, at).add(amount);
    _take_layer[me](layer: Name, at: Option<Point>, most: f64) => cell(me, layer, at).take(most);
    _read_layer[me](layer: Name) => read_layer(me, Layer(layer));
    _write_layer[me](layer: Name, read: &Obj, now: &Obj) => write_layer(me, Layer(layer), read, now);

    links[me](network: Name) => me.links(Network(network));
    links_of[me](agent: AgentId, network: Name) => me.links_of(agent, Network(network));
    link[me](network: Name, other: AgentId, weight: f64) => me.link(Network(network), other, weight);
    unlink[me](network: Name, other: AgentId) => me.unlink(Network(network), other);
    route_to[me](other: AgentId, network: Name) => me.route_to(other, Network(network));
}
