//! The run that is being looked into. It is made again on demand, and a bounded number of its
//! scenes are kept so that scrubbing back is quick.

use super::task::{Latest, Task, Tasks};
use crate::results::{PluginRecord, hash_file};
use crate::simulator_exchange::{Inspection, RunSpec, Scene, Sprite};
use crate::worker::{Brief, Control, Job, Replay};
use crate::{Error, Registry, Result};
use parking_lot::Mutex;
use sosim_api::{AgentId, Time};
use std::collections::BTreeMap;
use std::sync::Arc;

/// How many bytes of scenes are kept.
const BUDGET: usize = 128 << 20;
/// Going back starts the run over, so up to this many earlier scenes are picked up on the way.
const RUN_UP: usize = 24;

/// What a run is made from.
pub struct Subject {
    pub brief: Brief,
    pub job: Job,
    pub registry: Registry,
    /// The plugins that made it when it was recorded.
    pub plugins: Vec<PluginRecord>,
    /// The name and the hash of each file that it read then.
    pub files: Arc<[(String, String)]>,
}

/// A replay that any thread can borrow. Its worker starts when it is first used.
#[derive(Clone)]
pub struct Deck {
    subject: Arc<Subject>,
    control: Arc<Control>,
    replay: Arc<Mutex<Option<Replay>>>,
}

impl Deck {
    pub fn with<T>(&self, work: impl FnOnce(&mut Replay) -> Result<T>) -> Result<T> {
        let (Subject { brief, job, registry, .. }, mut slot) = (&*self.subject, self.replay.lock());
        let replay = slot
            .take()
            .map_or_else(|| Replay::new(brief, job.clone(), registry, self.control.clone()), Ok)?;
        work(slot.insert(replay))
    }
}

/// What the plugins make of the subject.
pub struct Resolved {
    pub spec: RunSpec,
    /// The plugins and the files that differ from those which made the recorded run.
    pub changed: Vec<String>,
}

/// A time, and the agent to inspect there.
type Question = (Time, Option<AgentId>);
type Shot = Result<(Vec<(Time, Scene)>, Option<Inspection>)>;

pub struct Playback {
    world: Deck,
    /// A second replay, so that what tabs ask for does not move the first.
    pub spare: Deck,
    resolved: Latest<(), Result<Resolved>>,
    scenes: BTreeMap<Time, Arc<Scene>>,
    bytes: usize,
    pending: Option<(Question, Task<Shot>)>,
    answered: Option<Question>,
    pub scene: Option<Arc<Scene>>,
    pub inspection: Option<(AgentId, Option<Inspection>)>,
    /// Why the time that was last asked for cannot be shown.
    pub error: Option<Error>,
}

fn size_of_scene(scene: &Scene) -> usize {
    let layers = scene.layers.iter().map(|layer| size_of_val(&layer.values[..]));
    let networks = scene.networks.iter().map(|network| size_of_val(&network.lines[..]));
    let resources =
        scene.resources.iter().map(|it| 160 * (1 + it.holders.len() + it.queue.len() + it.items.len()));
    128 + scene.sprites.len() * size_of::<Sprite>() + layers.chain(networks).chain(resources).sum::<usize>()
}

impl Playback {
    pub fn new(subject: Subject) -> Playback {
        let world = Deck { subject: Arc::new(subject), control: Arc::default(), replay: Arc::default() };
        Playback {
            spare: Deck { replay: Arc::default(), ..world.clone() },
            world,
            resolved: Latest::default(),
            scenes: BTreeMap::new(),
            bytes: 0,
            pending: None,
            answered: None,
            scene: None,
            inspection: None,
            error: None,
        }
    }

    pub fn resolved(&self) -> Option<&Resolved> {
        self.resolved.get()?.as_ref().ok()
    }

    /// Whether the world is on its way to another time.
    pub fn is_seeking(&self) -> bool {
        self.pending.is_some()
    }

    /// Takes in what has come, and sets off for the sample at or before `wanted`, if there is one.
    pub fn update(&mut self, tasks: &Tasks, wanted: Option<Time>, agent: Option<AgentId>) {
        let resolved = self.resolved.refresh((), || {
            let subject = self.world.subject.clone();
            tasks.spawn(move || resolve(&subject))
        });
        let (every, until) = match resolved {
            Some(Ok(Resolved { spec, .. })) => (spec.sample_every.ticks().max(1), spec.until),
            Some(Err(error)) => return self.error = Some(error.clone()),
            None => return,
        };
        if let Some((asked, shot)) = self.pending.as_mut().and_then(|it| Some((it.0, it.1.take()?))) {
            (self.pending, self.answered) = (None, Some(asked));
            self.receive(asked, shot);
        }
        let Some(time) = wanted else { return };
        let time = if time >= until { until } else { Time::from_ticks(time.ticks() / every * every) };
        if let Some(scene) = self.scenes.get(&time) {
            (self.scene, self.error) = (Some(scene.clone()), None);
        }
        let lacks_scene = !self.scenes.contains_key(&time);
        let is_answered = self.answered == Some((time, agent)) && (!lacks_scene || self.error.is_some());
        if self.pending.is_some() || is_answered || (!lacks_scene && agent.is_none()) {
            return;
        }
        let back = lacks_scene && self.answered.is_some_and(|(reached, _)| time < reached);
        let room = self.scene.as_ref().map_or(0, |scene| BUDGET / 8 / size_of_scene(scene));
        let run_up = if back { (RUN_UP.min(room) as i64).min(time.ticks() / every) } else { 0 };
        let deck = self.world.clone();
        let shoot = move |replay: &mut Replay| {
            let times = (0..=run_up).rev().map(|before| Time::from_ticks(time.ticks() - before * every));
            let scenes = times.map(|time| Ok((time, replay.seek(time)?))).collect::<Result<_>>()?;
            Ok((scenes, agent.map(|agent| replay.inspect(agent)).transpose()?.flatten()))
        };
        self.pending = Some(((time, agent), tasks.spawn(move || deck.with(shoot))));
    }

    fn receive(&mut self, (time, agent): Question, shot: Shot) {
        let (scenes, inspection) = match shot {
            Ok(shot) => shot,
            Err(error) => return self.error = Some(error),
        };
        (self.inspection, self.error) = (agent.map(|agent| (agent, inspection)), None);
        for (time, scene) in scenes {
            let scene = self.scene.insert(Arc::new(scene));
            self.bytes += size_of_scene(scene);
            self.bytes -= self.scenes.insert(time, scene.clone()).map_or(0, |old| size_of_scene(&old));
        }
        while self.bytes > BUDGET && self.scenes.len() > 1 {
            let ends = [self.scenes.keys().next(), self.scenes.keys().next_back()];
            let farthest =
                ends.into_iter().flatten().copied().max_by_key(|end| end.ticks().abs_diff(time.ticks()));
            self.bytes -=
                farthest.and_then(|end| self.scenes.remove(&end)).map_or(0, |old| size_of_scene(&old));
        }
    }
}

impl Drop for Playback {
    fn drop(&mut self) {
        self.world.control.stop();
    }
}

fn resolve(Subject { brief, job, registry, plugins, files }: &Subject) -> Result<Resolved> {
    let differs = |plugin: &&PluginRecord| {
        registry.kinds().iter().any(|kind| kind.info().id == plugin.id && kind.hash() != plugin.hash)
    };
    let edited =
        files.iter().filter(|(name, hash)| hash_file(&brief.experiment.origin.folder.join(name)) != *hash);
    let plugins = plugins.iter().filter(differs).map(|plugin| plugin.id.clone());
    let changed = plugins.chain(edited.map(|file| file.0.clone())).collect();
    Ok(Resolved { spec: brief.spec(job, registry)?, changed })
}
