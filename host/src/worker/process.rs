//! A worker process, as its host sees it.

use super::control::Settings;
use super::protocol::{Answer, Order};
use super::{ABANDONED, Control, Pace, Report};
use crate::wire;
use crate::words::describe_exit;
use crossbeam_channel::{Receiver, RecvTimeoutError, bounded};
use signal_hook::consts::{SIGHUP, SIGINT, SIGKILL, SIGQUIT, SIGTERM, SIGUSR1};
use std::ffi::OsString;
use std::io::{self, BufRead, BufReader, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::Path;
use std::process::Child;
use std::thread;
use std::time::{Duration, Instant};

/// How often a waiting host looks at its [`Control`].
const POLL: Duration = Duration::from_millis(15);
/// A longer gap between two looks was the host's own: it was suspended, or waited for the disk.
const LONGEST_GAP: Duration = Duration::from_millis(250);

/// Why a worker gave no answer. Its process is of no more use.
#[derive(Debug, PartialEq)]
pub enum Loss {
    Stopped,
    TimedOut(Duration),
    /// It was sent the signal by which a user gives up its run.
    Abandoned,
    /// It died by its own doing, as the words say.
    Crashed(String),
    /// Something outside it ended it.
    Killed(String),
}

impl Loss {
    /// The cause of a run's failure; `None` for a stop, which is no failure.
    pub fn cause(&self) -> Option<String> {
        match self {
            Loss::Stopped => None,
            Loss::Abandoned => Some(ABANDONED.into()),
            Loss::TimedOut(timeout) => Some(format!("timed out after {} s", timeout.as_secs_f64())),
            Loss::Crashed(how) | Loss::Killed(how) => Some(format!("the worker process crashed: {how}")),
        }
    }
}

pub struct Process {
    child: Child,
    socket: UnixStream,
    answers: Receiver<Answer>,
    /// The last words of the runtime, if they name a cause of death.
    last_words: Receiver<&'static str>,
    settings: Settings,
}

/// Asks glibc's allocator for huge pages, since a large run visits its memory at random, and to
/// keep what one run frees for the next. The user's own settings come last, and so count.
fn tunables() -> OsString {
    let mut tunables = OsString::from(
        "glibc.malloc.hugetlb=1:glibc.malloc.mmap_threshold=8388608:glibc.malloc.trim_threshold=134217728",
    );
    if let Some(own) = std::env::var_os("GLIBC_TUNABLES") {
        tunables.extend([":".into(), own]);
    }
    tunables
}

impl Process {
    pub fn start(program: &Path, briefing: &[u8]) -> io::Result<Process> {
        let ((mut socket, theirs), (printed, printer)) = (UnixStream::pair()?, io::pipe()?);
        let mut command = crate::program::child(program);
        command.arg("worker").stdin(OwnedFd::from(theirs)).stdout(printer.try_clone()?).stderr(printer);
        command.env("GLIBC_TUNABLES", tunables());
        // Ctrl-C is for the host, which then ends its workers; it must not look like their crash.
        let child = command.process_group(0).spawn()?;
        drop(command);
        let ((answered, answers), (said, last_words)) = (bounded(64), bounded(1));
        let mut reader = BufReader::new(socket.try_clone()?);
        thread::spawn(
            move || while wire::receive(&mut reader).is_ok_and(|answer| answered.send(answer).is_ok()) {},
        );
        thread::spawn(move || {
            for line in BufReader::new(printed).split(b'\n').map_while(io::Result::ok) {
                match String::from_utf8_lossy(&line) {
                    line if line.contains("has overflowed its stack") => {
                        _ = said.try_send("stack overflow");
                    }
                    line if line.starts_with("memory allocation of") => {
                        _ = said.try_send("out of memory; see limits.memory");
                    }
                    line => drop(writeln!(io::stderr(), "{line}")),
                }
            }
        });
        // A failure to write shows as the worker's death.
        let _ = socket.write_all(briefing);
        Ok(Process { child, socket, answers, last_words, settings: Settings::default() })
    }

    fn send(&mut self, order: &Order) {
        let _ = self.socket.write_all(&order.line());
    }

    fn steer(&mut self, control: &Control) {
        let settings = control.settings();
        if std::mem::replace(&mut self.settings, settings) != settings {
            self.send(&Order::Steer(settings));
        }
    }

    fn death(&mut self) -> Loss {
        let words = self.last_words.recv_timeout(Duration::from_secs(1));
        let _ = self.child.kill();
        let status = self.child.wait().unwrap_or_default();
        match (words, status.signal()) {
            (Ok(words), _) => Loss::Crashed(words.into()),
            (_, Some(SIGUSR1)) => Loss::Abandoned,
            (_, Some(SIGKILL | SIGTERM | SIGINT | SIGHUP | SIGQUIT)) => Loss::Killed(describe_exit(status)),
            _ => Loss::Crashed(describe_exit(status)),
        }
    }

    /// Gives orders, and waits for the answer that is not a report. Time spent paused or held to a
    /// pace does not count towards `timeout`.
    pub fn ask(
        &mut self,
        orders: &[Order],
        timeout: Option<Duration>,
        control: &Control,
        listen: &mut dyn FnMut(Report),
    ) -> Result<Answer, Loss> {
        self.steer(control);
        orders.iter().for_each(|order| self.send(order));
        let (mut spent, mut looked) = (Duration::ZERO, Instant::now());
        loop {
            match self.answers.recv_timeout(POLL) {
                Ok(Answer::Report(report)) => listen(report),
                Ok(answer) => return Ok(answer),
                Err(RecvTimeoutError::Disconnected) if !control.is_stopped() => return Err(self.death()),
                Err(_) => {}
            }
            if control.is_stopped() {
                return Err(Loss::Stopped);
            }
            let gap = std::mem::replace(&mut looked, Instant::now()).elapsed();
            if control.pace() == Pace::Free {
                spent += gap.min(LONGEST_GAP);
            }
            if let Some(timeout) = timeout.filter(|&timeout| spent > timeout) {
                return Err(Loss::TimedOut(timeout));
            }
            self.steer(control);
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
