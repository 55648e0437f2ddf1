//! Answers questions about who is where. The answers are exact, and never include the asker.

use super::buckets::Buckets;
use super::census::Census;
use super::{Slot, Space};
use sosim_api::abi::{Query, Reach};
use sosim_api::{AgentId, Neighbour, Point, Random};

/// The slots of a group's members: from its old index if there is one, so that a small group is
/// indexed again at a small cost.
pub fn members(slots: &[Slot], group: usize, old: Option<impl Iterator<Item = usize>>) -> Vec<&Slot> {
    match old {
        Some(old) => old.map(|slot| &slots[slot]).collect(),
        None => slots.iter().filter(|slot| slot.body.groups >> group & 1 == 1).collect(),
    }
}

impl Space {
    #[inline(always)]
    fn fit_buckets(&mut self, slots: &[Slot], number: usize) {
        let group = &self.groups[number];
        if !group.buckets().is_some_and(|buckets| buckets.tiling.suits.contains(&group.members)) {
            self.build_buckets(slots, number);
        }
    }

    #[cold]
    fn build_buckets(&mut self, slots: &[Slot], number: usize) {
        let group = &mut self.groups[number];
        let mut buckets = Buckets::new(self.area, group.members);
        for slot in members(slots, number, group.buckets().map(Buckets::all)) {
            buckets.insert(slot.id, slot.body.position);
        }
        group.ranges.get_or_insert_default().buckets = Some(buckets);
        self.indexed |= 1 << number;
    }

    #[cold]
    fn take_census(&mut self, slots: &[Slot], number: usize) {
        let (group, mut census) = (&mut self.groups[number], Census::new(self.area));
        members(slots, number, group.buckets().map(Buckets::all))
            .iter()
            .for_each(|it| census.add(it.body.position, 1));
        group.ranges.get_or_insert_default().census = Some(census);
        self.indexed |= 1 << number;
    }

    /// The answer to a query for a square around a cell's centre, if a census can give it.
    #[inline(never)]
    fn count_on_lattice(&mut self, slots: &[Slot], asker: AgentId, query: &Query) -> Option<usize> {
        let (number, &Query { centre, radius, .. }) = (self.find_group(&query.group)?, query);
        let (group, own) = (&self.groups[number], slots.get(asker.slot())?.body);
        // In a synchronous step an agent may be seen elsewhere than it is.
        let asks_at_home = own.position == centre && radius >= 0.0;
        if !(asks_at_home && Census::suits(self.area, group.members, centre, radius)) {
            return None;
        }
        if group.census().is_none() {
            self.take_census(slots, number);
        }
        Some(self.groups[number].census()?.around(centre, radius)? - (own.groups >> number & 1) as usize)
    }

    /// A point as it is searched around: brought into a torus, and `None` if it is no number.
    #[inline(always)]
    pub(super) fn centre(&self, point: Point) -> Option<Point> {
        if self.contains(point) { Some(point) } else { self.wrapped(point) }
    }

    #[inline(never)]
    pub(super) fn wrapped(&self, point: Point) -> Option<Point> {
        let point = if self.area.wrap { self.area.confine(point) } else { point };
        (point.x.is_finite() && point.y.is_finite()).then_some(point)
    }

    /// Puts what a query finds at the start of `found`, and says how many that is.
    #[inline(never)]
    fn search<const KEEP: bool>(&mut self, slots: &[Slot], asker: AgentId, query: &Query) -> Option<usize> {
        let group = self.read_group(asker, &query.group)?;
        let centre = self.centre(query.centre)?;
        if query.reach == Reach::CELL {
            let here = self.all_on_cell(slots, asker, group, centre)?;
            self.found.splice(..here.len().min(self.found.len()), here.iter().copied());
            return Some(here.len());
        }
        let radius = Some(query.radius).filter(|&radius| radius >= 0.0)?;
        self.fit_buckets(slots, group);
        Some(match query.reach {
            Reach::CIRCLE => {
                self.scan::<KEEP>(group, asker, centre, radius, |it| it.length_squared() <= radius * radius)
            }
            _ => self.scan::<KEEP>(group, asker, centre, radius, |it| {
                (it.x.abs() <= radius) & (it.y.abs() <= radius)
            }),
        })
    }

    /// Each candidate is written, and counted only if it is inside: a branch on that could not be predicted.
    #[inline(always)]
    fn scan<const KEEP: bool>(
        &mut self,
        group: usize,
        asker: AgentId,
        centre: Point,
        reach: f64,
        inside: impl Fn(Point) -> bool,
    ) -> usize {
        let Some(buckets) = self.groups[group].buckets() else { return 0 };
        if !KEEP && buckets.is_crowded() {
            return buckets.count_in_crowds(asker, centre, reach, inside);
        }
        let (area, found, mut count) = (self.area, &mut self.found, 0);
        let [columns, rows] = buckets.tiling.cover(centre, reach);
        let mut visit = |members: &[(AgentId, Point)], shift: Point| {
            if KEEP && found.len() < count + members.len() {
                found.resize(count + members.len(), Neighbour { id: AgentId::NONE, offset: Point::ZERO });
            }
            let (found, mut kept) = (found.as_mut_slice(), count);
            let mut consider = |id: AgentId, offset: Point| {
                if KEEP {
                    found[kept] = Neighbour { id, offset };
                }
                kept += usize::from(inside(offset) & (id != asker));
            };
            if columns.ring || rows.ring {
                members.iter().for_each(|&(id, position)| consider(id, area.offset(centre, position)));
            } else {
                members.iter().for_each(|&(id, position)| consider(id, position - centre + shift));
            }
            count = kept;
        };
        for (rows, y) in &rows.parts {
            for (columns, x) in columns.parts.iter().filter(|part| !part.0.is_empty()) {
                for row in rows.clone().map(|row| row * buckets.tiling.columns) {
                    for members in buckets.in_squares(row + columns.start..row + columns.end) {
                        visit(members, Point::new(*x, *y));
                    }
                }
            }
        }
        count
    }

    #[inline(always)]
    pub fn count(&mut self, slots: &[Slot], asker: AgentId, query: &Query) -> usize {
        match query.reach {
            Reach::CELL => self.count_on_cell(slots, asker, query),
            Reach::SQUARE => self
                .count_on_lattice(slots, asker, query)
                .or_else(|| self.search::<false>(slots, asker, query)),
            _ => self.search::<false>(slots, asker, query),
        }
        .unwrap_or(0)
    }

    pub fn sense(&mut self, slots: &[Slot], asker: AgentId, query: &Query) -> &[Neighbour] {
        let count = self.search::<true>(slots, asker, query).unwrap_or(0);
        &self.found[..count]
    }

    /// The closest agent that a query finds, searching ever wider circles. Ties go by chance.
    pub fn nearest(
        &mut self,
        slots: &[Slot],
        asker: AgentId,
        query: &Query,
        random: &mut Random,
    ) -> Option<Neighbour> {
        let Some(group) = self.find_group(&query.group).filter(|&group| self.groups[group].members > 0)
        else {
            self.misses.note(asker, &query.group);
            return None;
        };
        let limit = Some(query.radius).filter(|&radius| radius >= 0.0)?.min(self.corner.x + self.corner.y);
        self.fit_buckets(slots, group);
        let mut radius = 0.75 * self.groups[group].buckets()?.tiling.side();
        loop {
            let buckets = self.groups[group].buckets()?;
            let nearest = if buckets.is_crowded() && query.reach == Reach::CIRCLE {
                buckets.nearest_in_crowds(asker, self.centre(query.centre)?, radius.min(limit), random)
            } else {
                closest(self.sense(slots, asker, &Query { radius: radius.min(limit), ..*query }), random)
            };
            if nearest.is_some() || radius >= limit {
                return nearest;
            }
            radius *= 2.0;
        }
    }
}

#[inline(always)]
fn closest(found: &[Neighbour], random: &mut Random) -> Option<Neighbour> {
    let best = found.iter().map(|it| it.offset.length_squared()).fold(f64::INFINITY, f64::min);
    choose(found.iter().filter(|it| it.offset.length_squared() == best), random).copied()
}

/// The place of the item that [`choose`] would give from so many.
pub fn pick(count: usize, random: &mut Random) -> Option<usize> {
    (count > 0).then(|| if count == 1 { 0 } else { random.below(count) })
}

/// A uniformly chosen item. Nothing is drawn unless there is a choice.
#[inline(always)]
pub fn choose<T>(mut items: impl Iterator<Item = T> + Clone, random: &mut Random) -> Option<T> {
    let first = items.next()?;
    match items.clone().count() {
        0 => Some(first),
        others => random.below(others + 1).checked_sub(1).map_or(Some(first), |place| items.nth(place)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simulator_exchange::space::tiling::cell_of;
    use sosim_api::{Area, Name};

    /// The distances along each axis, by trying every image of the target.
    fn naive_gap(area: Area, from: Point, to: Point) -> (f64, f64) {
        let along = |delta: f64, size: u32| {
            let images: &[f64] = if area.wrap { &[-1.0, 0.0, 1.0] } else { &[0.0] };
            images.iter().map(|image| (delta + image * f64::from(size)).abs()).fold(f64::INFINITY, f64::min)
        };
        (along(to.x - from.x, area.width), along(to.y - from.y, area.height))
    }

    fn check(space: &mut Space, slots: &[Slot], query: Query) {
        let gap = |slot: &Slot| naive_gap(space.area, query.centre, slot.body.position);
        let floor = |point: Point| (point.x.floor(), point.y.floor());
        let finds = |slot: &&Slot| match (query.reach, gap(slot)) {
            (Reach::CELL, _) => floor(slot.body.position) == floor(query.centre),
            (Reach::CIRCLE, (x, y)) => x * x + y * y <= query.radius * query.radius,
            (_, (x, y)) => x.max(y) <= query.radius,
        };
        let members = slots[1..].iter().filter(|slot| slot.body.groups == 1).filter(finds);
        let expected: Vec<_> = members.clone().map(|slot| slot.id).collect();
        let closest = members.map(gap).map(|(x, y)| x * x + y * y).min_by(f64::total_cmp);
        let mut found: Vec<_> = space.sense(slots, slots[0].id, &query).iter().map(|it| it.id).collect();
        found.sort();
        assert_eq!(found, expected, "{query:?} in {:?}", space.area);
        assert_eq!(space.count(slots, slots[0].id, &query), expected.len());
        if query.reach == Reach::CIRCLE {
            let nearest = space.nearest(slots, slots[0].id, &query, &mut Random::new(1));
            assert_eq!(nearest.map(|it| it.offset.length_squared()), closest, "{query:?}");
        }
    }

    #[test]
    fn sensing_agrees_with_brute_force_as_groups_grow_and_shrink() {
        let group = Name::new("group");
        for seed in 0..48 {
            let mut random = Random::new(seed);
            let mut size = || 1 + random.below([3, 40, 900][seed as usize % 3]) as u32;
            let area = Area { width: size(), height: size(), wrap: seed % 2 == 0 };
            // Quarter cells make exact ties, and hits on the very edge of a radius, common. The later
            // seeds keep nearly all agents on a lattice.
            let place = |random: &mut Random| {
                let mut along = |size: u32| match seed < 24 {
                    true => random.below(4 * size as usize) as f64 / 4.0,
                    false => {
                        random.below(size as usize) as f64 + if random.chance(0.002) { 0.0 } else { 0.5 }
                    }
                };
                Point::new(along(area.width), along(area.height))
            };
            let mut space = Space::new(area);
            space.make_group(&group);
            let mut slots: Vec<_> =
                (0..150).map(|slot| Slot::new(AgentId::new(0, slot, 0), Point::ZERO)).collect();
            for turn in 0..1500 {
                match (seed % 4, turn % 20) {
                    (0, 0) => space.freeze(),
                    (0, 10) => space.thaw(&mut slots),
                    _ => {}
                }
                let slot = &mut slots[random.below(150)];
                space.move_to(slot, place(&mut random));
                space.set_member(slot, 0, random.chance(if turn < 700 { 0.9 } else { 0.02 }));
                let radius = [0.0, 1.0, 2.5, 17.0, 300.0, f64::INFINITY][random.below(6)];
                let reach = [Reach::CELL, Reach::CIRCLE, Reach::SQUARE][turn % 3];
                let centre = if random.chance(0.5) { slots[0].body.position } else { place(&mut random) };
                check(&mut space, &slots, Query { group, centre, radius, reach });
            }
        }
    }

    /// The picks of the searches that look at every member, with a stream of this seed.
    fn plain_picks(space: &mut Space, slots: &[Slot], query: Query, seed: u64) -> [Option<AgentId>; 2] {
        let (asker, cell) = (slots[0].id, cell_of(query.centre));
        let lists = space.groups[0].cells.as_ref().unwrap();
        let here = lists.in_square(lists.tiling.square(cell)).map(|slot| &slots[slot]);
        let here = here.filter(|slot| slot.id != asker && cell_of(slot.body.position) == cell);
        let here = choose(here, &mut Random::new(seed)).map(|slot| slot.id);
        let mut radius = 0.75 * space.groups[0].buckets().unwrap().tiling.side();
        loop {
            let found = space.sense(slots, asker, &Query { radius: radius.min(query.radius), ..query });
            if !found.is_empty() || radius >= query.radius {
                return [here, closest(found, &mut Random::new(seed)).map(|it| it.id)];
            }
            radius *= 2.0;
        }
    }

    #[test]
    fn a_crowd_gives_the_answers_and_the_picks_of_the_plain_search() {
        const AGENTS: usize = 1500;
        let group = Name::new("group");
        for seed in 0..12 {
            let mut random = Random::new(seed);
            let size = [1, 3, 5000][seed as usize % 3];
            let area = Area { width: size, height: size, wrap: seed % 2 == 0 };
            // A few points that many share, or so many that few do; all on the cells around a corner.
            let parts = if seed < 6 { 2 } else { 1024 };
            let place = |random: &mut Random| {
                let mut along = || {
                    let cell = if random.chance(0.85) { 0 } else { size - 1 };
                    f64::from(cell) + random.below(parts) as f64 / parts as f64
                };
                Point::new(along(), along())
            };
            let mut space = Space::new(area);
            space.make_group(&group);
            let slot = |slot| Slot::new(AgentId::new(0, slot, 0), place(&mut random));
            let mut slots: Vec<_> = (0..AGENTS as u32).map(slot).collect();
            slots.iter_mut().for_each(|slot| space.enter(slot, 1));
            let mut crowded = 0;
            for turn in 0..120 {
                for number in [0; 50].map(|_| random.below(AGENTS)).into_iter().chain([0]) {
                    space.move_to(&mut slots[number], place(&mut random));
                    space.set_member(&mut slots[number], 0, random.chance(if turn < 50 { 0.9 } else { 0.1 }));
                }
                let centre = if random.chance(0.5) { slots[0].body.position } else { place(&mut random) };
                let radius = [0.0, 0.01, 0.5, 2.0][random.below(4)];
                for reach in [Reach::CELL, Reach::SQUARE] {
                    check(&mut space, &slots, Query { group, centre, radius, reach });
                }
                let (asker, query) = (slots[0].id, Query { group, centre, radius, reach: Reach::CIRCLE });
                check(&mut space, &slots, query);
                let here = space.pick_on_cell(&slots, asker, 0, centre, &mut Random::new(turn));
                let nearest = space.nearest(&slots, asker, &query, &mut Random::new(turn));
                assert_eq!([here, nearest.map(|it| it.id)], plain_picks(&mut space, &slots, query, turn));
                crowded += usize::from(space.groups[0].buckets().unwrap().is_crowded());
            }
            assert!((40..120).contains(&crowded), "{crowded} turns had a crowd");
        }
    }
}
