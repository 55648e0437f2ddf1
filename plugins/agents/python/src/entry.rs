//! One population of an experiment: its class, its parameters, and what it tells the host.

use crate::bridge::{bridge, cause};
use crate::ffi::{Done, Lock, Obj};
use crate::run::{Class, Run};
use sosim_api::serde_json::{self, Map, Value};
use sosim_api::{Context, Description, Error, FilePath, Params, Result, abi, text};
use std::cell::OnceCell;
use std::rc::Rc;

#[derive(serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
#[schemars(extend("runs_code" = true))]
pub struct Declared {
    /// The Python file.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    file: Option<FilePath>,
    /// The class in that file; by default its only class of agents.
    #[serde(default)]
    class: String,
    /// In place of a file: a class from a script or a notebook, as `sosim.run` stores it.
    #[serde(default)]
    pickle: String,
    #[serde(flatten)]
    values: Map<String, Value>,
}

/// Where a class comes from.
#[derive(PartialEq)]
pub struct Origin {
    file: String,
    class: String,
    /// The text of the file, or else the pickle.
    source: String,
}

impl Origin {
    pub fn to_python(&self) -> Done {
        Obj::tuple([Obj::text(&self.file)?, Obj::text(&self.class)?, Obj::text(&self.source)?])
    }
}

#[derive(serde::Deserialize)]
struct Described {
    description: Description,
    whole: bool,
}

pub struct Entry {
    /// The instance of the class's `Params`. It comes first, to be dropped while the run has the lock.
    object: OnceCell<Obj>,
    /// The values of its fields, as JSON.
    values: String,
    described: Described,
    origin: Rc<Origin>,
    run: Rc<Run>,
    /// Which of the run's Python populations it is.
    place: usize,
}

fn describe(origin: &Origin, values: &str) -> Result<Described> {
    let _lock = Lock::take()?;
    let ask = || {
        let answer = bridge()?.call_method("describe", [&origin.to_python()?, &Obj::text(values)?])?;
        answer.as_text().map(abi::decode::<Result<Described>>)
    };
    ask().map_err(cause)??
}

impl Params for Entry {
    type Declared = Declared;

    fn load(Declared { file, class, pickle, values }: Declared) -> Result<Entry> {
        let (file, source) = match (file, pickle.is_empty()) {
            (Some(FilePath(file)), true) => {
                let source = text::read(&file).map_err(|error| Error::in_param("file", error))?;
                (file.to_string_lossy().into(), source)
            }
            (None, false) => (String::new(), pickle),
            (None, true) => return Err(Error::in_param("file", "name the Python file that has the class")),
            (Some(_), false) => return Err(Error::in_param("pickle", "give a file or a pickle, not both")),
        };
        let (origin, values) = (Rc::new(Origin { file, class, source }), Value::Object(values).to_string());
        let described = describe(&origin, &values)?;
        let (run, place) = Run::join(origin.clone(), values.clone());
        Ok(Entry { object: OnceCell::new(), values, described, origin, run, place })
    }

    fn vary(&self, declared: Declared) -> Result<Entry> {
        let file = declared.file.unwrap_or_default().0;
        if file.to_string_lossy() != self.origin.file || declared.class != self.origin.class {
            return Err("the file and the class cannot differ between agents or change in a run".into());
        }
        let values = serde_json::to_string(&declared.values).map_err(Error::new)?;
        let (described, origin, run) =
            (describe(&self.origin, &values)?, self.origin.clone(), self.run.clone());
        Ok(Entry { object: OnceCell::new(), values, described, origin, run, place: self.place })
    }
}

impl Entry {
    /// Whether the class takes one turn for all its agents.
    pub fn is_whole(&self) -> bool {
        self.described.whole
    }

    pub fn description(&self) -> &Description {
        &self.described.description
    }

    /// The class, which is loaded when the run first needs one. If that fails, so does the run.
    #[inline]
    pub fn class(&self, me: &mut Context) -> Option<&Rc<Class>> {
        self.run.classes(me).get(self.place)
    }

    /// The class, if the run has loaded it.
    pub fn loaded(&self) -> Option<&Rc<Class>> {
        self.run.loaded().get(self.place)
    }

    /// What the agents have as `self.params`.
    #[inline]
    pub fn object(&self, class: &Class) -> Done<&Obj> {
        if let Some(object) = self.object.get() {
            return Ok(object);
        }
        let object = class.kind.call_method("params", [&Obj::text(&self.values)?])?;
        Ok(self.object.get_or_init(|| object))
    }
}
