//! The further tables that populations ask for.

use super::Front;
use sosim_api::abi::view::View;
use sosim_api::abi::{
    self, Answer, Columns, LayersRef, NeighboursRef, ROption, RSlice, Request, TD_Opaque, ThreadsRef,
};
use sosim_api::{AgentId, Name, Point, Time};

impl Front<'_> {
    #[inline(always)]
    pub(super) fn answer(&mut self, request: Request) -> Answer<'_> {
        if request == Request::of::<NeighboursRef>() {
            Answer::new(abi::Neighbours_TO::from_ptr(self, TD_Opaque))
        } else if request == Request::of::<LayersRef>() {
            Answer::new(abi::Layers_TO::from_ptr(self, TD_Opaque))
        } else if request == Request::of::<ThreadsRef>() && self.resources.pool.is_shared() {
            Answer::new(abi::Threads_TO::from_ptr(self, TD_Opaque))
        } else if request == Request::of::<View>() && self.resources.views {
            Answer::new(self.view())
        } else {
            Answer::NONE
        }
    }

    #[allow(unsafe_code)]
    fn view(&self) -> View<'_> {
        let world = &*self.batch.world;
        // SAFETY: the world owns the four, never replaces them, and is in every batch that its
        // populations are run with. `run_population` and its callers borrow none of them,
        // and nothing that a table returns points into them.
        unsafe {
            View::new(
                &world.agents.slots,
                &world.schedule.cohorts.turns,
                &world.space.groups,
                &world.metrics.gauges,
            )
        }
    }
}

impl abi::Layers for Front<'_> {
    fn sow(&mut self, me: AgentId, group: &Name, at: Point, delay: Time) {
        let (layers, ground) = self.batch.world.layers();
        let outcome = layers.sow(me, group, at, delay, ground);
        self.batch.world.check(me, outcome);
    }
}

impl abi::Neighbours for Front<'_> {
    #[inline(always)]
    fn columns<'a>(
        &'a mut self,
        group: &Name,
        radius: f64,
        attributes: RSlice<'_, Name>,
    ) -> ROption<&'a Columns> {
        let (me, world) = (self.batch.world.current(), &mut *self.batch.world);
        world.space.columns(&world.agents.slots, me, group, radius, &attributes).into()
    }
}
