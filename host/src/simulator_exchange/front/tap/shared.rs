//! Taps what agents share: layers, globals and cells.

use super::{Tap, pass_on};
use crate::simulator_exchange::channels::Treatment;
use sosim_api::abi::{self, ROption, RSlice, RSliceMut, RVec, Update, Vicinity};
use sosim_api::frame::Medium;
use sosim_api::{AgentId, Name, Point, Time};

impl Tap<'_, '_> {
    fn note_change(&mut self, medium: Medium, name: &Name) {
        let mut channels = self.channels();
        if channels.is_active {
            channels.changed.insert((medium, *name));
        }
    }

    /// Whether an agent is blind to which cells are taken. If it is, no cell can be full any longer.
    fn ignores_occupants(&mut self, me: AgentId) -> bool {
        let is_cut = self.open(me, Medium::Cells, &Name::NONE, None) == Treatment::Cut;
        if is_cut {
            self.world().space.occupancy.capacity = None;
        }
        is_cut
    }

    fn vicinity(&mut self, me: AgentId, vicinity: &Vicinity) -> Vicinity {
        Vicinity { empty: vicinity.empty && !self.ignores_occupants(me), ..*vicinity }
    }
}

impl abi::Layers for Tap<'_, '_> {
    fn values(&mut self, me: AgentId, layer: &Name, at: RSlice<'_, Point>, mut out: RSliceMut<'_, f64>) {
        self.channels().effort += at.len() as u64 / 8;
        match self.open(me, Medium::Layer, layer, None) {
            Treatment::Leave => self.front.values(me, layer, at, out),
            Treatment::Cut => out.fill(0.0),
            Treatment::Mix => {
                let mut at = at.to_vec();
                self.stand_in_cells(me, &mut at);
                self.front.values(me, layer, at.as_slice().into(), out);
            }
        }
    }

    fn take(&mut self, me: AgentId, layer: &Name, at: Point, most: f64) -> f64 {
        let mut at = [at];
        match self.open(me, Medium::Layer, layer, None) {
            Treatment::Leave => {}
            Treatment::Cut => return 0.0,
            Treatment::Mix => self.stand_in_cells(me, &mut at),
        }
        self.note_change(Medium::Layer, layer);
        self.front.take(me, layer, at[0], most)
    }

    fn update(&mut self, me: AgentId, layer: &Name, at: Point, update: Update, value: f64) {
        self.note_change(Medium::Layer, layer);
        abi::Layers::update(self.front, me, layer, at, update, value);
    }

    pass_on! { Layers:
        fn sow(me: AgentId, group: &Name, at: Point, delay: Time);
    }
}

impl abi::Globals for Tap<'_, '_> {
    /// One that is cut off seems to keep the value that it had at the end of the set-up.
    fn get(&mut self, me: AgentId, global: &Name) -> f64 {
        let (value, treatment) = (self.front.get(me, global), self.open(me, Medium::Global, global, None));
        let place = self.world().globals.place(global).filter(|_| treatment == Treatment::Cut);
        place.map_or(value, |place| self.channels().first_globals[place])
    }

    fn update(&mut self, me: AgentId, global: &Name, update: Update, value: f64) {
        self.note_change(Medium::Global, global);
        abi::Globals::update(self.front, me, global, update, value);
    }
}

impl abi::Cells for Tap<'_, '_> {
    fn is_empty(&mut self, me: AgentId, at: Point) -> bool {
        match self.ignores_occupants(me) {
            true => self.world().space.cell_at(at).is_some(),
            false => self.front.is_empty(me, at),
        }
    }

    fn claim(&mut self, me: AgentId, at: Point) -> bool {
        if self.world().space.occupancy.capacity.is_some() {
            self.ignores_occupants(me);
        }
        self.front.claim(me, at)
    }

    fn all<'a>(&'a mut self, me: AgentId, vicinity: &Vicinity) -> RSlice<'a, Point> {
        let vicinity = self.vicinity(me, vicinity);
        abi::Cells::all(self.front, me, &vicinity)
    }

    fn one(&mut self, me: AgentId, vicinity: &Vicinity) -> ROption<Point> {
        let vicinity = self.vicinity(me, vicinity);
        self.front.one(me, &vicinity)
    }

    pass_on! { Cells:
        fn path(me: AgentId, vicinity: &Vicinity, to: Point) -> ROption<RVec<Point>>;
    }
}
