//! The one symbol that a plugin library exports, and the check made before it is used.

use super::guard::guard;
use super::{ComponentBox, FrameBox, LibraryBox, OutputBox, PopulationBox, SimulatorBox};
use super::{Library, Library_TO, RStr, RString, Reply, TD_Opaque, encode, result};
use crate::{Error, Plugin, Result};
use abi_stable::abi_stability::abi_checking::check_layout_compatibility;
use abi_stable::type_layout::{TLFieldOrFunction, TypeLayout};
use abi_stable::{StableAbi, library::AbiHeader};

/// A library exports its [`Header`] under this prefix followed by the name of its crate, so that
/// many plugins can be linked into one binary.
pub const SYMBOL_PREFIX: &str = "sosim_plugin_";

/// The major version of the ABI. Within it, tables only grow.
const MAJOR: u32 = 1;

/// The entry point of a plugin library, made by [`plugin!`](crate::plugin).
#[repr(C)]
pub struct Header {
    abi: AbiHeader,
    major: u32,
    layout: &'static TypeLayout,
    open: extern "C" fn() -> Reply<LibraryBox>,
}

impl Header {
    /// The header of a library whose root table `open` makes.
    pub const fn new(open: extern "C" fn() -> Reply<LibraryBox>) -> Header {
        Header { abi: AbiHeader::VALUE, major: MAJOR, layout: <Reply<LibraryBox>>::LAYOUT, open }
    }

    /// Checks that the library's tables agree with ours, then makes its root table.
    pub fn check_and_open(&self) -> Result<LibraryBox> {
        if !self.abi.is_valid() {
            return Err(Error::new("its header is not that of a sosim plugin"));
        }
        if self.major != MAJOR {
            let theirs = self.major;
            return Err(Error::new(format!(
                "it was built for plugin ABI {theirs}, and this sosim has ABI {MAJOR}"
            )));
        }
        // The stock check lets only its second argument have more fields. Either side may be
        // the newer one here, so it is made in both directions.
        let ours = <Reply<LibraryBox>>::LAYOUT;
        if let Err(errors) = check_layout_compatibility(ours, self.layout)
            && check_layout_compatibility(self.layout, ours).is_err()
        {
            let deepest = errors.errors.iter().max_by_key(|error| error.stack_trace.len());
            let field = deepest.and_then(|error| error.stack_trace.last());
            let place = field.map_or("the root table", |field| match &field.expected {
                TLFieldOrFunction::Field(field) => field.layout().name(),
                TLFieldOrFunction::Function(function) => function.name.as_str(),
            });
            return Err(Error::new(format!(
                "its tables differ from those of this sosim (at {place}); rebuild it against this release of sosim-api"
            )));
        }
        self.open_checked()
    }

    /// Makes the root table of a library that is known to pass [`Header::check_and_open`].
    pub fn open_checked(&self) -> Result<LibraryBox> {
        result((self.open)())
    }
}

/// Makes the root table of a library. Called by [`plugin!`](crate::plugin).
pub fn open(plugin: fn() -> Plugin) -> Reply<LibraryBox> {
    super::guard::install_hook();
    guard(|| Ok(Library_TO::from_value(Root(plugin()), TD_Opaque)))
}

struct Root(Plugin);

impl Library for Root {
    fn manifest(&self) -> Reply<RString> {
        guard(|| Ok(encode(&self.0.manifest())))
    }

    fn describe(&self, id: RStr<'_>, params: RStr<'_>) -> Reply<RString> {
        guard(|| Ok(encode(&self.0.kind(&id)?.describe(&params)?)))
    }

    fn import(&self, id: RStr<'_>, path: RStr<'_>) -> Reply<RString> {
        guard(|| Ok(encode(&self.0.kind(&id)?.import(path.as_str().as_ref())?)))
    }

    fn population(&self, id: RStr<'_>, params: RStr<'_>, setup: RStr<'_>) -> Reply<PopulationBox> {
        guard(|| self.0.kind(&id)?.make_population(&params, &setup))
    }

    fn simulator(&self, id: RStr<'_>, params: RStr<'_>, setup: RStr<'_>) -> Reply<SimulatorBox> {
        guard(|| self.0.kind(&id)?.make_simulator(&params, &setup))
    }

    fn frame(&self, id: RStr<'_>, params: RStr<'_>, setup: RStr<'_>) -> Reply<FrameBox> {
        guard(|| self.0.kind(&id)?.make_frame(&params, &setup))
    }

    fn output(&self, id: RStr<'_>, params: RStr<'_>, setup: RStr<'_>) -> Reply<OutputBox> {
        guard(|| self.0.kind(&id)?.make_output(&params, &setup))
    }

    fn component(&self, id: RStr<'_>) -> Reply<ComponentBox> {
        guard(|| self.0.kind(&id)?.make_component())
    }

    fn read_from(&self, folder: RStr<'_>) {
        super::copies::read_from(&folder);
    }
}
