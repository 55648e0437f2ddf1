//! One kind of one library, and the making of its objects.

use super::remote::{self, Call, Lease, Pool, Task, Watch};
use super::{Library, LibraryInfo, cache};
use sosim_api::abi::{self, ComponentBox, FrameBox, OutputBox, PopulationBox, SimulatorBox};
use sosim_api::abi::{LibraryBox, RStr, Reply, decode, encode};
use sosim_api::{Description, KindInfo, Result, agent, frame, output, simulator};
use std::{path::Path, sync::Arc};

/// A kind that a plugin offers. Its library is loaded when it is first used.
#[derive(Clone)]
pub struct KindRef {
    library: Arc<Library>,
    place: usize,
    pub(super) route: Arc<Route>,
}

/// How the kinds of one registry are called.
#[derive(Clone, Default)]
pub(super) struct Route {
    /// The processes for checks, frames and outputs. Without them, those run in this one.
    pub pool: Option<Arc<Pool>>,
    pub watch: Option<Watch>,
    /// The folder of copies that files are read through, or the empty text.
    pub copies: String,
    /// Whether the kinds that run a user's code are refused.
    pub wary: bool,
}

impl KindRef {
    pub(super) fn new(library: Arc<Library>, place: usize, route: Arc<Route>) -> KindRef {
        KindRef { library, place, route }
    }

    /// Its id, role, description and parameters.
    pub fn info(&self) -> &KindInfo {
        &self.library.info.manifest.kinds[self.place]
    }

    /// The library that it comes from.
    pub fn library(&self) -> &LibraryInfo {
        &self.library.info
    }

    /// The file that it comes from, or `built in`.
    pub fn source(&self) -> &str {
        self.library().file.as_ref().map_or("built in", |file| &file.path)
    }

    /// The hash of its code: of its library's file, or of the program that it is built into.
    pub fn hash(&self) -> &str {
        self.library().file.as_ref().map_or_else(|| cache::program_hash(), |file| &file.hash)
    }

    /// Whether its parameters name code that runs with the user's rights, as its schema says with `runs_code`.
    pub fn runs_code(&self) -> bool {
        self.info().schema["runs_code"] == true
    }

    fn refuse_if_wary(&self) -> Result<()> {
        if self.route.wary && self.runs_code() {
            Err("its code is not run until you trust its folder".into())
        } else {
            Ok(())
        }
    }

    /// What it says of itself with these parameters, given as JSON.
    pub fn describe(&self, params: &str) -> Result<Description> {
        decode(&self.check(Task::Describe { params: params.into() })?)
    }

    pub(crate) fn import(&self, path: &Path) -> Result<serde_json::Value> {
        decode(&self.check(Task::Import { path: path.to_string_lossy().into() })?)
    }

    /// Refuses the parameters of a simulator that cannot be made.
    pub(crate) fn try_simulator(&self, params: &str, setup: &simulator::Setup) -> Result<()> {
        self.check(Task::TrySimulator { params: params.into(), setup: encode(setup).into() }).map(drop)
    }

    pub(crate) fn frame(&self, params: &str, setup: &frame::Setup) -> Result<FrameBox> {
        let setup = encode(setup);
        let Some(pool) = &self.route.pool else { return self.frame_here(params, &setup) };
        Ok(remote::frame(self.lease(pool, Task::Frame { params: params.into(), setup: setup.into() })?.0))
    }

    pub(crate) fn output(&self, params: &str, setup: &output::Setup) -> Result<OutputBox> {
        let setup = encode(setup);
        let Some(pool) = &self.route.pool else { return self.output_here(params, &setup) };
        Ok(remote::output(self.lease(pool, Task::Output { params: params.into(), setup: setup.into() })?.0))
    }

    fn check(&self, task: Task) -> Result<String> {
        self.refuse_if_wary()?;
        match &self.route.pool {
            Some(pool) => Ok(self.lease(pool, task)?.1),
            None => self.check_here(&task),
        }
    }

    fn lease(&self, pool: &Arc<Pool>, task: Task) -> Result<(Lease, String)> {
        self.refuse_if_wary()?;
        let call = Call { id: self.info().id.clone(), copies: self.route.copies.clone(), task };
        Lease::start(pool, self.route.watch.clone(), call)
    }
}

/// The calls that are made in this process.
impl KindRef {
    /// Makes a part of a run. The thread goes on reading through the copies, for the agents' sake.
    fn for_run<T>(&self, call: impl FnOnce(&LibraryBox, RStr<'_>) -> Reply<T>) -> Result<T> {
        self.refuse_if_wary()?;
        let root = self.library.root()?;
        root.read_from(self.route.copies.as_str().into());
        abi::result(call(root, self.info().id.as_str().into()))
    }

    /// Makes a call on a thread that may have files of its own to read afterwards.
    fn call<T>(&self, call: impl FnOnce(&LibraryBox, RStr<'_>) -> Reply<T>) -> Result<T> {
        let result = self.for_run(call);
        self.library.root()?.read_from("".into());
        result
    }

    pub(super) fn check_here(&self, task: &Task) -> Result<String> {
        let json = self.call(|root, id| match task {
            Task::Describe { params } => root.describe(id, params.as_str().into()),
            Task::Import { path } => root.import(id, path.as_str().into()),
            Task::TrySimulator { params, setup } => {
                root.simulator(id, params.as_str().into(), setup.as_str().into()).map(|_| "".into())
            }
            Task::Frame { .. } | Task::Output { .. } => abi::reply(Err("this is no check".into())),
        });
        json.map(Into::into)
    }

    pub(super) fn frame_here(&self, params: &str, setup: &str) -> Result<FrameBox> {
        self.call(|root, id| root.frame(id, params.into(), setup.into()))
    }

    pub(super) fn output_here(&self, params: &str, setup: &str) -> Result<OutputBox> {
        self.call(|root, id| root.output(id, params.into(), setup.into()))
    }

    pub(crate) fn population(&self, params: &str, setup: &agent::Setup) -> Result<PopulationBox> {
        self.for_run(|root, id| root.population(id, params.into(), encode(setup).as_rstr()))
    }

    pub(crate) fn simulator(&self, params: &str, setup: &simulator::Setup) -> Result<SimulatorBox> {
        self.for_run(|root, id| root.simulator(id, params.into(), encode(setup).as_rstr()))
    }

    pub(crate) fn component(&self) -> Result<ComponentBox> {
        self.for_run(LibraryBox::component)
    }
}
