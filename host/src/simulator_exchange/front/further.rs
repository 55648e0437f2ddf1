//! The further tables that populations ask for.

use super::Front;
use sosim_api::Name;
use sosim_api::abi::view::View;
use sosim_api::abi::{self, Answer, Columns, ROption, RSlice, Request, TD_Opaque, ThreadsRef};

impl Front<'_> {
    #[inline(always)]
    pub(super) fn further_table(&mut self, request: Request) -> Answer<'_> {
        macro_rules! tables {
            ($($table:ident: $object:ident),*) => {$(
                if request == Request::of::<abi::$table>() {
                    return Answer::new(abi::$object::from_ptr(self, TD_Opaque));
                }
            )*};
        }
        tables!(ResourcesRef: Resources_TO);
        tables!(NeighboursRef: Neighbours_TO, OthersRef: Others_TO, LayersRef: Layers_TO, CellsRef: Cells_TO);
        tables!(DealingRef: Dealing_TO, NetworksRef: Networks_TO, GlobalsRef: Globals_TO, StagesRef: Stages_TO);
        if request == Request::of::<ThreadsRef>() && self.equipment.pool.is_shared() {
            Answer::new(abi::Threads_TO::from_ptr(self, TD_Opaque))
        } else if request == Request::of::<View>() && self.equipment.views {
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

impl abi::Neighbours for Front<'_> {
    #[inline(always)]
    fn columns<'a>(
        &'a mut self,
        _: &abi::Actor,
        group: &Name,
        radius: f64,
        attributes: RSlice<'_, Name>,
    ) -> ROption<&'a Columns> {
        let (me, world) = (self.batch.world.current(), &mut *self.batch.world);
        world.space.columns(&world.agents.slots, me, group, radius, &attributes).into()
    }
}
