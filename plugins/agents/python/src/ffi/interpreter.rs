//! Finds and starts Python, and takes its lock.

use super::api::{API, Api, api};
use libloading::os::unix::{Library, RTLD_GLOBAL, RTLD_NOW};
use std::cell::RefCell;
use std::ffi::c_int;
use std::marker::PhantomData;
use std::process::{Command, Stdio};
use std::rc::{Rc, Weak};
use std::sync::{Mutex, PoisonError};

/// Prints the interpreter's own path, its version, and the places where its library may be.
const WHERE: &str = include_str!("where.py");

const MEND: &str = "install Python 3.10 or later, or name one in SOSIM_PYTHON";

/// Loads the library of the user's Python, and gives the path of its interpreter too.
fn find() -> Result<(Api, String), String> {
    let python = std::env::var_os("SOSIM_PYTHON").filter(|it| !it.is_empty()).unwrap_or("python3".into());
    let asked = Command::new(&python).args(["-c", WHERE]).stdin(Stdio::null()).output();
    let python = python.display();
    let asked =
        asked.map_err(|error| format!("it needs Python, and {python} does not start: {error}; {MEND}"))?;
    let printed = String::from_utf8_lossy(&asked.stdout);
    let mut lines = printed.lines().filter_map(|line| line.strip_prefix("sosim "));
    let (Some(program), Some(version)) = (lines.next(), lines.next()) else {
        return Err(format!("{python} does not answer as Python 3 does; {MEND}"));
    };
    // SAFETY: it is the library of the Python that the user has chosen. Its symbols are made global, since
    // extension modules expect to find them.
    let library = lines.find_map(|path| unsafe { Library::open(Some(path), RTLD_NOW | RTLD_GLOBAL) }.ok());
    let library = library.ok_or_else(|| {
        format!(
            "{program} has no shared library to load; install that (on Debian and Ubuntu, the package \
             libpython{version}), or install sosim into this Python with pip"
        )
    })?;
    let api = Api::find(library).map_err(|_| format!("{program} is Python {version}; {MEND}"))?;
    Ok((api, program.into()))
}

/// Makes sure that Python runs in this process, as it already does if the process is Python.
fn start() -> Result<(), String> {
    static STARTING: Mutex<()> = Mutex::new(());
    let _alone = STARTING.lock().unwrap_or_else(PoisonError::into_inner);
    if API.get().is_some() {
        return Ok(());
    }
    // SAFETY: this may be asked at any time.
    let running = Api::find(Library::this()).ok().filter(|api| unsafe { (api.Py_IsInitialized)() } != 0);
    if let Some(api) = running {
        API.get_or_init(|| api);
        return Ok(());
    }
    let (api, program) = find()?;
    let program: &[u32] = Vec::from_iter(program.chars().map(u32::from).chain([0])).leak();
    // SAFETY: Python is not running, and the name, by which it finds its environment's packages, lasts for ever.
    // Starting gives this thread the lock, which is then let go.
    unsafe {
        (api.Py_SetProgramName)(program.as_ptr());
        (api.Py_InitializeEx)(0);
        (api.PyEval_SaveThread)();
    }
    API.get_or_init(|| api);
    Ok(())
}

/// The interpreter's lock, held by this thread.
pub struct Lock(c_int, PhantomData<*mut ()>);

/// What `PyGILState_Ensure` says of a thread that had the lock before.
const HAD_IT: c_int = 0;

impl Lock {
    /// Takes the lock for a scope, and starts Python if need be.
    pub fn take() -> Result<Lock, String> {
        start()?;
        // SAFETY: Python is running.
        Ok(Lock(unsafe { (api().PyGILState_Ensure)() }, PhantomData))
    }

    /// Takes the lock until the last of this thread's runs lets go, so that no handler pays for it. Gives nothing
    /// where the run is driven from Python, whose thread has the lock whenever it calls.
    pub fn keep() -> Result<Option<Rc<Lock>>, String> {
        thread_local!(static KEPT: RefCell<Weak<Lock>> = const { RefCell::new(Weak::new()) });
        if let Some(kept) = KEPT.with_borrow(Weak::upgrade) {
            return Ok(Some(kept));
        }
        let lock = Some(Lock::take()?).filter(|lock| lock.0 != HAD_IT).map(Rc::new);
        KEPT.set(lock.as_ref().map(Rc::downgrade).unwrap_or_default());
        Ok(lock)
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        // SAFETY: it answers the `PyGILState_Ensure` of this thread that made it.
        unsafe { (api().PyGILState_Release)(self.0) }
    }
}
