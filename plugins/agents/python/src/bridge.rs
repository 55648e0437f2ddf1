//! The way to the Python side, which is the module `sosim._bridge`.

use crate::ffi::{Done, Obj, Raised};
use std::sync::atomic::{AtomicBool, Ordering};

macro_rules! modules {
    ($($name:literal),*) => {
        &[$(($name, include_str!(concat!("../../../../python/sosim/", $name, ".py")))),*]
    };
}

/// The modules of the package that a model needs. Those that drive sosim come only with the wheel.
const MODULES: &[(&str, &str)] = modules![
    "__init__",
    "_agent",
    "_body",
    "_bridge",
    "_chance",
    "_context",
    "_copying",
    "_description",
    "_errors",
    "_geometry",
    "_kind",
    "_loading",
    "_messages",
    "_params",
    "_population",
    "_process",
    "_queries",
    "_scan",
    "_stubs"
];

fn bootstrap() -> Done<()> {
    let builtins = Obj::import(c"builtins")?;
    let names = builtins.call_method("dict", [])?;
    builtins.call_method("exec", [&Obj::text(include_str!("bootstrap.py"))?, &names])?;
    let sources = MODULES.iter().map(|(name, source)| Obj::tuple([Obj::text(name)?, Obj::text(source)?]));
    names.call_method("get", [&Obj::text("install")?])?.call([&Obj::list(sources)?]).map(drop)
}

/// The module. The thread must have the interpreter's lock.
pub fn bridge() -> Done {
    static READY: AtomicBool = AtomicBool::new(false);
    if !READY.load(Ordering::Relaxed) {
        bootstrap()?;
        READY.store(true, Ordering::Relaxed);
    }
    Obj::import(c"sosim._bridge")
}

/// Takes the exception that was raised, and gives it as the user is to read it.
#[cold]
pub fn cause(raised: Raised) -> String {
    let exception = raised.catch();
    let told = bridge().and_then(|bridge| bridge.call_method("tell", [&exception])).or_else(|second| {
        second.forget();
        exception.call_method("__repr__", [])
    });
    told.and_then(|text| text.as_text().map(String::from)).unwrap_or_else(|third| {
        third.forget();
        "Python raised an exception that cannot be shown".into()
    })
}

/// For the hooks that have no context to fail through: unwinds to the SDK, which fails the run.
pub fn must<T>(outcome: Done<T>) -> T {
    outcome.unwrap_or_else(|raised| std::panic::resume_unwind(Box::new(cause(raised))))
}
