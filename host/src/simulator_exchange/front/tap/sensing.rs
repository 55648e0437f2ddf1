//! Taps the sensing of groups and networks, and the watching of agents that are already known.

use super::Tap;
use crate::simulator_exchange::channels::{StandIn, Treatment};
use crate::simulator_exchange::front::others::is_sound;
use crate::simulator_exchange::space::{keep_some, query};
use sosim_api::abi::World as _;
use sosim_api::abi::{
    self, Actor, Columns, Query, ROption, RSlice, RSliceMut, RVec, Reach, Scope, Selection,
};
use sosim_api::frame::Medium;
use sosim_api::{AgentId, Link, Name, Neighbour, Point};

impl Tap<'_, '_> {
    /// Opens the channel of a search that tells who is there.
    fn search(&mut self, me: AgentId, medium: Medium, subject: &Name) -> Treatment {
        let (mut channels, group) = (self.channels(), self.world().space.find_group(subject));
        let search = (me.population(), group.filter(|_| medium == Medium::Group));
        if channels.is_active
            && (medium == Medium::Network || group.is_some())
            && !channels.searches.contains(&search)
        {
            channels.searches.push(search);
        }
        drop(channels);
        self.open(me, medium, subject, None)
    }

    /// Whom the acting agent sees when it looks at another that it knows of. That is a channel of its own
    /// only where no search can have shown it that other, as when the two met in the set-up.
    pub(super) fn watch(&mut self, other: AgentId) -> Option<AgentId> {
        let (me, channels) = (self.world().current(), self.channels());
        let may_have_found = |&(searcher, group): &(usize, Option<usize>)| {
            searcher == me.population()
                && group.is_none_or(|it| channels.holders[it].contains(&other.population()))
        };
        if other == me || channels.searches.iter().any(may_have_found) {
            return Some(other);
        }
        drop(channels);
        match self.open(me, Medium::Watching, &Name::NONE, Some(other.population())) {
            Treatment::Leave => Some(other),
            Treatment::Cut => None,
            Treatment::Mix => self.world().agents.seen(other).is_some().then(|| self.stand_in(me, other)),
        }
    }

    pub(super) fn watch_position(&mut self, other: AgentId) -> Option<Point> {
        let (me, other) = (self.world().current(), self.watch(other)?);
        let real = self.front.position(other).into_option()?;
        Some(self.apparent_place(me, other).unwrap_or(real))
    }

    pub(super) fn count_members(&mut self, me: AgentId, query: &Query) -> usize {
        let count = match self.open(me, Medium::Group, &query.group, None) {
            Treatment::Leave => self.front.count(me, query) as usize,
            Treatment::Cut => 0,
            Treatment::Mix => {
                self.mixed(me, query, false);
                self.seen.len()
            }
        };
        self.channels().found(count);
        count
    }

    pub(super) fn members(&mut self, me: AgentId, query: &Query) -> &[Neighbour] {
        let channels = self.channels;
        let found = match self.search(me, Medium::Group, &query.group) {
            Treatment::Leave => self.front.sense(me, query).as_slice(),
            Treatment::Cut => &[],
            Treatment::Mix => {
                self.mixed(me, query, true);
                &self.seen
            }
        };
        channels.borrow_mut().found(found.len());
        found
    }

    pub(super) fn nearest_member(&mut self, me: AgentId, query: &Query) -> Option<Neighbour> {
        let nearest = match self.search(me, Medium::Group, &query.group) {
            Treatment::Leave => self.front.nearest(me, query).into_option(),
            Treatment::Cut => None,
            Treatment::Mix => self.nearest_mixed(me, query),
        };
        self.channels().found(nearest.iter().len());
        nearest
    }

    /// Searches ever wider circles. A stand-in stays the same from one to the next.
    fn nearest_mixed(&mut self, me: AgentId, query: &Query) -> Option<Neighbour> {
        let space = &self.front.batch.world.space;
        space
            .find_group(&query.group)
            .filter(|&it| space.groups.all[it].members > 0 || space.layer(it).is_some())?;
        let widest = f64::from(space.area.width) + f64::from(space.area.height);
        let (limit, mut radius) = (Some(query.radius).filter(|&it| it >= 0.0)?.min(widest), 1.5f64);
        loop {
            self.mixed(me, &Query { radius: radius.min(limit), ..*query }, true);
            if !self.seen.is_empty() || radius >= limit {
                return self.channels().random.best(self.seen.clone(), |it| -it.offset.length_squared());
            }
            radius *= 2.0;
        }
    }

    /// Opens the channel of a selection. Unless that is left alone, all that the selection stands for is
    /// put into the world's `found`. Those are `remembered` if the agent is to be told who they are.
    fn select(&mut self, me: AgentId, selection: &Selection, remembered: bool) -> Treatment {
        let (medium, subject) = match selection.scope {
            Scope::LINKED => (Medium::Network, &selection.network),
            _ => (Medium::Group, &selection.group),
        };
        let treatment =
            if remembered { self.search(me, medium, subject) } else { self.open(me, medium, subject, None) };
        // To choose among all is to be mixed already.
        if treatment == Treatment::Leave || (treatment, selection.scope) == (Treatment::Mix, Scope::ANYWHERE)
        {
            return Treatment::Leave;
        } else if !is_sound(self.world(), me, selection) || treatment == Treatment::Cut {
            return Treatment::Cut;
        }
        let found = if selection.scope == Scope::LINKED {
            let links = self.mixed_links(me, &selection.network, me);
            links
                .iter()
                .map(|link| link.to)
                .filter(|&to| self.front.is_member(to, &selection.group))
                .collect()
        } else {
            let query = query(selection);
            self.mixed(me, &query, remembered);
            if let Some(near) = selection.scope.neighbourhood() {
                self.keep_near(query.centre, selection.centre, near, selection.radius as u32);
            }
            self.seen.iter().map(|it| it.id).collect()
        };
        self.world().found = found;
        Treatment::Mix
    }

    fn mixed_links(&mut self, me: AgentId, network: &Name, of: AgentId) -> RVec<Link> {
        let (mut links, mut stand_ins) = (abi::Networks::links(self.front, me, network, of), Vec::new());
        for link in &mut links {
            let (shown, place) =
                (self.stand_in(me, link.to), self.front.position(link.to).unwrap_or_default());
            stand_ins.push(StandIn { shown, replaced: std::mem::replace(&mut link.to, shown), place });
        }
        self.remember(me, stand_ins);
        links
    }
}

impl abi::Neighbours for Tap<'_, '_> {
    /// With no columns, the plugin asks for the members one by one, and so can be given other answers.
    fn columns<'a>(
        &'a mut self,
        me: &Actor,
        group: &Name,
        radius: f64,
        attributes: RSlice<'_, Name>,
    ) -> ROption<&'a Columns> {
        if self.search(me.id, Medium::Group, group) != Treatment::Leave
            || abi::Neighbours::columns(self.front, me, group, radius, attributes).is_none()
        {
            return ROption::RNone;
        }
        // To search the group itself would build an index of it, whose order can depend on when it is built.
        let query = Query { group: *group, centre: me.position, radius, reach: Reach::CIRCLE };
        let counts = self.channels().counts;
        if let Some(group) = counts.then(|| self.gather(me.id, &query)).flatten() {
            let world = &*self.front.batch.world;
            let members = self.seen.iter().filter(|it| world.space.is_member(&world.agents, it.id, group));
            self.channels().found(members.count());
        }
        abi::Neighbours::columns(self.front, me, group, radius, attributes)
    }
}

impl abi::Others for Tap<'_, '_> {
    fn count(&mut self, me: AgentId, selection: &Selection) -> usize {
        let count = match self.select(me, selection, false) {
            Treatment::Leave => abi::Others::count(self.front, me, selection),
            _ => self.world().found.len(),
        };
        self.channels().found(count);
        count
    }

    fn all<'a>(&'a mut self, me: AgentId, selection: &Selection) -> RSlice<'a, AgentId> {
        if self.select(me, selection, true) == Treatment::Leave {
            abi::Others::all(self.front, me, selection);
        }
        self.channels().found(self.world().found.len());
        self.world().found.as_slice().into()
    }

    fn some<'a>(&'a mut self, me: AgentId, selection: &Selection, most: usize) -> RSlice<'a, AgentId> {
        if self.select(me, selection, true) == Treatment::Leave {
            abi::Others::some(self.front, me, selection, most);
        } else {
            let mut channels = self.channels();
            keep_some(&mut self.world().found, most, &mut channels.random);
        }
        self.channels().found(self.world().found.len());
        self.world().found.as_slice().into()
    }

    super::pass_on! { Others:
        fn values(me: AgentId, agents: RSlice<'_, AgentId>, attribute: &Name, out: RSliceMut<'_, f64>);
    }
}

impl abi::Networks for Tap<'_, '_> {
    fn links(&mut self, me: AgentId, network: &Name, of: AgentId) -> RVec<Link> {
        let links = match self.search(me, Medium::Network, network) {
            Treatment::Leave => self.front.links(me, network, of),
            Treatment::Cut => RVec::new(),
            Treatment::Mix => self.mixed_links(me, network, of),
        };
        self.channels().found(links.len());
        links
    }

    fn route(&mut self, me: AgentId, network: &Name, to: AgentId) -> ROption<RVec<Link>> {
        match self.search(me, Medium::Network, network) {
            Treatment::Cut => ROption::RNone,
            _ => self.front.route(me, network, to),
        }
    }

    super::pass_on! { Networks:
        fn set_link(me: AgentId, network: &Name, to: AgentId, weight: ROption<f64>);
    }
}
