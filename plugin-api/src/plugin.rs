//! A plugin library and the kinds that it offers.

use crate::abi::{self, decode};
use crate::component::Component;
use crate::frame::{Form, Frame};
use crate::output::Output;
use crate::params::{load, schema_of};
use crate::simulator::Simulator;
use crate::{Agent, Description, Error, Params, Result};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::{fmt, path::Path};

/// Makes this crate a plugin library that offers the listed [`Kind`]s.
///
/// The crate needs `crate-type = ["cdylib", "rlib"]`.
#[macro_export]
macro_rules! plugin {
    ($($kind:expr),* $(,)?) => {
        /// The entry point of this plugin library.
        #[allow(unsafe_code)]
        // SAFETY: the symbol carries the crate's name, so no other linked crate exports it.
        #[unsafe(export_name = concat!("sosim_plugin_", env!("CARGO_CRATE_NAME")))]
        pub static PLUGIN: $crate::abi::Header = $crate::abi::Header::new({
            extern "C" fn open() -> $crate::abi::Reply<$crate::abi::LibraryBox> {
                $crate::abi::open(|| {
                    $crate::Plugin::new(env!("CARGO_PKG_NAME"), env!("CARGO_PKG_VERSION"), vec![$($kind),*])
                })
            }
            open
        });
    };
}

/// The part that a kind plays.
#[derive(Serialize, Deserialize, Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Role {
    /// See [`Agent`].
    #[default]
    Agent,
    /// See [`Simulator`].
    Simulator,
    /// See [`Frame`].
    Frame,
    /// See [`Output`].
    Output,
    /// See [`Component`].
    Component,
    /// A part that only a later release knows.
    #[serde(other)]
    Unknown,
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

/// What a library tells the host about itself.
#[derive(Serialize, Deserialize, Clone, Debug, Default, PartialEq)]
#[serde(default)]
#[non_exhaustive]
pub struct Manifest {
    /// The name of its package.
    pub name: String,
    /// The version of its package.
    pub version: String,
    /// What it offers.
    pub kinds: Vec<KindInfo>,
}

/// What a library tells the host about one kind.
#[derive(Serialize, Deserialize, Clone, Debug, Default, PartialEq)]
#[serde(default)]
#[non_exhaustive]
pub struct KindInfo {
    /// What experiments call it.
    pub id: String,
    /// The part that it plays.
    pub role: Role,
    /// What it is, in a sentence or two.
    pub about: String,
    /// The JSON Schema of its parameters.
    pub schema: Value,
    /// The file extensions that it turns into experiments.
    pub extensions: Vec<String>,
    /// For a frame, the forms that it takes in `vary`.
    pub forms: Vec<Form>,
    /// For a component, the fewest and the most children that it takes.
    pub children: (usize, usize),
    /// For an output, whether a resumed sweep [starts it over](Output::STARTS_OVER).
    pub starts_over: bool,
}

type Make<T> = Box<dyn Fn(&str, &str) -> Result<T> + Send + Sync>;
type Describe = Box<dyn Fn(&str) -> Result<Description> + Send + Sync>;
type Import = fn(&Path) -> Result<Value>;

enum Maker {
    Population(Make<abi::PopulationBox>),
    Simulator(Make<abi::SimulatorBox>),
    Frame(Make<abi::FrameBox>),
    Output(Make<abi::OutputBox>),
    Component(fn() -> abi::ComponentBox),
}

/// One agent, simulator, frame, output or component, under the id that experiments use.
pub struct Kind {
    info: KindInfo,
    /// Not called until the manifest is asked for, which a worker never does.
    schema: fn() -> Value,
    describe: Describe,
    import: Option<Import>,
    maker: Maker,
}

pub(crate) fn description<A: Agent>(params: &A::Params) -> Result<Description> {
    let mut description = Description::default();
    A::describe(params, &mut description)?;
    Ok(Description { askable: A::ASKABLE, adaptable: true, ..description })
}

impl Kind {
    fn new<P: Params>(role: Role, id: &str, about: &str, maker: Maker) -> Kind {
        Kind {
            info: KindInfo { id: id.into(), role, about: about.into(), ..KindInfo::default() },
            schema: schema_of::<P::Declared>,
            describe: Box::new(|params| load::<P>(params).map(|_| Description::default())),
            import: None,
            maker,
        }
    }

    /// A kind of agent.
    pub fn agent<A: Agent>(id: &str, about: &str) -> Kind {
        Kind::agent_either::<A, A>(id, about, |_| true)
    }

    /// A kind of agent that is an `A` where `first` holds of its parameters, and a `B` elsewhere.
    pub fn agent_either<A: Agent, B: Agent<Params = A::Params>>(
        id: &str,
        about: &str,
        first: fn(&A::Params) -> bool,
    ) -> Kind {
        let make = move |params: &str, setup: &str| {
            let params = load(params)?;
            let make = if first(&params) { abi::population_box::<A> } else { abi::population_box::<B> };
            Ok(make(params, first, decode(setup)?))
        };
        let describe = move |params: &str| {
            let params = load(params)?;
            if first(&params) { description::<A>(&params) } else { description::<B>(&params) }
        };
        let maker = Maker::Population(Box::new(make));
        Kind { describe: Box::new(describe), ..Kind::new::<A::Params>(Role::Agent, id, about, maker) }
    }

    /// A simulator.
    pub fn simulator<S: Simulator>(id: &str, about: &str) -> Kind {
        let make = |params: &str, setup: &str| S::new(load(params)?, &decode(setup)?).map(abi::simulator_box);
        Kind::new::<S::Params>(Role::Simulator, id, about, Maker::Simulator(Box::new(make)))
    }

    /// An experimental frame.
    pub fn frame<F: Frame>(id: &str, about: &str) -> Kind {
        let make = |params: &str, setup: &str| F::new(load(params)?, &decode(setup)?).map(abi::frame_box);
        let mut kind = Kind::new::<F::Params>(Role::Frame, id, about, Maker::Frame(Box::new(make)));
        kind.info.forms = F::FORMS.into();
        kind
    }

    /// An output.
    pub fn output<O: Output>(id: &str, about: &str) -> Kind {
        let make = |params: &str, setup: &str| O::new(load(params)?, &decode(setup)?).map(abi::output_box);
        let mut kind = Kind::new::<O::Params>(Role::Output, id, about, Maker::Output(Box::new(make)));
        kind.info.starts_over = O::STARTS_OVER;
        kind
    }

    /// A component.
    pub fn component<C: Component>(id: &str, about: &str) -> Kind {
        let maker = Maker::Component(abi::component_box::<C>);
        let mut kind = Kind::new::<C::Params>(Role::Component, id, about, maker);
        kind.info.children = C::CHILDREN.into_inner();
        kind
    }

    /// Claims the files with an extension (given without its dot). `import` turns such a file
    /// into the JSON of an experiment.
    pub fn claims(mut self, extension: &str, import: fn(&Path) -> Result<Value>) -> Kind {
        self.info.extensions.push(extension.into());
        Kind { import: Some(import), ..self }
    }

    fn is_not(&self, role: &str) -> Error {
        Error::new(format!("{} is no {role}", self.info.id))
    }

    pub(crate) fn describe(&self, params: &str) -> Result<Description> {
        (self.describe)(params)
    }

    pub(crate) fn import(&self, path: &Path) -> Result<Value> {
        self.import.ok_or_else(|| self.is_not("reader of files"))?(path)
    }

    pub(crate) fn make_population(&self, params: &str, setup: &str) -> Result<abi::PopulationBox> {
        let Maker::Population(make) = &self.maker else { return Err(self.is_not("agent")) };
        make(params, setup)
    }

    pub(crate) fn make_simulator(&self, params: &str, setup: &str) -> Result<abi::SimulatorBox> {
        let Maker::Simulator(make) = &self.maker else { return Err(self.is_not("simulator")) };
        make(params, setup)
    }

    pub(crate) fn make_frame(&self, params: &str, setup: &str) -> Result<abi::FrameBox> {
        let Maker::Frame(make) = &self.maker else { return Err(self.is_not("frame")) };
        make(params, setup)
    }

    pub(crate) fn make_output(&self, params: &str, setup: &str) -> Result<abi::OutputBox> {
        let Maker::Output(make) = &self.maker else { return Err(self.is_not("output")) };
        make(params, setup)
    }

    pub(crate) fn make_component(&self) -> Result<abi::ComponentBox> {
        let Maker::Component(make) = &self.maker else { return Err(self.is_not("component")) };
        Ok(make())
    }
}

/// The contents of a library, made by [`plugin!`](crate::plugin).
#[doc(hidden)]
pub struct Plugin {
    name: &'static str,
    version: &'static str,
    kinds: Vec<Kind>,
}

impl Plugin {
    /// The contents of one package's library.
    pub fn new(name: &'static str, version: &'static str, kinds: Vec<Kind>) -> Plugin {
        Plugin { name, version, kinds }
    }

    pub(crate) fn manifest(&self) -> Manifest {
        let kinds = self.kinds.iter().map(|kind| KindInfo { schema: (kind.schema)(), ..kind.info.clone() });
        Manifest { name: self.name.into(), version: self.version.into(), kinds: kinds.collect() }
    }

    pub(crate) fn kind(&self, id: &str) -> Result<&Kind> {
        let kind = self.kinds.iter().find(|kind| kind.info.id == id);
        kind.ok_or_else(|| Error::new(format!("{} offers nothing called {id}", self.name)))
    }
}
