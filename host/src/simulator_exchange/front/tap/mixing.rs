//! Chooses the stand-ins of a mixed channel.
//!
//! Each agent or cell that is in reach is replaced by a random one of its own population or layer, and
//! the question is then answered of those. So as many are met as before, and what they are like no longer
//! depends on where. One agent gets the same stand-ins for as long as the time stays the same.

use super::Tap;
use crate::simulator_exchange::channels::StandIn;
use crate::simulator_exchange::space::{cell_behind, id_of_cell};
use crate::simulator_exchange::world::World;
use sosim_api::abi::view::cell_of;
use sosim_api::abi::{Query, Reach};
use sosim_api::{AgentId, Area, Name, Neighbour, Point, Random};

/// The group of all agents. No plugin can write this name.
const EVERYONE: Name = Name::new("\0everyone");
/// How often a member is drawn by chance before those that suit are listed.
const GUESSES: usize = 64;

/// A uniformly chosen agent of the population of `like`, or cell of its layer, that suits and is not `me`.
pub fn draw(
    world: &World,
    (me, like): (AgentId, AgentId),
    random: &mut Random,
    suits: impl Fn(AgentId) -> bool,
) -> Option<AgentId> {
    let (layer, population) = (cell_behind(like).map(|it| it.0), like.population());
    let size = match layer {
        Some(_) => world.space.area.cells() as usize,
        None => world.agents.populations.get(population)?.size(),
    };
    let at = |place: usize| {
        let id = layer.map(|group| id_of_cell(group, place));
        id.or_else(|| Some(world.agents.at(population, place)?.id)).filter(|&id| id != me && suits(id))
    };
    let guessed = (0..GUESSES.min(size)).find_map(|_| at(random.below(size)));
    guessed.or_else(|| random.choose(&Vec::from_iter((0..size).filter_map(at))).copied())
}

/// A random order of any number of places, which is worked out place by place and never stored.
struct Shuffle([u64; 4]);

impl Shuffle {
    /// What is at the place that another goes to. The numbers up to a power of two are scrambled one to one,
    /// again and again until one has something at it, so that all which do are shuffled among themselves.
    fn next<T>(&self, from: u64, size: u64, at: impl Fn(u64) -> Option<T>) -> Option<T> {
        let (bits, mut place) = (size.max(from + 1).next_power_of_two().trailing_zeros().max(6), from);
        loop {
            for key in self.0 {
                place = place.wrapping_mul(key >> 32 | 1).wrapping_add(key) & ((1 << bits) - 1);
                place ^= place >> bits.div_ceil(2);
            }
            match (place < size).then(|| at(place)).flatten() {
                None if place != from => {}
                found => return found,
            }
        }
    }
}

/// Every cell that a query reaches, as a member of a group's layer.
fn cells_in_reach(area: Area, group: usize, query: &Query, out: &mut Vec<Neighbour>) {
    let (centre, radius) =
        (area.confine(query.centre), if query.reach == Reach::CELL { 0.0 } else { query.radius });
    let span = |middle: f64, size: u32| {
        let (low, high, size) = ((middle - radius).floor(), (middle + radius).floor(), i64::from(size));
        let places = match area.wrap {
            true if high - low < size as f64 => low as i64..=high as i64,
            true => 0..=size - 1,
            false => (low as i64).max(0)..=(high as i64).min(size - 1),
        };
        places.map(move |place| place.rem_euclid(size) as u64)
    };
    for cell in span(centre.y, area.height)
        .flat_map(|y| span(centre.x, area.width).map(move |x| y * u64::from(area.width) + x))
    {
        let offset = area.offset(centre, area.cell(cell));
        let is_inside = match query.reach {
            Reach::CELL => area.wrap || area.contains(query.centre),
            Reach::CIRCLE => offset.length_squared() <= radius * radius,
            _ => offset.x.abs().max(offset.y.abs()) <= radius,
        };
        out.extend(is_inside.then_some(Neighbour { id: id_of_cell(group, cell as usize), offset }));
    }
}

impl Tap<'_, '_> {
    /// The shuffle that holds for one agent at this time.
    fn shuffle(&self, me: AgentId) -> Shuffle {
        let now = self.front.batch.world.schedule.now.ticks() as u64;
        let random = &mut Random::new(Random::derive(self.channels().seed ^ me.to_bits(), now));
        Shuffle(std::array::from_fn(|_| random.bits()))
    }

    /// Who takes the place of an agent or a layer's cell. No two have the same stand-in.
    fn stand_in_by(&self, shuffle: &Shuffle, me: AgentId, other: AgentId) -> AgentId {
        let World { agents, space, .. } = &*self.front.batch.world;
        if let Some((group, cell)) = cell_behind(other) {
            let place = shuffle.next(cell.into(), space.area.cells(), Some);
            return id_of_cell(group, place.unwrap_or(cell.into()) as usize);
        }
        let living =
            |place: u64| Some(agents.at(other.population(), place as usize)?.id).filter(|&id| id != me);
        let size = || agents.populations[other.population()].size() as u64;
        agents.seen(other).and_then(|slot| shuffle.next(slot.index.into(), size(), living)).unwrap_or(other)
    }

    pub(super) fn stand_in(&self, me: AgentId, other: AgentId) -> AgentId {
        self.stand_in_by(&self.shuffle(me), me, other)
    }

    /// Replaces each point by the cell that takes the place of its own. Beyond a wall there is none to replace.
    pub(super) fn stand_in_cells(&self, me: AgentId, points: &mut [Point]) {
        let (shuffle, space) = (self.shuffle(me), &self.front.batch.world.space);
        for point in points {
            let own =
                space.cell_at(*point).map(|(x, y)| u64::from(y) * u64::from(space.area.width) + u64::from(x));
            *point = own
                .and_then(|own| shuffle.next(own, space.area.cells(), Some))
                .map_or(*point, |it| space.area.cell(it));
        }
    }

    /// Puts all that a query reaches into `seen`, of the populations and the layer that its group has
    /// had members in. Gives the number of the group.
    pub(super) fn gather(&mut self, me: AgentId, query: &Query) -> Option<usize> {
        let (channels, world) = (self.channels(), &mut *self.front.batch.world);
        if world
            .space
            .find_group(&EVERYONE)
            .or_else(|| world.space.enlist(&EVERYONE, &mut world.agents, |_| true))
            .is_none()
        {
            world.fail(me, "to mix or to count this sensing takes a group, and all are in use");
        }
        let World { agents, space, .. } = world;
        self.seen.clear();
        let group = space.read_group(me, &query.group)?;
        if !channels.holders[group].is_empty() {
            let all = space.sense(&agents.slots, me, &Query { group: EVERYONE, ..*query });
            self.seen.extend(all.iter().filter(|it| channels.holders[group].contains(&it.id.population())));
        }
        let is_sound = query.centre.x.is_finite() && query.centre.y.is_finite() && query.radius >= 0.0;
        if is_sound && space.layer(group).is_some() {
            cells_in_reach(space.area, group, query, &mut self.seen);
        }
        Some(group)
    }

    /// Puts the members that a mixed query finds into `seen`, each where the one that it replaces is.
    /// Those are `remembered` for the agent, if it is to be told who they are.
    pub(super) fn mixed(&mut self, me: AgentId, query: &Query, remembered: bool) {
        let Some(group) = self.gather(me, query) else { return };
        let (mut seen, mut stand_ins) = (std::mem::take(&mut self.seen), Vec::new());
        let (world, shuffle) = (&*self.front.batch.world, self.shuffle(me));
        self.channels().stood_in += seen.len() as u64;
        seen.retain_mut(|it| {
            let shown = self.stand_in_by(&shuffle, me, it.id);
            let is_member = world.space.is_member(&world.agents, shown, group);
            if is_member && remembered {
                let place = world.space.area.confine(query.centre + it.offset);
                stand_ins.push(StandIn { shown, replaced: it.id, place });
            }
            it.id = shown;
            is_member
        });
        self.seen = seen;
        self.remember(me, stand_ins);
    }

    /// Keeps an agent's stand-ins until it is shown others at a later time.
    pub(super) fn remember(&mut self, me: AgentId, stand_ins: Vec<StandIn>) {
        if stand_ins.is_empty() {
            return;
        }
        let (mut channels, World { agents, schedule, .. }) = (self.channels(), &*self.front.batch.world);
        if channels.stand_ins.len() > 2 * agents.slots.len() {
            channels.stand_ins.retain(|&agent, _| agents.get(agent).is_some());
        }
        match channels.stand_ins.get_mut(&me) {
            Some((time, known)) if *time == schedule.now => known.extend(stand_ins),
            _ => _ = channels.stand_ins.insert(me, (schedule.now, stand_ins)),
        }
    }

    /// Where an agent takes another to be, if that was shown to it as a stand-in.
    pub(super) fn apparent_place(&self, me: AgentId, other: AgentId) -> Option<Point> {
        let (channels, World { agents, space, .. }) = (self.channels(), &*self.front.batch.world);
        let stand_in = channels.stand_ins.get(&me)?.1.iter().rfind(|it| it.shown == other)?;
        Some(space.position_of(agents, stand_in.replaced).unwrap_or(stand_in.place))
    }

    /// Leaves those in `seen` that are on cells so many steps from a centre's.
    pub(super) fn keep_near(
        &mut self,
        from: Point,
        centre: Point,
        near: sosim_api::Neighbourhood,
        steps: u32,
    ) {
        let area = self.front.batch.world.space.area;
        self.seen
            .retain(|it| near.reaches(area, cell_of(centre), steps, cell_of(area.confine(from + it.offset))));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shuffle_is_one_to_one_and_sends_neighbours_anywhere_alike() {
        let (random, mut pairs) = (&mut Random::new(1), [[0u32; 10]; 10]);
        let kept = |place: u64| place.is_multiple_of(3).then_some(place as usize / 3);
        for _ in 0..9000 {
            let shuffle = Shuffle(std::array::from_fn(|_| random.bits()));
            let mut all = Vec::from_iter((0..10).filter_map(|it| shuffle.next(3 * it, 30, kept)));
            pairs[all[0]][all[1]] += 1;
            all.sort_unstable();
            assert_eq!(all, Vec::from_iter(0..10));
        }
        // Each of the 90 pairs is expected 100 times, so this has a mean of 89 and a deviation of 13.
        let squares = pairs
            .iter()
            .flatten()
            .filter(|&&count| count > 0)
            .map(|&count| (f64::from(count) - 100.0).powi(2));
        assert!(squares.sum::<f64>() / 100.0 < 135.0, "{pairs:?}");
    }
}
