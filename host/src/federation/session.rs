//! The processes of a federation, as their host sees them.

use super::conductor::{Answer, Order};
use super::library;
use super::link::Charter;
use crate::words::describe_exit;
use crate::worker::{Control, End, Executor, Gate, Job, Report};
use crate::{Error, Result};
use crossbeam_channel::{Receiver, RecvTimeoutError, bounded};
use std::io::{self, BufRead, BufReader, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

/// How often a waiting host looks at its processes and its [`Control`].
const POLL: Duration = Duration::from_millis(15);
/// How long the conductor has to dismiss the federates that were started by hand.
const FAREWELL: Duration = Duration::from_secs(3);

/// A process that is ended when this is dropped.
struct Process {
    /// What errors call it.
    title: String,
    child: Child,
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

struct Session {
    /// The conductor, then the federates.
    processes: Vec<Process>,
    socket: UnixStream,
    answers: Receiver<Answer>,
}

impl Session {
    fn send(&mut self, order: &Order) {
        let line = serde_json::to_string(order).expect("all keys are text") + "\n";
        // A failure to write shows as the conductor's death.
        let _ = self.socket.write_all(line.as_bytes());
    }

    /// The conductor's next answer; `None` if the sweep was stopped. An error ends the session.
    fn next(
        &mut self,
        control: &Control,
        limit: Option<(Instant, Duration)>,
    ) -> Result<Option<Answer>, String> {
        while !control.is_stopped() {
            if let Some((_, timeout)) = limit.filter(|(start, timeout)| start.elapsed() > *timeout) {
                return Err(format!("timed out after {} s", timeout.as_secs_f64()));
            }
            let first = match self.answers.recv_timeout(POLL) {
                Ok(Answer::Broken(cause)) => return Err(cause),
                Ok(answer) => return Ok(Some(answer)),
                // The conductor's last words come before the news of its end.
                Err(RecvTimeoutError::Timeout) => 1,
                Err(RecvTimeoutError::Disconnected) => 0,
            };
            for Process { title, child } in &mut self.processes[first..] {
                if let Ok(Some(status)) = child.try_wait() {
                    return Err(format!("{title} ended: {}", describe_exit(status)));
                }
            }
        }
        Ok(None)
    }
}

/// Keeps one federation for run after run, and starts it again after a crash.
pub struct Host<'a> {
    program: &'a Path,
    library: PathBuf,
    charter: Charter,
    timeout: Option<Duration>,
    session: Option<Session>,
}

impl<'a> Host<'a> {
    pub fn new(program: &'a Path, library: PathBuf, charter: Charter, timeout: Option<Duration>) -> Host<'a> {
        Host { program, library, charter, timeout, session: None }
    }

    /// Starts a process that ends when its standard input closes.
    fn spawn(&self, title: String, args: &[&str], input: impl Into<Stdio>) -> io::Result<Process> {
        let mut command = crate::program::child(self.program);
        command.arg("federate").args(args).env(library::VARIABLE, &self.library);
        // These would point it at some other broker.
        for (name, _) in std::env::vars_os().filter(|it| it.0.to_string_lossy().starts_with("HELICS_")) {
            command.env_remove(name);
        }
        // Ctrl-C is for the host; it must not look like a federate's crash.
        let child = command.stdin(input).stdout(io::stderr()).process_group(0).spawn()?;
        Ok(Process { title, child })
    }

    fn start_conductor(&self) -> io::Result<Session> {
        let ((socket, theirs), (answered, answers)) = (UnixStream::pair()?, bounded(64));
        let conductor = self.spawn("the broker".into(), &["--conduct"], OwnedFd::from(theirs))?;
        let frames = BufReader::new(socket.try_clone()?).split(0);
        let mut read = frames.map_while(|frame| postcard::from_bytes_cobs(&mut frame.ok()?).ok());
        std::thread::spawn(move || read.try_for_each(|answer| answered.send(answer).ok()));
        Ok(Session { processes: vec![conductor], socket, answers })
    }

    fn open(&self, control: &Control) -> Result<Option<Session>, String> {
        let unstarted = |error: io::Error| format!("cannot start {}: {error}", self.program.display());
        let mut session = self.start_conductor().map_err(unstarted)?;
        session.send(&Order::Open(Box::new(self.charter.clone())));
        // The conductor says who is missing, and this limit is only for when it cannot.
        let limit = Some((Instant::now(), self.charter.settings.wait.saturating_add(10 * FAREWELL)));
        while let Some(answer) = session.next(control, limit)? {
            let Answer::Listening(address) = answer else { return Ok(Some(session)) };
            for name in self.charter.members.iter().filter(|name| !self.charter.settings.is_remote(name)) {
                let args = ["--tethered", "--broker", &address.to_string(), "--", name];
                session.processes.push(
                    self.spawn(format!("the federate {name}"), &args, Stdio::piped()).map_err(unstarted)?,
                );
            }
        }
        Ok(None)
    }
}

impl Executor for Host<'_> {
    fn execute(
        &mut self,
        job: &Job,
        trace: bool,
        control: &Control,
        listen: &mut dyn FnMut(Report),
    ) -> Result<Option<End>> {
        let mut session = self.session.take().map_or_else(|| self.open(control), |it| Ok(Some(it)));
        // Another program can take a free port before HELICS does.
        if session.is_err() && self.charter.settings.remote.is_empty() {
            session = self.open(control);
        }
        let session =
            session.map_err(|cause| Error::new(format!("the federation did not start: {cause}")))?;
        let Some(mut session) = session else { return Ok(None) };
        session.send(&Order::Run { job: serde_json::to_string(job).map_err(Error::new)?, trace });
        let (limit, mut gate) = (self.timeout.map(|timeout| (Instant::now(), timeout)), Gate::new(control));
        loop {
            match session.next(control, limit) {
                Ok(Some(Answer::Report(report))) => {
                    // While a sample is held back the federates run ahead, until their buffers are full.
                    if let Report::Samples { samples, .. } = &report
                        && !samples.times.iter().all(|&time| gate.pass(time, || {}))
                    {
                        return Ok(None);
                    }
                    listen(report);
                }
                Ok(Some(Answer::End(end))) => {
                    self.session = Some(session);
                    return Ok(Some(end));
                }
                Ok(Some(_)) => {}
                Ok(None) => return Ok(None),
                Err(cause) => return Ok(Some(Err(cause))),
            }
        }
    }
}

impl Drop for Host<'_> {
    fn drop(&mut self) {
        if let Some(session) = self.session.as_mut().filter(|_| !self.charter.settings.remote.is_empty()) {
            session.send(&Order::Close);
            let deadline = Instant::now() + FAREWELL;
            while session.answers.recv_deadline(deadline).is_ok() {}
        }
    }
}
