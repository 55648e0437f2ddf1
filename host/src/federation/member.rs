//! The life of one federate's process.
//!
//! It runs its own population through a window of simulated time, no longer than the lookahead, and
//! then exchanges what was published. Nothing sent in a window may be due within it.

use super::helics::{Core, Helics};
use super::link::{self, Begin, CHARTER, CONDUCTOR, Charter, Link, Parcel, RELEASE};
use super::plan::Plan;
use super::{library, vigil};
use crate::Registry;
use crate::simulator_exchange::{Content, Publication, Simulation, TraceLine, Tracer};
use crate::worker::{Brief, Totals};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use serde_json::Value;
use sosim_api::{AgentId, Role, Time, text};
use std::net::{SocketAddrV4, TcpStream};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// What a federate that is started by hand brings with it.
pub struct Visitor {
    pub registry: Registry,
    /// Where the files that the experiment names are on this machine.
    pub folder: PathBuf,
    /// How long to wait for the broker.
    pub wait: Duration,
    /// Called when the broker stops answering. It must end the process.
    pub lost: fn(String),
}

fn connect(helics: &'static Helics, broker: SocketAddrV4) -> Result<(Core, Charter), String> {
    let core = helics.connect(broker)?;
    let read = || {
        let charter: Value = serde_json::from_str(&core.query("global_value", CHARTER)?).unwrap_or_default();
        match charter["release"].as_str() {
            Some(RELEASE) => serde_json::from_value(charter).map_err(|error| error.to_string()),
            Some(other) => Err(format!("the host is sosim {other}, and this is {RELEASE}; use one release")),
            None => Err(format!("the broker at {broker} was not started by `sosim run --federate`")),
        }
    };
    read().inspect_err(|_| core.disconnect()).map(|charter| (core, charter))
}

impl Visitor {
    fn connect(&self, helics: &'static Helics, broker: SocketAddrV4) -> Result<(Core, Charter), String> {
        let start = Instant::now();
        while let Err(error) = TcpStream::connect_timeout(&broker.into(), vigil::SILENCE) {
            if start.elapsed() > self.wait {
                return Err(format!(
                    "no broker is at {broker} ({error}); start `sosim run --federate` there"
                ));
            }
            std::thread::sleep(Duration::from_millis(200));
        }
        let connected = vigil::within(3 * vigil::SILENCE, move || connect(helics, broker));
        connected
            .unwrap_or_else(|| Err(format!("what listens at {broker} is no broker that takes federates now")))
    }

    /// Refuses to join where it is not expected, or with other plugins than the host's.
    fn vet(&self, name: &str, charter: &Charter) -> Result<(), String> {
        if !charter.settings.is_remote(name) {
            let hint = text::suggest(name, charter.settings.remote.iter().map(String::as_str));
            return Err(format!("the host waits for no federate \"{name}\" by --remote{hint}"));
        }
        let (hosts, experiment) = (charter.registry(), charter.brief(&self.folder).experiment);
        let agents = experiment.agents.iter().filter(|it| charter.member(it.name()).is_some());
        for (role, id) in
            agents.map(|it| (Role::Agent, &it.kind)).chain([(Role::Simulator, &experiment.simulator.kind)])
        {
            let version = |registry: &Registry| {
                registry
                    .find(role, id)
                    .map(|it| it.library().manifest.version.clone())
                    .map_err(|it| it.to_string())
            };
            let (theirs, ours) = (version(&hosts)?, version(&self.registry)?);
            if theirs != ours {
                return Err(format!("the plugin {id} is version {theirs} on the host, and {ours} here"));
            }
        }
        Ok(())
    }
}

/// Joins a federation and serves it until its last run. With no `visitor`, the host started it.
pub fn serve(name: &str, broker: SocketAddrV4, visitor: Option<Visitor>) -> Result<(), String> {
    if visitor.is_none() {
        vigil::end_with_host();
    }
    let helics = Helics::load(&library::find().map_err(|error| error.to_string())?)?;
    let (core, charter) =
        visitor.as_ref().map_or_else(|| connect(helics, broker), |it| it.connect(helics, broker))?;
    let join = || {
        visitor.iter().try_for_each(|visitor| visitor.vet(name, &charter))?;
        let me = charter.member(name).ok_or_else(|| format!("there is no federate \"{name}\""))?;
        let endpoint =
            core.join(&link::address(me)).map_err(|cause| format!("{name} cannot join: {cause}"))?;
        Ok::<_, String>((me, endpoint))
    };
    let (me, endpoint) = join().inspect_err(|_| core.disconnect())?;
    let (registry, brief) = match visitor {
        Some(Visitor { registry, folder, lost, .. }) => {
            vigil::watch(core, "root".into(), move || {
                lost(format!("the broker at {broker} no longer answers"))
            });
            (registry, charter.brief(&folder))
        }
        None => (charter.registry(), charter.brief(Path::new(&charter.folder))),
    };
    let (Rlimit { current, maximum }, memory) =
        (getrlimit(Resource::Data), brief.experiment.limits.memory << 20);
    let _ =
        setrlimit(Resource::Data, Rlimit { current: Some(current.unwrap_or(memory).min(memory)), maximum });

    let mut member = Member { link: Link::start(endpoint, me)?, me, charter, brief, registry };
    loop {
        // The conductor's parcel comes last. Any others are left over from a run.
        match member.link.exchange()?.pop() {
            Some((_, Parcel::Begin(begin))) => member.take_part(&begin)?,
            Some((_, Parcel::Dismiss)) => break,
            _ => {}
        }
    }
    member.link.resign();
    Ok(())
}

struct Member {
    link: Link,
    me: usize,
    charter: Charter,
    brief: Brief,
    registry: Registry,
}

impl Member {
    /// Makes this federate's part of a run. An error is a fault of the federation, not of the run.
    fn take_part(&mut self, begin: &Begin) -> Result<(), String> {
        let plan = match Plan::new(&self.charter, &self.brief, &self.registry, &begin.job) {
            Ok(plan) => plan,
            Err(cause) => {
                return self
                    .give_up(Parcel::Failed(format!("federate {}: {cause}", self.charter.members[self.me])));
            }
        };
        if !plan.members.contains(&self.me) {
            return Ok(());
        }
        let (tracing, traced) = crossbeam_channel::unbounded::<TraceLine>();
        let tracer = begin.trace.then(|| Box::new(move |line| drop(tracing.send(line))) as Tracer);
        let here = plan.members.iter().map(|&member| member == self.me).collect();
        let mut simulation = match Simulation::federated(plan.spec.clone(), here, &self.registry, tracer) {
            Ok(simulation) => simulation,
            Err(cause) => return self.give_up(Parcel::Failed(cause)),
        };
        simulation.set_partial(plan.partial);
        let mut reached = None;
        while let Some(next_sample) = simulation.next_sample() {
            let end = reached.map_or(Time::ZERO, |time: Time| (time + begin.lookahead).min(next_sample));
            reached = Some(end);
            let sample = match end == next_sample {
                true => simulation
                    .sample()
                    .map(|it| it.map(|(time, values)| Parcel::Sample(time, values.to_vec()))),
                false => simulation.advance(end).map(|()| None),
            };
            if !traced.is_empty() {
                self.link.send(&Parcel::Trace(traced.try_iter().collect()), [CONDUCTOR])?;
            }
            let sorted = sample
                .map_err(Parcel::Failed)
                .and_then(|it| Ok((it, self.sort(&plan, &mut simulation, end)?)));
            let (sample, outgoing) = match sorted {
                Ok(sorted) => sorted,
                Err(failure) => return self.give_up(failure),
            };
            let Some(parcels) = self.exchange(&plan, sample, outgoing)? else { return Ok(()) };
            let lists = parcels
                .iter()
                .filter_map(|it| if let Parcel::Publications(list) = &it.1 { Some(list) } else { None });
            let mut incoming: Vec<_> = lists.flatten().collect();
            incoming.sort_by_key(|publication| publication.sent);
            incoming.into_iter().for_each(|publication| simulation.inject(publication));
            if let Err(cause) = simulation.check_sensing() {
                return self.give_up(Parcel::Failed(cause));
            }
            if plan.stops(&parcels) {
                break;
            }
        }
        let mut totals = Totals::of(&simulation);
        totals.attributions.retain(|it| plan.spec.metrics[..plan.recorded].contains(&it.metric));
        self.link.send(&Parcel::Totals(totals), [CONDUCTOR])
    }

    /// Ends a window, and gives the others' parcels unless one of them has given up.
    fn exchange(
        &mut self,
        plan: &Plan,
        sample: Option<Parcel>,
        outgoing: Vec<Vec<Publication>>,
    ) -> Result<Option<Vec<(usize, Parcel)>>, String> {
        for (list, &member) in outgoing.into_iter().zip(&plan.members).filter(|it| !it.0.is_empty()) {
            self.link.send(&Parcel::Publications(list), [link::address(member)])?;
        }
        if let Some(sample) = &sample {
            // Under a stop rule all see the whole sample, and so all stop at the same one.
            let peers = plan.members.iter().filter(|&&it| plan.stop.is_some() && it != self.me);
            self.link.send(sample, peers.map(|&it| link::address(it)).chain([CONDUCTOR.into()]))?;
        }
        let mut parcels = self.link.exchange()?;
        parcels.extend(sample.map(|own| (self.me, own)));
        Ok(Some(parcels)
            .filter(|all| !all.iter().any(|it| matches!(it.1, Parcel::Failed(_) | Parcel::TooSoon(..)))))
    }

    /// What each other population is to be told of the window that ends at `end`.
    fn sort(
        &self,
        plan: &Plan,
        simulation: &mut Simulation,
        end: Time,
    ) -> Result<Vec<Vec<Publication>>, Parcel> {
        let mut outgoing = vec![Vec::new(); plan.members.len()];
        for publication in simulation.take_publications() {
            let Publication { sent, from, topic, content } = &publication;
            for (place, other) in
                plan.spec.populations.iter().enumerate().filter(|it| it.0 != from.population())
            {
                let concerned = match content {
                    Content::Message { to, .. } if *to != AgentId::NONE => to.population() == place,
                    Content::Names { .. } => true,
                    _ => other.description.subscribes.iter().any(|channel| channel.name == *topic),
                };
                match content {
                    _ if !concerned => {}
                    Content::Message { due, name, .. } if *due <= end => {
                        let (delay, sender) = (*due - *sent, &self.charter.members[self.me]);
                        let cause = format!(
                            "at time {sent}, {sender} sent {name} to {} with a delay of {delay}",
                            other.name
                        );
                        return Err(Parcel::TooSoon(delay, cause));
                    }
                    _ => outgoing[place].push(publication.clone()),
                }
            }
        }
        Ok(outgoing)
    }

    fn give_up(&mut self, failure: Parcel) -> Result<(), String> {
        let others = (0..self.charter.members.len()).filter(|&it| it != self.me).map(link::address);
        self.link.send(&failure, others.chain([CONDUCTOR.into()]))
    }
}
