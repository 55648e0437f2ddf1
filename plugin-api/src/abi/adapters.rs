//! Puts safe simulators, frames, outputs and components behind their tables.

use super::guard::Guarded;
use super::{self as abi, RSlice, RStr, RString, Reply, TD_Opaque, Time, decode, encode};
use crate::component::{Component, Host};
use crate::frame::Frame;
use crate::output::Output;
use crate::simulator::{Engine, Simulator};

pub(crate) fn simulator_box(simulator: impl Simulator) -> abi::SimulatorBox {
    abi::Simulator_TO::from_value(Guarded::new(simulator), TD_Opaque)
}

pub(crate) fn frame_box(frame: impl Frame) -> abi::FrameBox {
    abi::Frame_TO::from_value(Guarded::new(frame), TD_Opaque)
}

pub(crate) fn output_box(output: impl Output) -> abi::OutputBox {
    abi::Output_TO::from_value(Guarded::new(output), TD_Opaque)
}

pub(crate) fn component_box<C: Component>() -> abi::ComponentBox {
    abi::Component_TO::from_value(Guarded::new(Host::<C>::default()), TD_Opaque)
}

impl<S: Simulator> abi::Simulator for Guarded<S> {
    fn advance(&mut self, until: Time, engine: abi::EngineRef<'_>) -> Reply<()> {
        self.with(|simulator| simulator.advance(until, &mut Engine::new(engine)))
    }

    fn polls(&self) -> bool {
        S::POLLS
    }

    fn counts_members(&self) -> bool {
        S::COUNTS_MEMBERS
    }

    fn takes_cohorts(&self) -> bool {
        self.ask(S::takes_cohorts).unwrap_or(false)
    }
}

impl<F: Frame> abi::Frame for Guarded<F> {
    fn design(&mut self) -> Reply<RString> {
        self.with(|frame| Ok(encode(&frame.design())))
    }

    fn next(&mut self) -> Reply<RString> {
        self.with(|frame| Ok(encode(&frame.next()?)))
    }

    fn observe(&mut self, outcome: RStr<'_>) -> Reply<()> {
        self.with(|frame| decode(&outcome).map(|outcome| frame.observe(&outcome)))
    }

    fn findings(&mut self) -> Reply<RString> {
        self.with(|frame| Ok(encode(&frame.findings())))
    }

    fn skip(&mut self, runs: u64) -> Reply<u64> {
        self.with(|frame| Ok(frame.skip(runs)))
    }
}

impl<O: Output> abi::Output for Guarded<O> {
    fn sample(&mut self, run: u64, time: Time, values: RSlice<'_, f64>) -> Reply<()> {
        self.with(|output| output.sample(run, time, &values))
    }

    fn run_ended(&mut self, outcome: RStr<'_>) -> Reply<()> {
        self.with(|output| output.run_ended(&decode(&outcome)?))
    }

    fn flush(&mut self) -> Reply<()> {
        self.with(Output::flush)
    }
}

impl<C: Component> abi::Component for Guarded<Host<C>> {
    fn tick(
        &mut self,
        world: abi::WorldRef<'_>,
        actor: &mut abi::Actor,
        board: abi::BlackboardRef<'_>,
        seed: u64,
    ) -> Reply<abi::Status> {
        self.with(|host| host.call(world, actor, board, seed, C::tick))
    }

    fn halt(
        &mut self,
        world: abi::WorldRef<'_>,
        actor: &mut abi::Actor,
        board: abi::BlackboardRef<'_>,
        seed: u64,
    ) -> Reply<()> {
        self.with(|host| host.call(world, actor, board, seed, C::halt))
    }
}
