//! The life of a plugin process.

use super::protocol::{Answer, Call, Feed, Request, Task, is_run};
use crate::{Registry, wire};
use rustix::process::{Resource, Rlimit, getppid, getrlimit, setrlimit};
use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};
use sosim_api::abi::{self, FrameBox, OutputBox, RString, Reply};
use sosim_api::{Error, Result};
use std::io::{self, BufReader};
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// The most runs that are planned ahead of the host, and the longest that this may take.
const AHEAD: (usize, Duration) = (256, Duration::from_millis(1));

/// Answers the requests on standard input, which must be a socket. It never outlives its host.
pub fn serve() -> io::Result<()> {
    let mut socket = BufReader::new(UnixStream::from(io::stdin().as_fd().try_clone_to_owned()?));
    // These are for the host, which still has samples for an output to write before it ends.
    for signal in [SIGINT, SIGTERM, SIGXFSZ] {
        signal_hook::flag::register(signal, Arc::default())?;
    }
    let _ = setrlimit(Resource::Core, Rlimit { current: Some(0), ..getrlimit(Resource::Core) });
    let host = getppid();
    std::thread::spawn(move || {
        while getppid() == host {
            std::thread::sleep(Duration::from_millis(200));
        }
        // Not `std::process::exit`, whose handlers may wait for a lock that a hung plugin holds.
        signal_hook::low_level::exit(0);
    });

    let libraries = serde_json::from_str(&wire::receive::<String>(&mut socket)?)?;
    let mut server = Server { registry: Registry::from_libraries(libraries), frame: None, output: None };
    while let Ok(request) = wire::receive(&mut socket) {
        if wire::send(&server.answer(request), socket.get_ref()).is_err() {
            break;
        }
    }
    Ok(())
}

struct Server {
    registry: Registry,
    frame: Option<FrameBox>,
    output: Option<OutputBox>,
}

fn text(reply: Reply<RString>) -> Result<String> {
    abi::result(reply).map(Into::into)
}

fn encoded(result: Result<String>) -> Result<String, String> {
    result.map_err(|error| abi::encode(&error).into())
}

impl Server {
    fn answer(&mut self, request: Request) -> Answer {
        if !matches!(request, Request::Next) {
            return vec![encoded(self.obey(request))];
        }
        let (start, mut steps) = (Instant::now(), Answer::new());
        while steps
            .last()
            .is_none_or(|last| is_run(last) && steps.len() < AHEAD.0 && start.elapsed() < AHEAD.1)
        {
            steps.push(encoded(self.obey(Request::Next)));
        }
        steps
    }

    fn frame(&mut self) -> Result<&mut FrameBox> {
        self.frame.as_mut().ok_or_else(|| Error::new("there is no frame"))
    }

    fn obey(&mut self, request: Request) -> Result<String> {
        match request {
            Request::Call(call) => return self.call(call),
            Request::Design => return text(self.frame()?.design()),
            Request::Next => return text(self.frame()?.next()),
            Request::Findings => return text(self.frame()?.findings()),
            Request::Skip(runs) => return Ok(abi::result(self.frame()?.skip(runs))?.to_string()),
            Request::Observe(outcome) => abi::result(self.frame()?.observe(outcome.as_str().into()))?,
            Request::Feed(calls) => calls.into_iter().try_for_each(|call| self.feed(call))?,
            Request::Close => (self.frame, self.output) = (None, None),
        }
        Ok(String::new())
    }

    fn call(&mut self, Call { id, copies, task }: Call) -> Result<String> {
        if self.registry.copies() != copies {
            self.registry = self.registry.reading_through(&copies);
        }
        let kind = self.registry.kinds().iter().find(|kind| kind.info().id == id);
        let kind = kind.ok_or_else(|| Error::new(format!("there is no plugin {id}")))?;
        match task {
            Task::Frame { params, setup } => self.frame = Some(kind.frame_here(&params, &setup)?),
            Task::Output { params, setup } => self.output = Some(kind.output_here(&params, &setup)?),
            check => return kind.check_here(&check),
        }
        Ok(String::new())
    }

    fn feed(&mut self, call: Feed) -> Result<()> {
        let output = self.output.as_mut().ok_or_else(|| Error::new("there is no output"))?;
        abi::result(match call {
            Feed::Sample(run, time, values) => output.sample(run, time, values.as_slice().into()),
            Feed::RunEnded(outcome) => output.run_ended(outcome.as_str().into()),
            Feed::Flush => output.flush(),
        })
    }
}
