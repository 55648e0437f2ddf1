//! Runs with a process for each federate. HELICS carries their messages and manages their time.
//!
//! Each population is a federate. The host never calls HELICS, whose calls cannot be cancelled: it
//! starts a *conductor* process, which holds the broker and collects the metrics, and a process for
//! each federate, and ends them all if anything goes wrong.

pub(crate) mod conductor;
mod helics;
mod library;
mod link;
pub(crate) mod member;
mod plan;
mod session;
mod vigil;

use crate::fom::{Federate, synthesise};
use crate::worker::{Brief, Executor};
use crate::{Error, Registry, Result, Study};
use serde::{Deserialize, Serialize};
use sosim_api::{Time, text};
use std::net::{Ipv4Addr, SocketAddrV4};
use std::time::Duration;

pub(crate) use vigil::quit;

/// The most federates that a federation may have.
pub const MAX_FEDERATES: usize = 128;

/// How to run a federation.
#[derive(Serialize, Deserialize, Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// Where the broker listens. Port 0 stands for a free one.
    pub broker: SocketAddrV4,
    /// The federates that are started by hand.
    pub remote: Vec<String>,
    /// How long to wait for the federates to join.
    pub wait: Duration,
    /// How far a federate may run between two exchanges. If unset, it is found from the messages.
    pub lookahead: Option<Time>,
}

impl Default for Settings {
    /// All federates on this machine, with a broker on a free loopback port.
    fn default() -> Settings {
        let broker = SocketAddrV4::new(Ipv4Addr::LOCALHOST, 0);
        Settings { broker, remote: Vec::new(), wait: Duration::from_secs(300), lookahead: None }
    }
}

/// The populations that take part in any run of a sweep.
fn members(brief: &Brief) -> Vec<String> {
    let varied =
        |name: &str| text::find(&format!("{name}.enabled"), brief.paths.iter().map(String::as_str)).is_some();
    let entries = brief.experiment.agents.iter().filter(|entry| entry.enabled || varied(entry.name()));
    entries.map(|entry| entry.name().to_owned()).collect()
}

impl Settings {
    /// Refuses a study that cannot be federated, and says how many of its runs can be made at once.
    pub fn check(&self, study: &Study) -> Result<usize> {
        self.vet(study)?;
        library::find()?;
        Ok(if self.broker.port() == 0 && self.remote.is_empty() { usize::MAX } else { 1 })
    }

    fn vet(&self, study: &Study) -> Result<()> {
        let members = members(study.brief());
        let names = || members.iter().map(String::as_str);
        if let Some(name) = self.remote.iter().find(|name| text::find(name, names()).is_none()) {
            let fault = format!("there is no federate \"{name}\"{}", text::suggest(name, names()));
            return Err(Error::new(fault).placed(format!("--remote {name}")));
        }
        let mut recorded = study.base().clone();
        recorded.metrics.clone_from(&study.brief().metrics);
        let fit = match members.len() {
            ..=MAX_FEDERATES => plan::vet(&recorded).and_then(|()| {
                // A single run may have nothing to share, as a knockout's has not. The whole must.
                let federates = Federate::all_of(study.base());
                let is_whole = federates.len() == members.len();
                if is_whole { synthesise("", &federates).errors.into_result() } else { Ok(()) }
            }),
            count => Err(Error::at(
                &["agents"],
                format!("{count} federates are more than the limit of {MAX_FEDERATES}"),
            )),
        };
        fit.map_err(|error| study.brief().experiment.origin.locate(error))
    }

    fn is_remote(&self, name: &str) -> bool {
        text::find(name, self.remote.iter().map(|it| it.trim())).is_some()
    }
}

/// What makes the runs of a sweep as federations.
pub(crate) fn executor<'a>(
    settings: &'a Settings,
    brief: &'a Brief,
    registry: &'a Registry,
    timeout: Option<Duration>,
) -> Result<Box<dyn Executor + 'a>> {
    let program =
        registry.program().ok_or_else(|| Error::new("a federation needs the sosim program to start"))?;
    let charter = link::Charter::new(settings, brief, registry);
    Ok(Box::new(session::Host::new(program, library::find()?, charter, timeout)))
}
