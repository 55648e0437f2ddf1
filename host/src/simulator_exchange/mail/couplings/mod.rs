//! Coupled models: the graph of ports, which [`routes`] flattens into tables.
//!
//! A coupled model has no behaviour. It is a set of junctions, and a list of what goes when it does.

mod loose;
mod routes;

pub use routes::Target;

use super::channels::Channels;
use crate::simulator_exchange::lists::entry;
use crate::simulator_exchange::spec::{CouplingEnd, Owner, RunSpec};
use sosim_api::describe::Channel;
use sosim_api::{AgentId, Model, Name, Pin, text};

const END: u32 = u32::MAX;
/// The population number in the id of a coupled model.
const MODELS: u16 = u16::MAX - 1;

/// One port of one model or agent, or one declared port of a whole population.
struct Junction {
    port: u64,
    /// Who gets what arrives here; nobody, where it only passes on.
    receiver: AgentId,
    /// The declared port, unless it belongs to a coupled model.
    declared: u32,
    /// The owner's next junction.
    sibling: u32,
    first_wire: u32,
    last_wire: u32,
    /// Counts the reuses of this junction, so that wires to a former owner can be told.
    generation: u32,
    /// Its flattened route, valid while `epoch` is the graph's.
    route: (u32, u32),
    epoch: u32,
    input: bool,
    on_path: bool,
}

#[derive(Clone, Copy, PartialEq)]
struct Handle {
    junction: u32,
    generation: u32,
}

struct Wire {
    to: Handle,
    next: u32,
}

/// A port that a kind declared.
struct Declared {
    port: Name,
    input: bool,
    channel: u32,
    /// The junction that stands for this port of every agent of the population.
    junction: u32,
    owner: String,
    carries: Channel,
    /// Equal for two ports that carry the very same record.
    message: Name,
    /// Whether a coupling has ever had an end at this port of any agent.
    coupled: bool,
    /// Whether a message has been sent on it, and whether one has had a way to an input.
    used: bool,
    reached: bool,
}

struct Coupled {
    id: AgentId,
    junctions: u32,
    children: Vec<Model>,
}

enum Change {
    Couple(Handle, Handle),
    Decouple(Handle, Handle),
    Remove(Model),
}

#[derive(Default)]
pub struct Couplings {
    junctions: Vec<Junction>,
    free_junctions: Vec<u32>,
    /// By slot, the first junction of each agent.
    firsts: Vec<u32>,
    /// By slot.
    known: Vec<routes::Known>,
    wires: Vec<Wire>,
    free_wires: Vec<u32>,
    declared: Vec<Declared>,
    /// For each population, its range of `declared`.
    ports: Vec<std::ops::Range<usize>>,
    models: Vec<Coupled>,
    free_models: Vec<AgentId>,
    changes: Vec<Change>,
    /// The flattened routes, end to end.
    targets: Vec<Target>,
    epoch: u32,
    /// Whether a coupled agent has died since the routes were last forgotten.
    bereaved: bool,
    /// The stack of [`routes`].
    path: Vec<(u32, u32)>,
}

impl Couplings {
    pub fn new(spec: &RunSpec, channels: &mut Channels) -> Couplings {
        let mut graph = Couplings { epoch: 1, ..Couplings::default() };
        for (number, population) in spec.populations.iter().enumerate() {
            let (start, description) = (graph.declared.len(), &population.description);
            for (input, side) in [(false, &description.outputs), (true, &description.inputs)] {
                for carries in side {
                    let (port, declared) = (Name::intern(&carries.name), graph.declared.len() as u32);
                    let receiver = if input { AgentId::new(number as u16, 0, 0) } else { AgentId::NONE };
                    let junction = graph.add_junction(port.key(), input, receiver, declared, END);
                    let (channel, owner, carries) =
                        (channels.number(port), population.name.clone(), carries.clone());
                    let message = Name::intern(&format!("{}{:?}", carries.message, carries.fields));
                    let (coupled, used, reached) = (false, false, false);
                    graph.declared.push(Declared {
                        port,
                        input,
                        channel,
                        junction,
                        owner,
                        carries,
                        message,
                        coupled,
                        used,
                        reached,
                    });
                }
            }
            graph.ports.push(start..graph.declared.len());
        }
        let models: Vec<_> = (0..spec.models).map(|_| graph.new_model()).collect();
        for (from, to) in &spec.couplings {
            if let (Some(from), Some(to)) = (graph.end(from, &models), graph.end(to, &models)) {
                graph.connect(from, to);
            }
        }
        graph
    }

    fn end(&mut self, end: &CouplingEnd, models: &[Model]) -> Option<Handle> {
        let (port, input) = (Name::intern(&end.port), end.input);
        match end.owner {
            Owner::Population(population) => {
                let declared = self.find_declared(population, &port, input).ok()?;
                Some(self.handle(self.declared[declared].junction))
            }
            Owner::Model(model) => self.junction(&Pin { model: models[model], port, input }).ok()?,
        }
    }

    #[inline(always)]
    fn find_declared(&self, population: usize, port: &Name, input: bool) -> Result<usize, String> {
        let mut ports = self.ports[population].clone();
        let found = ports.find(|&it| self.declared[it].port == *port && self.declared[it].input == input);
        found.ok_or_else(|| self.undeclared(population, port, input))
    }

    #[cold]
    fn undeclared(&self, population: usize, port: &Name, input: bool) -> String {
        let side = self.declared[self.ports[population].clone()].iter().filter(|it| it.input == input);
        let hint = text::suggest(port.as_str(), side.map(|it| it.port.as_str()));
        format!("no {} port \"{port}\" is declared{hint}", if input { "input" } else { "output" })
    }

    fn add_junction(
        &mut self,
        port: u64,
        input: bool,
        receiver: AgentId,
        declared: u32,
        sibling: u32,
    ) -> u32 {
        let (first_wire, last_wire, route, epoch, on_path) = (END, END, (0, 0), 0, false);
        let junction = Junction {
            port,
            receiver,
            declared,
            sibling,
            first_wire,
            last_wire,
            generation: 0,
            route,
            epoch,
            input,
            on_path,
        };
        let Some(free) = self.free_junctions.pop() else {
            self.junctions.push(junction);
            return self.junctions.len() as u32 - 1;
        };
        let old = &mut self.junctions[free as usize];
        *old = Junction { generation: old.generation, ..junction };
        free
    }

    fn handle(&self, junction: u32) -> Handle {
        Handle { junction, generation: self.junctions[junction as usize].generation }
    }

    fn is_current(&self, handle: Handle) -> bool {
        self.handle(handle.junction) == handle
    }

    #[inline]
    fn find_junction(&self, mut next: u32, port: &Name, input: bool) -> Option<u32> {
        loop {
            let junction = self.junctions.get(next as usize)?;
            if junction.port == port.key() && junction.input == input {
                return Some(next);
            }
            next = junction.sibling;
        }
    }

    pub fn is_coupled_model(model: Model) -> bool {
        model.0.population() == usize::from(MODELS)
    }

    fn coupled(&mut self, model: Model) -> Option<&mut Coupled> {
        self.models.get_mut(model.0.slot()).filter(|coupled| coupled.id == model.0)
    }

    /// The junction of a pin, which is made if it is new; `None` if its coupled model is gone.
    fn junction(&mut self, pin: &Pin) -> Result<Option<Handle>, String> {
        let (Model(id), slot) = (pin.model, pin.model.0.slot());
        let first = match Couplings::is_coupled_model(pin.model) {
            true => match self.coupled(pin.model) {
                Some(coupled) => coupled.junctions,
                None => return Ok(None),
            },
            false => *entry(&mut self.firsts, slot, END),
        };
        if let Some(found) = self.find_junction(first, &pin.port, pin.input) {
            return Ok(Some(self.handle(found)));
        }
        let made;
        if Couplings::is_coupled_model(pin.model) {
            made = self.add_junction(pin.port.key(), pin.input, AgentId::NONE, END, first);
            self.models[slot].junctions = made;
        } else {
            let declared = self.find_declared(id.population(), &pin.port, pin.input)? as u32;
            let receiver = if pin.input { id } else { AgentId::NONE };
            made = self.add_junction(pin.port.key(), pin.input, receiver, declared, first);
            self.firsts[slot] = made;
        }
        Ok(Some(self.handle(made)))
    }

    pub fn new_model(&mut self) -> Model {
        let id = self.free_models.pop().unwrap_or_else(|| {
            self.models.push(Coupled { id: AgentId::NONE, junctions: END, children: Vec::new() });
            AgentId::new(MODELS, self.models.len() as u32 - 1, 0)
        });
        self.models[id.slot()].id = id;
        Model(id)
    }

    pub fn nest(&mut self, parent: Model, child: Model, is_alive: impl Fn(AgentId) -> bool) {
        let Some(coupled) = self.coupled(parent) else { return };
        let mut children = std::mem::take(&mut coupled.children);
        // The dead are swept out just before the list would grow, which bounds it.
        if children.len() == children.capacity() {
            children.retain(|&child| is_alive(child.0) || self.coupled(child).is_some());
            children.reserve(children.len());
        }
        children.push(child);
        self.models[parent.0.slot()].children = children;
    }

    /// Asks for a coupling to be made or removed. An agent at either end must be alive.
    pub fn request(&mut self, from: &Pin, to: &Pin, coupled: bool) -> Result<(), String> {
        let is_agent = |pin: &Pin| !Couplings::is_coupled_model(pin.model);
        if (is_agent(from) && from.input) || (is_agent(to) && !to.input) {
            return Err("a coupling cannot start at an agent's input or end at its output".into());
        }
        if let (Some(from), Some(to)) = (self.junction(from)?, self.junction(to)?) {
            self.changes.push(if coupled { Change::Couple(from, to) } else { Change::Decouple(from, to) });
        }
        Ok(())
    }

    pub fn request_removal(&mut self, model: Model) {
        self.changes.push(Change::Remove(model));
    }

    #[inline]
    pub fn has_changes(&self) -> bool {
        !self.changes.is_empty()
    }

    /// Makes the requested changes, and gives the agents that are to be removed.
    pub fn apply(&mut self) -> Vec<AgentId> {
        let mut removed = Vec::new();
        for change in std::mem::take(&mut self.changes) {
            match change {
                Change::Couple(from, to) if self.is_current(from) => self.connect(from, to),
                Change::Decouple(from, to) if self.is_current(from) => {
                    self.cut(from.junction, |wire| wire == to)
                }
                Change::Remove(model) => self.remove(model, &mut removed),
                _ => {}
            }
        }
        self.forget_routes();
        removed
    }

    fn connect(&mut self, from: Handle, to: Handle) {
        for end in [from, to] {
            if let Some(port) = self.declared.get_mut(self.junctions[end.junction as usize].declared as usize)
            {
                port.coupled = true;
            }
        }
        let wire = self.free_wires.pop().unwrap_or_else(|| {
            self.wires.push(Wire { to, next: END });
            self.wires.len() as u32 - 1
        });
        self.wires[wire as usize].to = to;
        self.append(from.junction, wire);
    }

    fn append(&mut self, junction: u32, wire: u32) {
        let junction = &mut self.junctions[junction as usize];
        self.wires[wire as usize].next = END;
        match std::mem::replace(&mut junction.last_wire, wire) {
            END => junction.first_wire = wire,
            last => self.wires[last as usize].next = wire,
        }
    }

    /// Removes the wires of a junction that `unwanted` picks, and those whose far end is gone.
    fn cut(&mut self, number: u32, unwanted: impl Fn(Handle) -> bool) {
        let junction = &mut self.junctions[number as usize];
        junction.last_wire = END;
        let mut wire = std::mem::replace(&mut junction.first_wire, END);
        while let Some(&Wire { to, next }) = self.wires.get(wire as usize) {
            if unwanted(to) || !self.is_current(to) {
                self.free_wires.push(wire)
            } else {
                self.append(number, wire)
            }
            wire = next;
        }
    }

    fn remove(&mut self, model: Model, agents: &mut Vec<AgentId>) {
        let mut doomed = vec![model];
        while let Some(model) = doomed.pop() {
            if !Couplings::is_coupled_model(model) {
                agents.push(model.0);
            } else if let Some(coupled) = self.coupled(model) {
                coupled.id = AgentId::NONE;
                doomed.extend(coupled.children.drain(..).rev());
                let first = std::mem::replace(&mut coupled.junctions, END);
                self.free(first);
                if model.0.generation() + 1 < AgentId::GENERATIONS {
                    self.free_models.push(AgentId::new(
                        MODELS,
                        model.0.slot() as u32,
                        model.0.generation() + 1,
                    ));
                }
            }
        }
    }

    /// Frees the junctions of an agent that dies.
    pub fn forget(&mut self, agent: AgentId) {
        let first = self.firsts.get_mut(agent.slot()).map_or(END, |first| std::mem::replace(first, END));
        self.known.get_mut(agent.slot()).into_iter().for_each(|known| *known = Default::default());
        self.bereaved |= first != END;
        self.free(first);
    }

    /// Frees a junction and its siblings.
    fn free(&mut self, mut next: u32) {
        while next != END {
            self.cut(next, |_| true);
            self.free_junctions.push(next);
            let junction = &mut self.junctions[next as usize];
            junction.generation = junction.generation.wrapping_add(1);
            next = junction.sibling;
        }
    }
}
