//! Finds, vets and loads plugin libraries.
//!
//! A file is never loaded from where it lies. It is read, checked for a plugin's symbol, copied
//! into the user's cache under the hash of its contents, and tried in a child process; only that
//! copy is ever loaded, and it is never unloaded.

mod cache;
mod kind;
mod load;
mod probe;
mod remote;
mod search;
mod vet;

pub use kind::KindRef;
pub(crate) use probe::probe_here;
pub(crate) use remote::{Watch, serve};
pub use search::search_path;

use crate::bundled;
use kind::Route;
use serde::{Deserialize, Serialize};
use sosim_api::abi::LibraryBox;
use sosim_api::{Manifest, Role, text};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

/// A library that has passed its checks.
#[derive(Serialize, Deserialize, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LibraryInfo {
    /// What it offers.
    pub manifest: Manifest,
    /// Its file; `None` for one that is built into the program.
    pub file: Option<LibraryFile>,
}

/// Where a library was found, and the copy that is loaded.
#[derive(Serialize, Deserialize, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LibraryFile {
    /// Where it was found, for people to read.
    pub path: String,
    /// The BLAKE3 hash of its contents, which names its copy in the cache.
    pub hash: String,
    symbol: String,
}

/// A file that could not be used.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Refusal {
    /// The file.
    pub path: PathBuf,
    /// Why, in one line.
    pub reason: String,
}

struct Library {
    info: LibraryInfo,
    root: OnceLock<sosim_api::Result<LibraryBox>>,
}

/// The plugins at one moment. It is cheap to clone and never changes: scan again to see new files,
/// and whatever holds the old registry keeps the old code.
#[derive(Clone)]
pub struct Registry(Arc<Contents>);

#[derive(Clone)]
struct Contents {
    /// The kinds in force, by role and id.
    kinds: Vec<KindRef>,
    libraries: Vec<Arc<Library>>,
    refused: Vec<Refusal>,
    program: Option<PathBuf>,
    route: Arc<Route>,
}

impl Registry {
    /// Only the plugins that are built into the program. Runs are made in this process.
    pub fn builtin() -> Registry {
        Registry::scan(&[], None)
    }

    /// The libraries in these folders, and the built-in ones. Of two kinds with one id, the one in
    /// the earlier folder wins.
    ///
    /// `program` is the `sosim` binary, which probes libraries, checks parameters and runs all plugins
    /// in processes of its own. Without it all that happens in this one, where a plugin's crash is fatal.
    pub fn scan(folders: &[PathBuf], program: Option<PathBuf>) -> Registry {
        let (mut libraries, mut refused) = (Vec::<LibraryInfo>::new(), Vec::new());
        for folder in folders {
            // Other programs' libraries may well lie beside the binary.
            let shared = program.as_deref().and_then(Path::parent) == Some(folder);
            let first = libraries.len();
            // So may sosim's own extension module for Python, where pip has built that in a checkout.
            let is_extension =
                |path: &PathBuf| shared && path.file_stem().is_some_and(|it| it == "lib_native");
            for path in search::libraries_in(folder).into_iter().filter(|path| !is_extension(path)) {
                match cache::examine(&path, program.as_deref()) {
                    Ok(library) => match clash(&library, &libraries[first..]) {
                        Some(reason) => refused.push(Refusal { path, reason }),
                        None => libraries.push(library),
                    },
                    Err(reason) if shared && reason == vet::FOREIGN => {}
                    Err(reason) => refused.push(Refusal { path, reason }),
                }
            }
        }
        libraries.extend(load::builtins().iter().map(|(info, _)| info.clone()));
        Registry::assemble(libraries, refused, program)
    }

    /// The registry that another process of this program has [described](Self::libraries).
    pub fn from_libraries(libraries: Vec<LibraryInfo>) -> Registry {
        Registry::assemble(libraries, Vec::new(), None)
    }

    fn assemble(libraries: Vec<LibraryInfo>, refused: Vec<Refusal>, program: Option<PathBuf>) -> Registry {
        let route = Arc::default();
        let mut contents = Contents { kinds: Vec::new(), libraries: Vec::new(), refused, program, route };
        for info in libraries {
            let (library, known) = (Arc::new(Library { info, root: OnceLock::new() }), contents.kinds.len());
            for (place, kind) in library.info.manifest.kinds.iter().enumerate() {
                if kind.role != Role::Unknown && !contents.kinds.iter().any(|it| it.info().id == kind.id) {
                    contents.kinds.push(KindRef::new(library.clone(), place, contents.route.clone()));
                }
            }
            if contents.kinds.len() > known {
                contents.libraries.push(library);
            }
        }
        contents.kinds.sort_by_cached_key(|kind| (kind.info().role, kind.info().id.to_lowercase()));
        let registry = Registry(Arc::new(contents));
        let Some(program) = registry.program() else { return registry };
        let pool = remote::Pool::new(program.into(), registry.libraries());
        registry.routed(Route { pool: Some(Arc::new(pool)), ..Route::default() })
    }

    fn routed(&self, route: Route) -> Registry {
        let mut contents = Contents { route: Arc::new(route), ..Contents::clone(&self.0) };
        contents.kinds.iter_mut().for_each(|kind| kind.route = contents.route.clone());
        Registry(Arc::new(contents))
    }

    /// The same plugins, reading each file once through the copies in a folder.
    pub(crate) fn reading_through(&self, copies: &str) -> Registry {
        self.routed(Route { copies: copies.into(), ..Route::clone(&self.0.route) })
    }

    /// The folder of copies that the plugins read through, or the empty text.
    pub(crate) fn copies(&self) -> &str {
        &self.0.route.copies
    }

    /// The same plugins, which refuse to run any [code that a file names](KindRef::runs_code) if they are `wary`.
    pub(crate) fn with_wariness(&self, wary: bool) -> Registry {
        self.routed(Route { wary, ..Route::clone(&self.0.route) })
    }

    pub(crate) fn is_wary(&self) -> bool {
        self.0.route.wary
    }

    /// The names of an experiment's populations that run a user's code.
    pub fn code_in<'a>(&self, experiment: &'a crate::Experiment) -> Vec<&'a str> {
        let runs_code = |id: &str| self.find(Role::Agent, id).is_ok_and(|kind| kind.runs_code());
        experiment.agents.iter().filter(|entry| runs_code(&entry.kind)).map(|entry| entry.name()).collect()
    }

    /// The same plugins, with a watch on those that are slow to answer.
    pub(crate) fn watched_by(&self, watch: Watch) -> Registry {
        self.routed(Route { watch: Some(watch), ..Route::clone(&self.0.route) })
    }

    /// All kinds, by role and id.
    pub fn kinds(&self) -> &[KindRef] {
        &self.0.kinds
    }

    /// The libraries that the kinds come from, in order of precedence.
    pub fn libraries(&self) -> Vec<LibraryInfo> {
        self.0.libraries.iter().map(|library| library.info.clone()).collect()
    }

    /// The files that could not be used.
    pub fn refused(&self) -> &[Refusal] {
        &self.0.refused
    }

    /// The binary that worker processes are started from.
    pub fn program(&self) -> Option<&Path> {
        self.0.program.as_deref()
    }

    /// The kind with this id, in any letter case.
    pub fn find(&self, role: Role, id: &str) -> sosim_api::Result<KindRef> {
        let of_role = || self.kinds().iter().filter(|kind| kind.info().role == role);
        let ids = || of_role().map(|kind| kind.info().id.as_str());
        let found = text::find(id, ids()).and_then(|id| of_role().find(|kind| kind.info().id == id));
        found.cloned().ok_or_else(|| {
            let mut message = format!("there is no {role} plugin \"{id}\"{}", text::suggest(id, ids()));
            if !self.refused().is_empty() {
                message += " (some plugin files were refused: see `sosim plugins`)";
            }
            message.into()
        })
    }

    /// The kind that claims a file's extension.
    pub fn claimant(&self, path: &Path) -> Option<&KindRef> {
        let extension = path.extension()?;
        self.kinds()
            .iter()
            .find(|kind| kind.info().extensions.iter().any(|it| extension.eq_ignore_ascii_case(it)))
    }
}

/// Why a library cannot stand beside the others of its folder.
fn clash(library: &LibraryInfo, neighbours: &[LibraryInfo]) -> Option<String> {
    neighbours.iter().find_map(|other| {
        let shared = library
            .manifest
            .kinds
            .iter()
            .find(|kind| other.manifest.kinds.iter().any(|it| it.id == kind.id))?;
        Some(format!(
            "\"{}\" is also offered by {}; remove one of the two",
            shared.id,
            other.file.as_ref()?.path
        ))
    })
}

impl Library {
    fn root(&self) -> sosim_api::Result<&LibraryBox> {
        let open = || match &self.info.file {
            Some(file) => load::header(&cache::copy_of(&file.hash)?, &file.symbol)?.open_checked(),
            None => {
                let builtin =
                    load::builtins().iter().find(|it| it.0.manifest.name == self.info.manifest.name);
                bundled::PLUGINS[builtin.ok_or("this program has no such built-in plugin")?.1].open_checked()
            }
        };
        self.root.get_or_init(open).as_ref().map_err(Clone::clone)
    }
}
