//! Counts, lists and draws the members of a group that a [`Selection`] stands for.

use super::Space;
use super::member_list::MemberList;
use crate::simulator_exchange::agents::Agents;
use rustc_hash::FxHashMap;
use sosim_api::abi::view::{Slot, cell_of, whole};
use sosim_api::abi::{Query, Reach, Scope, Selection};
use sosim_api::{AgentId, Point, Random};

/// A world of at most so many cells has its members counted cell by cell, however few they are.
const SMALL_WORLD: u64 = 1 << 22;

/// The search that finds all of a selection, and perhaps more.
pub fn query(&Selection { group, centre, radius, scope, .. }: &Selection) -> Query {
    let (x, y) = cell_of(centre);
    let middle = Point::new(f64::from(x) + 0.5, f64::from(y) + 0.5);
    match scope {
        Scope::CELL => Query { group, centre, radius, reach: Reach::CELL },
        Scope::CIRCLE => Query { group, centre, radius, reach: Reach::CIRCLE },
        Scope::ANYWHERE => Query { group, centre, radius: f64::INFINITY, reach: Reach::SQUARE },
        _ => Query { group, centre: middle, radius: radius + 0.5, reach: Reach::SQUARE },
    }
}

/// Leaves so many items, chosen by chance, in a random order.
pub fn keep_some<T>(items: &mut Vec<T>, most: usize, random: &mut Random) {
    for place in 0..most.min(items.len().saturating_sub(1)) {
        let other = place + random.below(items.len() - place);
        items.swap(place, other);
    }
    items.truncate(most);
}

impl Space {
    /// The list of a selection's group, if the selection is all of that and it has no layer.
    fn whole_group(&mut self, slots: &[Slot], asker: AgentId, selection: &Selection) -> Option<&MemberList> {
        let group =
            (selection.scope == Scope::ANYWHERE).then(|| self.read_group(asker, &selection.group))??;
        self.layer(group).is_none().then(|| self.member_list(slots, group))
    }

    /// Lists the agents that are in a group from now on.
    #[inline]
    pub fn member_list(&mut self, slots: &[Slot], group: usize) -> &MemberList {
        self.enumerated |= 1 << group;
        self.ranges[group].list.get_or_insert_with(|| {
            let mut list = MemberList::default();
            slots
                .iter()
                .filter(|slot| slot.body.groups >> group & 1 == 1)
                .for_each(|slot| list.insert(slot.id));
            list
        })
    }

    /// How many a selection by place stands for, if that is told with no list of them.
    #[inline]
    pub fn count_selected(
        &mut self,
        agents: &Agents,
        asker: AgentId,
        selection: &Selection,
    ) -> Option<usize> {
        let Some(neighbourhood) = selection.scope.neighbourhood() else {
            let listed = self.whole_group(&agents.slots, asker, selection);
            let listed = listed.map(|list| list.members.len() - usize::from(list.place_of(asker).is_some()));
            return listed.or_else(|| Some(self.count(&agents.slots, asker, &query(selection))));
        };
        let Some(group) = self.read_group(asker, &selection.group) else { return Some(0) };
        let is_dense = self.area.cells() <= SMALL_WORLD.max(24 * self.groups.all[group].members as u64);
        (self.layer(group).is_none() && (is_dense || self.ranges[group].counts.is_some())).then_some(())?;
        let (area, centre, radius) = (self.area, cell_of(selection.centre), whole(selection.radius.min(1e9)));
        let all = self.cell_counts(&agents.slots, group).near(neighbourhood, centre, radius)?;
        let is_counted = |slot: &Slot| {
            let own = cell_of(slot.body.position);
            slot.body.groups >> group & 1 == 1
                && (own == centre || neighbourhood.reaches(area, centre, radius, own))
        };
        Some(all - usize::from(agents.seen(asker).is_some_and(is_counted)))
    }

    /// Appends all that a selection by place stands for.
    pub fn select(&mut self, agents: &Agents, asker: AgentId, selection: &Selection, out: &mut Vec<AgentId>) {
        if let Some(list) = self.whole_group(&agents.slots, asker, selection) {
            return out.extend(list.members.iter().filter(|&&id| id != asker));
        }
        out.extend(self.sense(&agents.slots, asker, &query(selection)).iter().map(|it| it.id));
        if let Some(neighbourhood) = selection.scope.neighbourhood() {
            let (centre, radius) = (cell_of(selection.centre), whole(selection.radius.min(2e9)));
            let is_near = |at: Point| neighbourhood.reaches(self.area, centre, radius, cell_of(at));
            out.retain(|&id| self.position_of(agents, id).is_some_and(is_near));
        }
    }

    /// Appends at most so many of them, chosen by chance, if that takes no list of them all.
    #[inline]
    pub fn draw_selected(
        &mut self,
        agents: &mut Agents,
        asker: AgentId,
        selection: &Selection,
        most: usize,
        out: &mut Vec<AgentId>,
    ) -> bool {
        let Agents { slots, populations, .. } = agents;
        let random = &mut populations[asker.population()].ties;
        if selection.scope == Scope::CELL && most == 1 {
            let group = self.read_group(asker, &selection.group);
            out.extend(
                group.and_then(|group| self.pick_on_cell(slots, asker, group, selection.centre, random)),
            );
            return true;
        }
        let Some(list) = self.whole_group(slots, asker, selection) else { return false };
        // A shuffle of the places besides the asker's, which notes only those that it has changed.
        let (own, mut moved) = (list.place_of(asker), FxHashMap::default());
        let count = list.members.len() - usize::from(own.is_some());
        for place in 0..most.min(count) {
            let other = place + random.below(count - place);
            let chosen = moved.get(&other).copied().unwrap_or(other);
            if place + 1 < most {
                moved.insert(other, moved.get(&place).copied().unwrap_or(place));
            }
            out.push(list.members[chosen + usize::from(own.is_some_and(|own| chosen >= own))]);
        }
        true
    }
}
