//! What a host and its worker say to each other, over the socket that is the worker's standard input.
//!
//! Orders are lines of JSON. Answers go by the `wire`.
//! Both ends are the same binary, so none of this is a stable format.

use super::control::Settings;
use super::{Brief, End, Job, Report, Stretch};
use crate::Registry;
use crate::plugins::LibraryInfo;
use crate::simulator_exchange::{Inspection, Scene};
use serde::{Deserialize, Serialize};
use sosim_api::{AgentId, Time};

#[derive(Serialize, Deserialize)]
pub enum Order {
    /// Comes first, once.
    Brief(Box<Briefing>),
    Run {
        job: Job,
        trace: bool,
        threads: usize,
    },
    /// Makes a run that crashed again, and tells of each event after this time as it starts.
    Retrace(Job, Option<Time>),
    Steer(Settings),
    Replay(Job),
    Seek(Time),
    Inspect(AgentId),
    Listen,
    Log {
        from: Time,
        to: Time,
        agent: String,
        most: usize,
    },
}

#[derive(Serialize, Deserialize)]
pub struct Briefing {
    experiment: crate::Experiment,
    folder: String,
    metrics: Vec<String>,
    paths: Vec<String>,
    libraries: Vec<LibraryInfo>,
    copies: String,
    wary: bool,
}

impl Briefing {
    pub fn pack(brief: &Brief, registry: &Registry) -> Order {
        let Brief { experiment, metrics, paths } = brief.clone();
        let folder = experiment.origin.folder.to_string_lossy().into_owned();
        Order::Brief(Box::new(Briefing {
            experiment,
            folder,
            metrics,
            paths,
            libraries: registry.libraries(),
            copies: registry.copies().into(),
            wary: registry.is_wary(),
        }))
    }

    pub fn unpack(self) -> (Brief, Registry) {
        let Briefing { mut experiment, folder, metrics, paths, libraries, copies, wary } = self;
        experiment.origin.folder = folder.into();
        (
            Brief { experiment, metrics, paths },
            Registry::from_libraries(libraries).reading_through(&copies).with_wariness(wary),
        )
    }
}

#[derive(Serialize, Deserialize)]
pub enum Answer {
    Report(Report),
    End(End),
    Scene(Scene),
    Inspection(Option<Inspection>),
    Hearers(Vec<(String, AgentId, AgentId)>),
    Stretch(Stretch),
}

impl Order {
    pub fn line(&self) -> Vec<u8> {
        let mut line = serde_json::to_vec(self).expect("all keys are text");
        line.push(b'\n');
        line
    }
}
