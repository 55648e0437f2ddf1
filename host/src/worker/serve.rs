//! The life of a worker process.

use super::protocol::{Answer, Order};
use super::replay::Player;
use super::run::{self, Clock, InProcess};
use super::{Control, Report, Totals};
use crate::wire;
use parking_lot::Mutex;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use std::io::{self, BufRead, BufReader};
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

/// How often the host is told the time of a run in progress.
const BEAT: Duration = Duration::from_millis(250);

/// The way to the host.
struct Line {
    socket: UnixStream,
    /// Whether a run is in progress.
    running: bool,
}

/// Tells the host the time on a thread of its own, so that a run which hangs can be told from a slow one.
fn beat(line: Arc<Mutex<Line>>, clock: Clock) {
    std::thread::spawn(move || {
        loop {
            std::thread::sleep(BEAT);
            let line = line.lock();
            if line.running {
                let report = Report::Clock { time: clock.get(), process: std::process::id() };
                let _ = wire::send(&Answer::Report(report), &line.socket);
            }
        }
    });
}

/// Obeys the orders on standard input, which must be a socket. The process ends as soon as that
/// closes, whatever a plugin is doing, so a worker never outlives its host.
pub fn serve() -> io::Result<()> {
    let socket = UnixStream::from(io::stdin().as_fd().try_clone_to_owned()?);
    let (control, (queue, orders)) = (Arc::new(Control::default()), crossbeam_channel::unbounded());
    let (lines, steered) = (BufReader::new(socket.try_clone()?).lines(), control.clone());
    std::thread::spawn(move || {
        for order in lines.map_while(|line| serde_json::from_str(&line.ok()?).ok()) {
            match order {
                Order::Steer(settings) => steered.change(|own| *own = settings),
                order => drop(queue.send(order)),
            }
        }
        // Not `std::process::exit`, whose handlers may wait for a lock that a hung plugin holds.
        signal_hook::low_level::exit(0);
    });

    let Ok(Order::Brief(briefing)) = orders.recv() else { return Err(io::Error::other("no brief came")) };
    let (brief, registry) = briefing.unpack();
    let (line, clock) = (Arc::new(Mutex::new(Line { socket, running: false })), Clock::default());
    beat(line.clone(), clock.clone());
    limit(Resource::Data, brief.experiment.limits.memory << 20);
    limit(Resource::Core, 0);
    let to_host = line.clone();
    let answer = Rc::new(move |answer: Answer| drop(wire::send(&answer, &to_host.lock().socket)));
    let mut player = Player::new(&brief, &registry);
    for order in orders {
        let reporter = answer.clone();
        let report = Rc::new(move |report| reporter(Answer::Report(report)));
        let reply = match order {
            Order::Run { job, trace, threads } => {
                line.lock().running = true;
                let maker = InProcess { brief: &brief, registry: &registry, threads };
                let end = run::run(maker, &job, trace, &control, &clock, report);
                line.lock().running = false;
                end.map(Answer::End)
            }
            Order::Retrace(job, after) => Some(Answer::End(
                run::retrace(&brief, &registry, &job, after, report).map(|()| Totals::default()),
            )),
            order => player.obey(order).unwrap_or_else(|cause| Some(Answer::End(Err(cause)))),
        };
        reply.into_iter().for_each(&*answer);
    }
    Ok(())
}

fn limit(resource: Resource, most: u64) {
    let Rlimit { current, maximum } = getrlimit(resource);
    // A limit that cannot be set leaves the run as safe as any other program.
    let _ = setrlimit(resource, Rlimit { current: Some(current.map_or(most, |own| own.min(most))), maximum });
}
