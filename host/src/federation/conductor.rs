//! The process that holds the broker, starts each run and joins the federates' results.

use super::helics::{Core, Helics, vacancy};
use super::link::{self, Begin, CHARTER, CONDUCTOR, Charter, Link, Parcel};
use super::plan::{self, Plan};
use super::{library, vigil};
use crate::Registry;
use crate::results::Series;
use crate::simulator_exchange::TraceLine;
use crate::worker::{Brief, End, Report, Totals};
use crossbeam_channel::Receiver;
use serde::{Deserialize, Serialize};
use sosim_api::Time;
use std::io::{self, Write};
use std::net::{Ipv4Addr, SocketAddrV4};
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::time::{Duration, Instant};

/// What the host tells the conductor, as a line of JSON on the socket that is its standard input.
#[derive(Serialize, Deserialize)]
pub enum Order {
    /// Comes first, once.
    Open(Box<Charter>),
    Run {
        job: String,
        trace: bool,
    },
    Close,
}

/// What the conductor tells the host, as `postcard` with a zero byte after it and none in it.
#[derive(Serialize, Deserialize)]
pub enum Answer {
    /// The federates can reach the broker here.
    Listening(SocketAddrV4),
    /// All have joined.
    Ready,
    Report(Report),
    End(End),
    /// The federation cannot go on.
    Broken(String),
}

fn tell(answer: &Answer) {
    static ONE_AT_A_TIME: parking_lot::Mutex<()> = parking_lot::Mutex::new(());
    let _turn = ONE_AT_A_TIME.lock();
    // A host that cannot be told is gone, and this process then ends.
    if let (Ok(socket), Ok(bytes)) =
        (io::stdin().as_fd().try_clone_to_owned(), postcard::to_stdvec_cobs(answer))
    {
        let _ = UnixStream::from(socket).write_all(&bytes);
    }
}

/// Obeys the host, and ends as soon as that does.
pub fn serve() -> ! {
    let (queue, orders) = crossbeam_channel::unbounded();
    std::thread::spawn(move || {
        let read = io::stdin().lines().map_while(|line| serde_json::from_str(&line.ok()?).ok());
        read.for_each(|order| drop(queue.send(order)));
        vigil::quit(0)
    });
    if let Err(cause) = conduct(&orders) {
        tell(&Answer::Broken(cause));
    }
    vigil::quit(0)
}

fn conduct(orders: &Receiver<Order>) -> Result<(), String> {
    let Ok(Order::Open(charter)) = orders.recv() else { return Err("no charter came".into()) };
    let helics = Helics::load(&library::find().map_err(|error| error.to_string())?)?;
    let wanted = charter.settings.broker;
    let address = vacancy(wanted)
        .map_err(|error| format!("the broker cannot listen at {wanted} and the next port: {error}"))?;
    let broker =
        helics.broker(address, CHARTER, &serde_json::to_string(&charter).map_err(|it| it.to_string())?)?;
    let everywhere = address.ip().is_unspecified();
    let inward = if everywhere { SocketAddrV4::new(Ipv4Addr::LOCALHOST, address.port()) } else { address };
    let core = helics.connect(inward)?;
    let endpoint = core.join(CONDUCTOR)?;
    tell(&Answer::Listening(inward));
    for name in &charter.settings.remote {
        let at = if everywhere { format!("THIS-MACHINE:{}", address.port()) } else { address.to_string() };
        let _ = writeln!(
            io::stderr(),
            "Waiting for {name}. Start it with: sosim federate {name:?} --broker {at}"
        );
    }
    gather(core, &charter)?;
    let link = Link::start(endpoint, charter.members.len())?;
    tell(&Answer::Ready);

    let (brief, registry) = (charter.brief(Path::new(&charter.folder)), charter.registry());
    let mut conductor = Conductor { link, charter: *charter, brief, registry };
    while let Ok(Order::Run { job, trace }) = orders.recv() {
        tell(&Answer::End(conductor.run(&job, trace)?));
    }
    conductor.announce(&Parcel::Dismiss)?;
    conductor.link.resign();
    broker.linger(2000);
    Ok(())
}

/// Waits for all members to join, and then watches those whose processes the host cannot see.
fn gather(core: Core, charter: &Charter) -> Result<(), String> {
    let (start, wait) = (Instant::now(), charter.settings.wait);
    loop {
        let joined: Vec<String> =
            serde_json::from_str(&core.query("root", c"federates")?).unwrap_or_default();
        let missing = charter.members.iter().enumerate().filter(|it| !joined.contains(&link::address(it.0)));
        let missing: Vec<_> = missing.map(|it| it.1.as_str()).collect();
        if missing.is_empty() {
            break;
        } else if start.elapsed() > wait {
            return Err(format!("{} did not join within {} s", missing.join(", "), wait.as_secs_f64()));
        }
        std::thread::sleep(Duration::from_millis(20));
    }
    for (member, name) in charter.members.iter().enumerate().filter(|it| charter.settings.is_remote(it.1)) {
        let lost = Answer::Broken(format!("the federate {name} no longer answers"));
        vigil::watch(core, link::address(member), move || tell(&lost));
    }
    Ok(())
}

/// What the host has been told of a run, so that a second attempt tells it nothing twice.
#[derive(Default)]
struct Told {
    samples: Vec<blake3::Hash>,
    /// The time of the last line of the trace.
    traced: Option<f64>,
}

enum Attempt {
    Ended(End),
    TooSoon(Time, String),
}

struct Conductor {
    link: Link,
    charter: Charter,
    brief: Brief,
    registry: Registry,
}

impl Conductor {
    fn announce(&mut self, parcel: &Parcel) -> Result<(), String> {
        self.link.send(parcel, (0..self.charter.members.len()).map(link::address))
    }

    /// Makes a run. With no lookahead given, it starts again whenever a message shows that a shorter
    /// one is needed. No run learns from another, so none depends on the number of jobs.
    fn run(&mut self, job: &str, trace: bool) -> Result<End, String> {
        let planned = Plan::new(&self.charter, &self.brief, &self.registry, job);
        let vetted =
            planned.and_then(|plan| plan::vet(&plan.spec).map(|()| plan).map_err(|it| it.to_string()));
        let plan = match vetted {
            Ok(plan) => plan,
            Err(cause) => return Ok(Err(cause)),
        };
        let (given, mut told) = (self.charter.settings.lookahead, Told::default());
        let mut lookahead = given.unwrap_or(plan.spec.sample_every);
        loop {
            let last_round = match plan.rounds(lookahead) {
                Ok(rounds) => self.link.round() + rounds,
                Err(cause) => return Ok(Err(cause)),
            };
            self.announce(&Parcel::Begin(Begin { job: job.into(), trace, lookahead }))?;
            let attempt = self.attempt(&plan, lookahead, last_round, &mut told)?;
            let (cause, mend) = match attempt {
                Attempt::Ended(end) => return Ok(end),
                Attempt::TooSoon(Time::ZERO, cause) => {
                    (cause, "a message between federates must take some time".into())
                }
                Attempt::TooSoon(delay, _) if given.is_none() && delay < lookahead => {
                    lookahead = delay;
                    continue;
                }
                Attempt::TooSoon(delay, cause) => (
                    cause,
                    format!("that is less than the lookahead of {lookahead}, so pass --lookahead {delay}"),
                ),
            };
            return Ok(Err(format!("{cause}; {mend}")));
        }
    }

    fn attempt(
        &mut self,
        plan: &Plan,
        lookahead: Time,
        last_round: u64,
        told: &mut Told,
    ) -> Result<Attempt, String> {
        let (mut samples, traced_before, mut differs) = (0, told.traced, false);
        while self.link.round() + 1 < last_round {
            let parcels = self.link.exchange()?;
            if let Some((time, values)) = plan.sample(&parcels) {
                let values = &values[..plan.recorded];
                let hash = blake3::hash(&values.iter().flat_map(|it| it.to_le_bytes()).collect::<Vec<_>>());
                differs |= told.samples.get(samples).is_some_and(|first| *first != hash);
                if samples == told.samples.len() && !differs {
                    let mut sample = Series::default();
                    sample.push(time, values);
                    tell(&Answer::Report(Report::Samples { samples: sample, until: plan.spec.until }));
                    told.samples.push(hash);
                }
                samples += 1;
            }
            let (mut lines, mut parts, mut failed, mut soon) =
                (Vec::<TraceLine>::new(), Vec::new(), None, Vec::new());
            for (_, parcel) in parcels {
                match parcel {
                    Parcel::Trace(more) => {
                        lines.extend(more.into_iter().filter(|it| Some(it.time) > traced_before))
                    }
                    Parcel::Totals(totals) => parts.push(totals),
                    Parcel::Failed(cause) => failed = failed.or(Some(cause)),
                    Parcel::TooSoon(delay, cause) => soon.push((delay, cause)),
                    _ => {}
                }
            }
            if let Some((delay, cause)) = soon.into_iter().min() {
                return Ok(Attempt::TooSoon(delay, cause));
            }
            lines.sort_by(|a, b| a.time.total_cmp(&b.time));
            if let Some(last) = lines.last() {
                told.traced = Some(last.time);
                tell(&Answer::Report(Report::Trace(lines)));
            }
            if failed.is_some() || !parts.is_empty() {
                differs |= failed.is_none() && samples < told.samples.len();
                let changed = || {
                    format!("the run changed when the lookahead was shortened; pass --lookahead {lookahead}")
                };
                return Ok(Attempt::Ended(
                    differs.then(changed).or(failed).map_or_else(|| Ok(join(parts)), Err),
                ));
            }
        }
        Err("a federate left in the middle of a run".into())
    }
}

/// An interaction is counted where it is received, so no two federates have the same row.
fn join(parts: Vec<Totals>) -> Totals {
    let mut whole = Totals::default();
    for part in parts {
        whole.interactions.extend(part.interactions);
        whole.attributions.extend(part.attributions);
        whole.warnings.extend(part.warnings);
    }
    whole.interactions.sort();
    whole
}
