//! Checks parameters, and runs frames and outputs, in a process apart from the host.
//!
//! A crash or a hang of such a plugin is then an error that names it, and the host lives on. A process
//! serves one caller at a time, and waits in a pool between callers.

mod protocol;
mod proxies;
mod serve;

pub(super) use protocol::{Call, Task};
pub(super) use proxies::{frame, output};
pub(crate) use serve::serve;

use super::LibraryInfo;
use crate::wire;
use crate::words::describe_exit;
use parking_lot::Mutex;
use protocol::{Answer, Request};
use sosim_api::{Error, Result, abi};
use std::io::{self, BufReader, ErrorKind, Read};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::path::PathBuf;
use std::process::Child;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// How often a host that waits for an answer asks whether to go on waiting.
const POLL: Duration = Duration::from_millis(50);
/// How long a check of parameters may take.
const LONGEST_CHECK: Duration = Duration::from_secs(120);

/// Is told for how long a plugin, by its id, has not answered. An error ends the wait, and says why.
pub(crate) type Watch = Arc<dyn Fn(&str, Duration) -> Result<(), String> + Send + Sync>;

/// The processes of one registry.
pub(super) struct Pool {
    program: PathBuf,
    libraries: Vec<LibraryInfo>,
    idle: Mutex<Vec<Process>>,
}

struct Process {
    child: Child,
    socket: BufReader<UnixStream>,
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

impl Pool {
    pub fn new(program: PathBuf, libraries: Vec<LibraryInfo>) -> Pool {
        Pool { program, libraries, idle: Mutex::default() }
    }

    fn take(&self) -> io::Result<Process> {
        while let Some(mut process) = self.idle.lock().pop() {
            if matches!(process.child.try_wait(), Ok(None)) {
                return Ok(process);
            }
        }
        let (socket, theirs) = UnixStream::pair()?;
        socket.set_read_timeout(Some(POLL))?;
        let child =
            crate::program::child(&self.program).arg("serve-plugins").stdin(OwnedFd::from(theirs)).spawn()?;
        let process = Process { child, socket: BufReader::new(socket) };
        wire::send(&serde_json::to_string(&self.libraries)?, process.socket.get_ref())?;
        Ok(process)
    }
}

/// Reads from a socket for as long as `go_on` allows.
struct Waiting<'a, F> {
    socket: &'a mut BufReader<UnixStream>,
    go_on: F,
}

impl<F: FnMut() -> bool> Read for Waiting<'_, F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.socket.read(buffer) {
                Err(error) if error.kind() == ErrorKind::WouldBlock && (self.go_on)() => {}
                read => return read,
            }
        }
    }
}

/// The use of one process by one plugin.
pub(super) struct Lease {
    pool: Arc<Pool>,
    watch: Option<Watch>,
    id: String,
    /// The process, or why there is none any more.
    process: Result<Process>,
}

impl Lease {
    /// Makes a call in a process of the pool, and gives the call's answer with that process.
    pub fn start(pool: &Arc<Pool>, watch: Option<Watch>, call: Call) -> Result<(Lease, String)> {
        let process = pool.take().map_err(|error| {
            Error::new(format!("cannot start {} for the plugins: {error}", pool.program.display()))
        });
        let mut lease = Lease { pool: pool.clone(), watch, id: call.id.clone(), process };
        let answer = lease.ask_one(&Request::Call(call))?;
        Ok((lease, answer))
    }

    fn ask(&mut self, request: &Request) -> Result<Answer> {
        let Lease { watch, id, process, .. } = self;
        let Process { child, socket } = process.as_mut().map_err(|error| error.clone())?;
        let (start, mut given_up) = (Instant::now(), None);
        let go_on = || {
            given_up = match start.elapsed() {
                waited if request.is_check() && waited > LONGEST_CHECK => {
                    Some(format!("gave no answer in {} s", LONGEST_CHECK.as_secs()))
                }
                waited => watch.as_ref().and_then(|watch| watch(id, waited).err()),
            };
            given_up.is_none()
        };
        let sent = wire::send(request, socket.get_ref());
        if let Ok(answer) = sent.and_then(|()| wire::receive(Waiting { socket, go_on })) {
            return Ok(answer);
        }
        // A process that is dying keeps its own cause of death.
        let _ = child.kill();
        let cause = given_up
            .unwrap_or_else(|| format!("crashed: {}", describe_exit(child.wait().unwrap_or_default())));
        let error = Error::new(format!("the plugin {id} {cause}"));
        *process = Err(error.clone());
        Err(error)
    }

    fn ask_one(&mut self, request: &Request) -> Result<String> {
        self.ask(request)?.pop().unwrap_or(Ok(String::new())).map_err(|error| abi::error(&error))
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        if let Ok(process) = std::mem::replace(&mut self.process, Err(Error::new("it has ended"))) {
            self.pool.idle.lock().push(process);
        }
    }
}
