//! Answers questions about who is where. The answers are exact, and never include the asker.

use super::Space;
use super::buckets::Buckets;
use super::census::Census;
use super::columns::ColumnIndex;
use sosim_api::abi::view::Slot;
use sosim_api::abi::{Columns, Query, Reach};
use sosim_api::{AgentId, Name, Neighbour, Point, Random};

/// The slots of a group's members: from its old index if there is one, so that a small group is
/// indexed again at a small cost.
pub fn members(slots: &[Slot], group: usize, old: Option<impl Iterator<Item = usize>>) -> Vec<&Slot> {
    match old {
        Some(old) => old.map(|slot| &slots[slot]).collect(),
        None => slots.iter().filter(|slot| slot.body.groups >> group & 1 == 1).collect(),
    }
}

/// Building the indexes.
impl Space {
    /// A group's buckets, if they suit the group as it is.
    #[inline(always)]
    fn fitting_buckets(&self, group: usize) -> Option<&Buckets> {
        let members = self.groups.all.as_slice()[group].members;
        self.ranges[group].buckets.as_ref().filter(|buckets| buckets.tiling.suits.contains(&members))
    }

    #[inline(always)]
    fn fit_buckets(&mut self, slots: &[Slot], group: usize) {
        if self.fitting_buckets(group).is_none() {
            self.build_buckets(slots, group);
        }
    }

    #[cold]
    fn build_buckets(&mut self, slots: &[Slot], group: usize) {
        let (ranges, mut buckets) =
            (&mut self.ranges[group], Buckets::new(self.area, self.groups.all[group].members));
        for slot in members(slots, group, ranges.buckets.as_ref().map(Buckets::all)) {
            buckets.insert(slot.id, slot.body.position);
        }
        ranges.buckets = Some(buckets);
        self.groups.guarded |= 1 << group;
    }

    #[cold]
    fn take_census(&mut self, slots: &[Slot], group: usize) {
        let (ranges, mut census) =
            (&mut self.ranges[group], Census::new(self.area, self.groups.all[group].name));
        for slot in members(slots, group, ranges.buckets.as_ref().map(Buckets::all)) {
            census.add(slot.body.position, 1);
        }
        ranges.census = Some(census);
        self.groups.guarded |= 1 << group;
    }

    /// The place of the first of a group's columns that suit a search; `None` if they must be built.
    #[inline(always)]
    fn fitting_columns(&self, group: usize, radius: f64, attributes: &[Name]) -> Option<usize> {
        let (all, members) = (&self.ranges[group].columns, self.groups.all.as_slice()[group].members);
        all.iter().position(|index| index.serves(radius, attributes) && index.sizes.contains(&members))
    }

    #[cold]
    fn build_columns(
        &mut self,
        slots: &[Slot],
        asker: AgentId,
        group: usize,
        radius: f64,
        attributes: &[Name],
    ) -> usize {
        attributes.iter().for_each(|name| _ = self.attributes.read(asker, name));
        let (ranges, count) = (&mut self.ranges[group], self.groups.all[group].members);
        let mut index = ColumnIndex::new(self.area, count, radius, attributes);
        index.refill(slots.iter().filter(|slot| slot.body.groups >> group & 1 == 1), &self.attributes);
        ranges.columns.retain(|index| index.sizes.contains(&count));
        ranges.columns.push(index);
        self.columned |= 1 << group;
        self.groups.guarded |= 1 << group;
        ranges.columns.len() - 1
    }
}

/// Reading them.
impl Space {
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

    /// If a census could answer a query, how many of its count the asker is.
    #[inline(always)]
    fn suits_census(&self, slots: &[Slot], asker: AgentId, group: usize, query: &Query) -> Option<usize> {
        let (own, all) = (slots.get(asker.slot())?.body, &self.groups.all.as_slice()[group]);
        // In a synchronous step an agent may be seen elsewhere than it is.
        let asks_at_home =
            own.position == query.centre && query.radius >= 0.0 && query.reach == Reach::SQUARE;
        let suits = asks_at_home
            && all.layer.is_none()
            && Census::suits(self.area, all.members, query.centre, query.radius);
        suits.then_some((own.groups >> group & 1) as usize)
    }

    /// Puts what a query with a radius finds at the start of `found`, and says how many that is.
    #[inline(always)]
    fn search<const KEEP: bool>(
        &self,
        group: usize,
        asker: AgentId,
        query: &Query,
        found: &mut Vec<Neighbour>,
    ) -> usize {
        let (Some(centre), radius) = (self.centre(query.centre), query.radius) else { return 0 };
        let limit = radius * radius;
        let mut count = match query.reach {
            Reach::CIRCLE => {
                self.scan::<KEEP>(group, asker, centre, radius, found, move |it| it.length_squared() <= limit)
            }
            _ => self.scan::<KEEP>(group, asker, centre, radius, found, move |it| {
                (it.x.abs() <= radius) & (it.y.abs() <= radius)
            }),
        };
        if self.layer(group).is_some() {
            found.truncate(count);
            self.scan_layer(group, centre, query, |cell| {
                found.extend(Some(cell).filter(|_| KEEP));
                count += 1;
            });
        }
        count
    }

    /// Each candidate is written, and counted only if it is inside: a branch on that could not be predicted.
    #[inline(never)]
    fn scan<const KEEP: bool>(
        &self,
        group: usize,
        asker: AgentId,
        centre: Point,
        reach: f64,
        found: &mut Vec<Neighbour>,
        inside: impl Fn(Point) -> bool,
    ) -> usize {
        let Some(buckets) = &self.ranges[group].buckets else { return 0 };
        if !KEEP && buckets.is_crowded() {
            return buckets.count_in_crowds(asker, centre, reach, inside);
        }
        let (area, mut count) = (self.area, 0);
        let [columns, rows] = buckets.tiling.cover(centre, reach);
        for (own_rows, y) in &rows.parts {
            for (own_columns, x) in columns.parts.iter().filter(|part| !part.0.is_empty()) {
                for row in own_rows.clone().map(|row| row * buckets.tiling.columns) {
                    for members in buckets.in_squares(row + own_columns.start..row + own_columns.end) {
                        if KEEP && found.len() < count + members.len() {
                            found.resize(
                                count + members.len(),
                                Neighbour { id: AgentId::NONE, offset: Point::ZERO },
                            );
                        }
                        let (found, shift) = (found.as_mut_slice(), Point::new(*x, *y));
                        let mut consider = |id: AgentId, offset: Point| {
                            if KEEP {
                                found[count] = Neighbour { id, offset };
                            }
                            count += usize::from(inside(offset) & (id != asker));
                        };
                        if columns.ring || rows.ring {
                            members
                                .iter()
                                .for_each(|&(id, position)| consider(id, area.offset(centre, position)));
                        } else {
                            members
                                .iter()
                                .for_each(|&(id, position)| consider(id, position - centre + shift));
                        }
                    }
                }
            }
        }
        count
    }

    /// Answers a query of any reach, into `self.found` if the members are to be kept.
    #[inline(never)]
    fn answer<const KEEP: bool>(&mut self, slots: &[Slot], asker: AgentId, query: &Query) -> Option<usize> {
        let group = self.read_group(asker, &query.group)?;
        let centre = self.centre(query.centre)?;
        if query.reach == Reach::CELL {
            let here = self.all_on_cell(slots, asker, group, centre);
            self.found.splice(..here.len().min(self.found.len()), here.iter().copied());
            return Some(here.len());
        }
        (query.radius >= 0.0).then(|| self.fit_buckets(slots, group))?;
        let mut found = std::mem::take(&mut self.found);
        let count = self.search::<KEEP>(group, asker, query, &mut found);
        self.found = found;
        Some(count)
    }

    #[inline(always)]
    pub fn count(&mut self, slots: &[Slot], asker: AgentId, query: &Query) -> usize {
        self.count_quickly(slots, asker, query).unwrap_or_else(|| self.count_any(slots, asker, query))
    }

    /// The count for a small square around the asker, if a census has it at hand.
    #[inline(always)]
    fn count_quickly(&self, slots: &[Slot], asker: AgentId, query: &Query) -> Option<usize> {
        let (guess, bits) = (self.groups.guess(&query.group), |it: Point| (it.x.to_bits(), it.y.to_bits()));
        let census = self.ranges.get(guess)?.census.as_ref().filter(|_| query.reach == Reach::SQUARE)?;
        let own = slots.get(asker.slot()).filter(|slot| bits(slot.body.position) == bits(query.centre))?;
        let member = own.body.groups >> guess & 1 == 1;
        Some(census.around_quickly(&query.group, query.centre, query.radius, member)? - usize::from(member))
    }

    #[inline(never)]
    fn count_any(&mut self, slots: &[Slot], asker: AgentId, query: &Query) -> usize {
        let Some(group) = self.read_group(asker, &query.group) else { return 0 };
        if query.reach == Reach::CELL {
            return self.count_on_cell(slots, asker, group, query.centre);
        }
        if let Some(own) = self.suits_census(slots, asker, group, query) {
            if self.ranges[group].census.is_none() {
                self.take_census(slots, group);
            }
            if let Some(count) =
                self.ranges[group].census.as_ref().and_then(|it| it.around(query.centre, query.radius))
            {
                return count - own;
            }
        }
        self.answer::<false>(slots, asker, query).unwrap_or(0)
    }

    pub fn sense(&mut self, slots: &[Slot], asker: AgentId, query: &Query) -> &[Neighbour] {
        let count = self.answer::<true>(slots, asker, query).unwrap_or(0);
        &self.found[..count]
    }

    /// The closest member that a query finds, searching ever wider circles. Ties go by chance.
    pub fn nearest(
        &mut self,
        slots: &[Slot],
        asker: AgentId,
        query: &Query,
        random: &mut Random,
    ) -> Option<Neighbour> {
        let has_members = |&group: &usize| self.groups.all[group].members > 0 || self.layer(group).is_some();
        let Some(group) = self.find_group(&query.group).filter(has_members) else {
            self.misses.note(asker, &query.group);
            return None;
        };
        let limit = Some(query.radius).filter(|&radius| radius >= 0.0)?.min(self.corner.x + self.corner.y);
        self.fit_buckets(slots, group);
        let has_layer = self.layer(group).is_some();
        let mut radius =
            if has_layer { 1.5 } else { 0.75 * self.ranges[group].buckets.as_ref()?.tiling.side() };
        loop {
            let buckets = self.ranges[group].buckets.as_ref()?;
            let nearest = if buckets.is_crowded() && query.reach == Reach::CIRCLE && !has_layer {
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

    /// A group's members as columns that suit a search; `None` if it is unknown or has a layer.
    #[inline(always)]
    pub fn columns(
        &mut self,
        slots: &[Slot],
        asker: AgentId,
        group: &Name,
        radius: f64,
        attributes: &[Name],
    ) -> Option<&Columns> {
        let group = self.find_group(group).filter(|&group| self.layer(group).is_none() && radius >= 0.0)?;
        let place = self.fitting_columns(group, radius, attributes);
        let place = place.unwrap_or_else(|| self.build_columns(slots, asker, group, radius, attributes));
        Some(&self.ranges[group].columns[place].columns)
    }
}

/// The same answers for many threads at once; `None` where something must first be built or noted.
impl Space {
    pub fn count_if_ready(&self, slots: &[Slot], asker: AgentId, query: &Query) -> Option<usize> {
        if let Some(count) = self.count_quickly(slots, asker, query) {
            return Some(count);
        }
        let group = self.find_group(&query.group)?;
        if query.reach == Reach::CELL {
            return self.all_on_cell_if_ready(slots, asker, group, query.centre).map(|here| here.len());
        }
        if let Some(own) = self.suits_census(slots, asker, group, query)
            && let Some(count) = self.ranges[group].census.as_ref()?.around(query.centre, query.radius)
        {
            return Some(count - own);
        }
        self.fitting_buckets(group).filter(|_| query.radius >= 0.0)?;
        Some(self.search::<false>(group, asker, query, &mut Vec::new()))
    }

    pub fn sense_if_ready(&self, slots: &[Slot], asker: AgentId, query: &Query) -> Option<Vec<Neighbour>> {
        let group = self.find_group(&query.group)?;
        if query.reach == Reach::CELL {
            return self.all_on_cell_if_ready(slots, asker, group, self.centre(query.centre)?);
        }
        self.fitting_buckets(group).filter(|_| query.radius >= 0.0)?;
        let mut found = Vec::with_capacity(32);
        let count = self.search::<true>(group, asker, query, &mut found);
        found.truncate(count);
        Some(found)
    }

    pub fn columns_if_ready(&self, group: &Name, radius: f64, attributes: &[Name]) -> Option<&Columns> {
        let group = self.find_group(group).filter(|&group| self.layer(group).is_none())?;
        Some(&self.ranges[group].columns[self.fitting_columns(group, radius, attributes)?].columns)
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
    use crate::simulator_exchange::agents;
    use sosim_api::Area;
    use sosim_api::abi::view::cell_of;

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
                (0..150).map(|slot| agents::slot(AgentId::new(0, slot, 0), Point::ZERO)).collect();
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
        let lists = space.groups.all[0].cells.as_ref().unwrap();
        let here = lists.near(cell).map(|slot| &slots[slot]);
        let here = here.filter(|slot| slot.id != asker && cell_of(slot.body.position) == cell);
        let here = choose(here, &mut Random::new(seed)).map(|slot| slot.id);
        let mut radius = 0.75 * space.ranges[0].buckets.as_ref().unwrap().tiling.side();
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
            let slot = |slot| agents::slot(AgentId::new(0, slot, 0), place(&mut random));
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
                crowded += usize::from(space.ranges[0].buckets.as_ref().unwrap().is_crowded());
            }
            assert!((40..120).contains(&crowded), "{crowded} turns had a crowd");
        }
    }
}
