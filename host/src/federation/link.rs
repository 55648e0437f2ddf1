//! What the processes of a federation say to each other through HELICS.
//!
//! HELICS time counts *rounds*, through all the runs of a sweep. What is sent in one round is read at
//! the start of the next. All processes go through every round, also those with no part in a run, so
//! no round is passed over. Simulated time travels inside the parcels, so HELICS never rounds it.

use super::Settings;
use super::helics::Endpoint;
use crate::plugins::LibraryInfo;
use crate::simulator_exchange::{Publication, TraceLine};
use crate::worker::{Brief, Totals};
use crate::{Experiment, Registry};
use serde::{Deserialize, Serialize};
use sosim_api::Time;
use std::ffi::CStr;
use std::path::Path;

/// The HELICS global that holds the [`Charter`], as JSON.
pub const CHARTER: &CStr = c"sosim";
/// The conductor's name in HELICS.
pub const CONDUCTOR: &str = "sosim-conductor";
/// The parcels are no stable format, so all processes must be of one release.
pub const RELEASE: &str = env!("CARGO_PKG_VERSION");

/// How many rounds go to a second of HELICS time, which ends after about 9 × 10⁹ seconds. With this
/// many, a round is still a whole number of nanoseconds, and they last for decades of exchanges.
const ROUNDS_PER_SECOND: f64 = 512.0;

/// All that a process needs to know to take part.
#[derive(Serialize, Deserialize, Clone)]
pub struct Charter {
    pub release: String,
    pub settings: Settings,
    pub members: Vec<String>,
    pub folder: String,
    libraries: Vec<LibraryInfo>,
    /// The folder with the sweep's copies of its input files.
    copies: String,
    experiment: Experiment,
    metrics: Vec<String>,
    paths: Vec<String>,
}

impl Charter {
    pub fn new(settings: &Settings, brief: &Brief, registry: &Registry) -> Charter {
        Charter {
            release: RELEASE.into(),
            settings: settings.clone(),
            members: super::members(brief),
            libraries: registry.libraries(),
            copies: registry.copies().into(),
            folder: brief.experiment.origin.folder.to_string_lossy().into_owned(),
            experiment: brief.experiment.clone(),
            metrics: brief.metrics.clone(),
            paths: brief.paths.clone(),
        }
    }

    /// The sweep, with the files that it names taken to be in `folder`.
    pub fn brief(&self, folder: &Path) -> Brief {
        let mut experiment = self.experiment.clone();
        experiment.origin.folder = folder.into();
        Brief { experiment, metrics: self.metrics.clone(), paths: self.paths.clone() }
    }

    /// The host's plugins, which read the input files as they were when the sweep started.
    pub fn registry(&self) -> Registry {
        Registry::from_libraries(self.libraries.clone()).reading_through(&self.copies)
    }

    pub fn member(&self, name: &str) -> Option<usize> {
        self.members.iter().position(|member| member.to_lowercase() == name.trim().to_lowercase())
    }
}

/// A member's name in HELICS. The user's own name for it could be one that HELICS reserves.
pub fn address(member: usize) -> String {
    format!("sosim-federate-{member}")
}

/// The order to make one run.
#[derive(Serialize, Deserialize, Clone)]
pub struct Begin {
    /// The job, as JSON.
    pub job: String,
    pub trace: bool,
    pub lookahead: Time,
}

#[derive(Serialize, Deserialize)]
pub enum Parcel {
    Begin(Begin),
    /// There are no more runs.
    Dismiss,
    Publications(Vec<Publication>),
    /// The sender's part of a sample.
    Sample(Time, Vec<f64>),
    Trace(Vec<TraceLine>),
    Totals(Totals),
    Failed(String),
    /// A message with this delay is due at a time that its receiver has passed.
    TooSoon(Time, String),
}

/// One process's place in the rounds.
pub struct Link {
    endpoint: Endpoint,
    /// The place of this member; the conductor comes after them all.
    me: usize,
    round: u64,
    /// Parcels with their rounds and senders. A quicker federate's may come a round early.
    arrived: Vec<(u64, usize, Parcel)>,
}

impl Link {
    /// Waits for all the others.
    pub fn start(mut endpoint: Endpoint, me: usize) -> Result<Link, String> {
        endpoint.start().map(|()| Link { endpoint, me, round: 0, arrived: Vec::new() })
    }

    pub fn round(&self) -> u64 {
        self.round
    }

    /// Sends a parcel to these names in HELICS.
    pub fn send(
        &mut self,
        parcel: &Parcel,
        to: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<(), String> {
        let bytes = postcard::to_stdvec(&(self.round, self.me, parcel)).map_err(|error| error.to_string())?;
        to.into_iter().try_for_each(|name| self.endpoint.send(name.as_ref(), &bytes))
    }

    /// Goes on to the next round, and gives what was sent in this one, in order of sender.
    pub fn exchange(&mut self) -> Result<Vec<(usize, Parcel)>, String> {
        let round = self.round + 1;
        let granted = self.endpoint.request(round as f64 / ROUNDS_PER_SECOND)?;
        if (granted * ROUNDS_PER_SECOND).round() != round as f64 {
            return Err("HELICS ended the federation".into());
        }
        self.round = round;
        while let Some(bytes) = self.endpoint.receive() {
            self.arrived.push(
                postcard::from_bytes(&bytes).map_err(|_| "a message came that no sosim federate sent")?,
            );
        }
        let mut due: Vec<_> = self.arrived.extract_if(.., |it| it.0 < round).map(|it| (it.1, it.2)).collect();
        due.sort_by_key(|it| it.0);
        Ok(due)
    }

    pub fn resign(self) {
        self.endpoint.resign();
    }
}
