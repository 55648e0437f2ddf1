//! What the Python populations of one run share: their modules, their names, and the interpreter's lock.

use crate::bridge::{bridge, cause};
use crate::convert::Names;
use crate::crowd::Crowd;
use crate::entry::Origin;
use crate::ffi::{Done, Lock, Obj};
use crate::mirror::{Field, Mirrors};
use crate::verbs;
use sosim_api::Context;
use std::cell::{OnceCell, RefCell};
use std::rc::{Rc, Weak};

/// The host makes all the populations of a run, one after another on one thread, before it spawns any agent. So
/// those that are made between two starts belong together.
#[derive(Default)]
pub struct Run {
    /// Each class's origin, and its parameters as JSON.
    entries: RefCell<Vec<(Rc<Origin>, String)>>,
    /// There are none if they could not be loaded.
    classes: OnceCell<Vec<Rc<Class>>>,
}

impl Run {
    /// Adds a population to the run that has yet to start, and says which of them it is.
    pub fn join(origin: Rc<Origin>, values: String) -> (Rc<Run>, usize) {
        thread_local!(static NEWEST: RefCell<Weak<Run>> = const { RefCell::new(Weak::new()) });
        let run =
            NEWEST.with_borrow(Weak::upgrade).filter(|run| run.classes.get().is_none()).unwrap_or_default();
        NEWEST.set(Rc::downgrade(&run));
        run.entries.borrow_mut().push((origin, values));
        let place = run.entries.borrow().len() - 1;
        (run, place)
    }

    pub fn loaded(&self) -> &[Rc<Class>] {
        self.classes.get().map_or(&[], Vec::as_slice)
    }

    #[inline]
    pub fn classes(&self, me: &mut Context) -> &[Rc<Class>] {
        self.classes.get_or_init(|| {
            let seed = me.random().bits();
            let started = Lock::keep().and_then(|lock| self.start(seed, lock.clone()).map_err(cause));
            started.inspect_err(|cause| me.fail(cause)).unwrap_or_default()
        })
    }

    fn start(&self, seed: u64, lock: Option<Rc<Lock>>) -> Done<Vec<Rc<Class>>> {
        let bridge = bridge()?;
        verbs::install(&bridge)?;
        let entries = self.entries.take();
        let entries =
            entries.iter().map(|(origin, values)| Obj::tuple([origin.to_python()?, Obj::text(values)?]));
        let kinds = bridge.call_method("start", [&Obj::unsigned(seed)?, &Obj::list(entries)?])?;
        let shared =
            Rc::new(Shared { names: Names::new(&bridge)?, mirrors: Mirrors::default(), _lock: lock });
        kinds.items()?.into_iter().map(|kind| Class::new(kind, shared.clone()).map(Rc::new)).collect()
    }
}

pub struct Shared {
    pub names: Names,
    pub mirrors: Mirrors,
    /// It comes last, to be dropped last.
    _lock: Option<Rc<Lock>>,
}

macro_rules! hooks {
    ($($name:ident),*) => {
        /// The functions of a class that the host calls, for each of which that it has.
        pub struct Hooks {
            $(pub $name: Option<Obj>,)*
        }

        impl Hooks {
            fn of(kind: &Obj) -> Done<Hooks> {
                let hook = |name| Ok(Some(kind.call_method("hook", [&Obj::text(name)?])?).filter(|it| !it.is_none()));
                Ok(Hooks { $($name: hook(stringify!($name))?,)* })
            }
        }
    };
}

hooks! {
    __init__, spawn, born, tick, stage, alarm, receive, step, output, transition, run, derivatives, guards, crossed,
    set_up, before_step, after_step, adapt, measure
}

/// The class of one population, in one run.
pub struct Class {
    /// The `Kind` of the Python side.
    pub kind: Obj,
    /// Makes an instance from its parameters.
    pub make: Obj,
    /// Makes a `Message` from its parts.
    pub open: Obj,
    pub hooks: Hooks,
    /// The fields that other agents can sense.
    pub fields: Rc<[Field]>,
    /// Empty unless the class takes one turn for all its agents.
    pub crowd: RefCell<Crowd>,
    /// It comes last, since it has the lock.
    pub shared: Rc<Shared>,
}

impl Class {
    fn new(kind: Obj, shared: Rc<Shared>) -> Done<Class> {
        let fields = kind.attribute("fields")?.items()?.iter().map(Field::new).collect::<Done<_>>()?;
        let (make, open, hooks) = (kind.attribute("make")?, kind.attribute("open")?, Hooks::of(&kind)?);
        Ok(Class { kind, make, open, hooks, fields, crowd: RefCell::default(), shared })
    }
}
