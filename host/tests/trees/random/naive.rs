//! The rules of BehaviorTree.CPP 4.10, put as plainly as they can be. A status is its word.

use super::grow::{BEFORE, Node, Probe};

type Status = &'static str;

const IDLE: Status = "";
const SUCCESS: Status = "SUCCESS";
const FAILURE: Status = "FAILURE";
const RUNNING: Status = "RUNNING";
const SKIPPED: Status = "SKIPPED";

#[derive(Default)]
pub struct State {
    status: Status,
    count: usize,
    skips: usize,
    busy: bool,
    /// The children that have finished, with their results.
    results: Vec<(usize, Status)>,
    picks_seen: usize,
}

#[derive(Default)]
struct World {
    log: String,
    n: usize,
    pick: Option<i32>,
    picks: usize,
    woken: bool,
}

impl World {
    fn run(&mut self, probe: Probe) -> bool {
        self.log += &format!("{},", probe.label);
        self.n += 1;
        if probe.picks {
            (self.pick, self.picks) = (Some(self.n as i32 % 4), self.picks + 1);
        }
        (self.n * probe.factor) & probe.mask == 0
    }
}

fn finished(status: Status) -> bool {
    status == SUCCESS || status == FAILURE
}

fn result(good: bool) -> Status {
    if good { SUCCESS } else { FAILURE }
}

pub fn story(root: &mut Node, ticks: usize) -> Vec<String> {
    let mut world = World::default();
    let tick = |_| {
        let mut status = root.tick(&mut world);
        while status == RUNNING && std::mem::take(&mut world.woken) {
            status = root.tick(&mut world);
        }
        if finished(status) {
            root.state.status = IDLE;
        }
        format!("{status} {}", world.log)
    };
    (0..ticks).map(tick).collect()
}

impl Node {
    fn hook(&self, name: &str, world: &mut World) -> Option<bool> {
        self.hooks.iter().find(|hook| hook.0 == name).map(|hook| world.run(hook.1))
    }

    fn tick(&mut self, world: &mut World) -> Status {
        let before = self.state.status;
        let mut conditions = BEFORE.into_iter().zip([FAILURE, SUCCESS, SKIPPED, SKIPPED]);
        let decided = conditions.find(|&(name, _)| {
            let tried = before == IDLE || (before == RUNNING && name == "_while");
            tried && self.hook(name, world) == Some(name != "_while")
        });
        let status = match decided {
            Some((_, status)) => {
                self.reset(world);
                status
            }
            None => self.work(world),
        };
        if finished(status) {
            self.hook(if status == SUCCESS { "_onSuccess" } else { "_onFailure" }, world);
            self.hook("_post", world);
        }
        if status != SKIPPED {
            self.state.status = status;
        }
        status
    }

    fn reset(&mut self, world: &mut World) {
        if self.state.status == RUNNING {
            if self.id == "TryCatch" && self.numbers[0] % 2 == 1 && !self.state.busy {
                let (catch, tried) = self.children.split_last_mut().unwrap();
                tried.iter_mut().for_each(|child| child.reset(world));
                catch.tick(world);
            }
            self.reset_children(world);
            if !["SequenceWithMemory", "RunOnce", "Precondition"].contains(&self.id) {
                self.start_over();
            }
            self.hook("_onHalted", world);
        }
        self.state.status = IDLE;
    }

    fn reset_children(&mut self, world: &mut World) {
        self.children.iter_mut().for_each(|child| child.reset(world));
    }

    fn start_over(&mut self) {
        self.state =
            State { status: self.state.status, picks_seen: self.state.picks_seen, ..State::default() };
    }

    fn end(&mut self, status: Status, world: &mut World) -> Status {
        if status != RUNNING {
            self.reset_children(world);
            self.start_over();
        }
        status
    }

    /// The tick of a decorator's child.
    fn only(&mut self, world: &mut World) -> Status {
        let status = self.children[0].tick(world);
        if finished(status) {
            self.reset_children(world);
        }
        status
    }

    fn updated(&mut self, world: &World) -> bool {
        std::mem::replace(&mut self.state.picks_seen, world.picks) != world.picks
    }

    fn work(&mut self, world: &mut World) -> Status {
        let id = self.id;
        match id {
            "ScriptCondition" => result(world.run(self.probe)),
            "WasEntryUpdated" => result(self.updated(world)),
            "Precondition" if !self.state.busy && !world.run(self.probe) => self.otherwise,
            "SkipUnlessUpdated" if !self.state.busy && !self.updated(world) => SKIPPED,
            "WaitValueUpdate" if !self.state.busy && !self.updated(world) => RUNNING,
            "Precondition" | "SkipUnlessUpdated" | "WaitValueUpdate" => {
                let status = self.only(world);
                self.state.busy = status == RUNNING || (status == SKIPPED && self.id == "Precondition");
                status
            }
            "RunOnce" if !self.state.results.is_empty() => {
                [self.state.results[0].1, SKIPPED][self.numbers[0] as usize % 2]
            }
            "LoopInt" => self.each(world),
            "Switch2" => self.switch(world),
            _ => {
                if std::mem::replace(&mut self.state.status, RUNNING) == IDLE {
                    self.state.skips = 0;
                }
                self.work_while_running(world)
            }
        }
    }

    fn work_while_running(&mut self, world: &mut World) -> Status {
        let onward = result(!self.id.contains("Fallback") && !self.id.contains("Retry"));
        match self.id {
            "ReactiveSequence" | "ReactiveFallback" => self.reactive(onward, world),
            id if id.contains("Sequence") || id.contains("Fallback") => self.in_turn(onward, world),
            "TryCatch" => self.try_catch(world),
            "Parallel" | "ParallelAll" => self.parallel(world),
            "IfThenElse" | "WhileDoElse" => self.branch(world),
            "Repeat" | "RetryUntilSuccessful" => self.repeat(onward, world),
            id => match (id, self.only(world)) {
                ("Inverter" | "ForceFailure", SUCCESS) => FAILURE,
                ("Inverter" | "ForceSuccess", FAILURE) => SUCCESS,
                ("KeepRunningUntilFailure", SUCCESS | SKIPPED) => RUNNING,
                ("RunOnce", status) if finished(status) => {
                    self.state.results.push((0, status));
                    status
                }
                (_, status) => status,
            },
        }
    }

    fn in_turn(&mut self, onward: Status, world: &mut World) -> Status {
        let (remembers, size) = (self.id == "SequenceWithMemory", self.children.len());
        for place in self.state.count..size {
            let before = self.children[place].state.status;
            let status = self.children[place].tick(world);
            if status == RUNNING {
                return RUNNING;
            } else if status != onward && status != SKIPPED {
                let first = if remembers { place } else { 0 };
                self.children[first..].iter_mut().for_each(|child| child.reset(world));
                self.state.count = first;
                return status;
            }
            self.state.count += 1;
            self.state.skips += usize::from(status == SKIPPED);
            if (remembers || self.id.starts_with("Async"))
                && status == onward
                && before == IDLE
                && place + 1 < size
            {
                world.woken = true;
                return RUNNING;
            }
        }
        self.end(if self.state.skips == size { SKIPPED } else { onward }, world)
    }

    fn reactive(&mut self, onward: Status, world: &mut World) -> Status {
        let mut outcome = SKIPPED;
        for place in 0..self.children.len() {
            match self.children[place].tick(world) {
                SKIPPED => self.children[place].reset(world),
                RUNNING => {
                    let others = self.children.iter_mut().enumerate().filter(|other| other.0 != place);
                    others.for_each(|other| other.1.reset(world));
                    return RUNNING;
                }
                status if status == onward => outcome = onward,
                status => return self.end(status, world),
            }
        }
        self.end(outcome, world)
    }

    fn try_catch(&mut self, world: &mut World) -> Status {
        let last = self.children.len() - 1;
        if self.state.busy {
            let status = self.children[last].tick(world);
            return self.end(if status == RUNNING { RUNNING } else { FAILURE }, world);
        } else if self.state.count == last {
            return self.end(if self.state.skips == last { SKIPPED } else { SUCCESS }, world);
        }
        match self.children[self.state.count].tick(world) {
            RUNNING => return RUNNING,
            FAILURE => {
                self.reset_children(world);
                self.state.busy = true;
            }
            status => {
                self.state.count += 1;
                self.state.skips += usize::from(status == SKIPPED);
            }
        }
        self.try_catch(world)
    }

    fn parallel(&mut self, world: &mut World) -> Status {
        let size = self.children.len();
        let [first, second] = self.numbers.map(|it| if it < 0 { size as i32 + it + 1 } else { it } as usize);
        let tally = |state: &State, status| state.results.iter().filter(|it| it.1 == status).count();
        let mut skips = 0;
        for place in 0..size {
            if self.state.results.iter().all(|it| it.0 != place) {
                match self.children[place].tick(world) {
                    RUNNING => {}
                    SKIPPED => skips += 1,
                    status => self.state.results.push((place, status)),
                }
            }
            let good = tally(&self.state, SUCCESS) + if self.numbers[0] < 0 { skips } else { 0 };
            let bad = tally(&self.state, FAILURE);
            if self.id == "Parallel" && (good >= first || bad == second || size - bad < first) {
                return self.end(result(good >= first), world);
            }
        }
        if skips == size {
            SKIPPED
        } else if self.id == "ParallelAll" && skips + self.state.results.len() == size {
            self.end(result(tally(&self.state, FAILURE) < first), world)
        } else {
            RUNNING
        }
    }

    fn branch(&mut self, world: &mut World) -> Status {
        if self.id == "WhileDoElse" || self.state.count == 0 {
            let place = match self.children[0].tick(world) {
                RUNNING => return RUNNING,
                SUCCESS => 1,
                _ if self.children.len() == 3 => 2,
                _ if self.id == "IfThenElse" => return FAILURE,
                _ => return self.end(FAILURE, world),
            };
            self.children.get_mut(3 - place).into_iter().for_each(|other| other.reset(world));
            self.state.count = place;
        }
        let status = self.children[self.state.count].tick(world);
        self.end(status, world)
    }

    fn switch(&mut self, world: &mut World) -> Status {
        let place = self.numbers.iter().position(|&case| Some(case) == world.pick).unwrap_or(2);
        if self.state.busy && self.state.count != place {
            self.children[self.state.count].reset(world);
        }
        let status = self.children[place].tick(world);
        (self.state.count, self.state.busy) = (place, status == RUNNING);
        if status == SKIPPED { SKIPPED } else { self.end(status, world) }
    }

    fn repeat(&mut self, onward: Status, world: &mut World) -> Status {
        let rounds = self.numbers[0] as usize;
        while self.state.count < rounds {
            let before = self.children[0].state.status;
            match self.only(world) {
                SKIPPED => {
                    self.reset_children(world);
                    return SKIPPED;
                }
                status if status != onward => return self.end(status, world),
                _ => self.state.count += 1,
            }
            if before == IDLE && self.state.count < rounds {
                world.woken = true;
                return RUNNING;
            }
        }
        self.end(onward, world)
    }

    fn each(&mut self, world: &mut World) -> Status {
        if self.state.status == IDLE {
            self.start_over();
        }
        if !self.state.busy && self.state.count > self.numbers[0] as usize {
            return self.otherwise;
        }
        self.state.count += usize::from(!self.state.busy);
        let status = self.only(world);
        self.state.busy = status == RUNNING;
        if status == FAILURE { FAILURE } else { RUNNING }
    }
}
