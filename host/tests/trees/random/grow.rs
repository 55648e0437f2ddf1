//! Grows random trees of built-in nodes, and writes them as XML.

use super::naive::State;
use sosim_api::Random;

pub const BEFORE: [&str; 4] = ["_failureIf", "_successIf", "_skipIf", "_while"];
const AFTER: [&str; 4] = ["_onSuccess", "_onFailure", "_onHalted", "_post"];

const CONTROLS: &str = "Sequence AsyncSequence SequenceWithMemory ReactiveSequence Fallback AsyncFallback \
    ReactiveFallback Parallel ParallelAll IfThenElse WhileDoElse Switch2";
const DECORATORS: &str = "Inverter ForceSuccess ForceFailure KeepRunningUntilFailure Repeat RetryUntilSuccessful \
    RunOnce LoopInt Precondition SubTree";
const WATCHERS: &str = "SkipUnlessUpdated WaitValueUpdate";

/// A script that logs its label, counts itself in `n`, and gives a truth that follows from `n`.
#[derive(Clone, Copy)]
pub struct Probe {
    pub label: usize,
    pub factor: usize,
    pub mask: usize,
    /// Whether it also writes to `pick`, which switches read and other nodes watch.
    pub picks: bool,
}

impl Probe {
    fn code(self) -> String {
        let Probe { label, factor, mask, picks } = self;
        let pick = if picks { "@pick := @n & 3; " } else { "" };
        format!("@log += '{label},'; @n += 1; {pick}((@n * {factor}) & {mask}) == 0")
    }
}

pub struct Node {
    pub id: &'static str,
    /// Its counts or thresholds, as far as it has any.
    pub numbers: [i32; 2],
    /// What it gives when its condition fails or its queue is empty.
    pub otherwise: &'static str,
    pub probe: Probe,
    pub hooks: Vec<(&'static str, Probe)>,
    pub children: Vec<Node>,
    pub state: State,
}

pub struct Grower {
    random: Random,
    labels: usize,
    /// Whether to use what release 4.9 added or mended: `TryCatch`, and the halting of a watcher.
    recent: bool,
}

impl Grower {
    pub fn new(seed: u64, recent: bool) -> Grower {
        Grower { random: Random::new(seed), labels: 0, recent }
    }

    pub fn tree(&mut self) -> Node {
        let mut root = self.node(4);
        root.hooks.retain(|hook| hook.0 != "_post");
        root.hooks.push(("_post", self.probe()));
        root
    }

    fn word(&mut self, words: &'static str) -> &'static str {
        self.random.choose(&words.split_whitespace().collect::<Vec<_>>()).unwrap()
    }

    fn probe(&mut self) -> Probe {
        self.labels += 1;
        let (factor, mask) = (1 + 2 * self.random.below(40), *self.random.choose(&[8, 16, 24]).unwrap());
        Probe { label: self.labels, factor, mask, picks: self.random.chance(0.2) }
    }

    fn node(&mut self, depth: usize) -> Node {
        let id = match self.random.below(12) {
            draw if depth == 0 => {
                if draw == 0 {
                    "WasEntryUpdated"
                } else {
                    "ScriptCondition"
                }
            }
            0 if self.recent => "TryCatch",
            1 => self.word(WATCHERS),
            2 => "Precondition",
            3..=6 => self.word(DECORATORS),
            _ => self.word(CONTROLS),
        };
        let count = match id {
            _ if depth == 0 => 0,
            "Switch2" => 3,
            "IfThenElse" | "WhileDoElse" | "TryCatch" => 2 + self.random.below(2),
            _ if CONTROLS.split_whitespace().any(|it| it == id) => 1 + self.random.below(3),
            _ => 1,
        };
        let instant = WATCHERS.split(' ').any(|it| it == id) && !self.recent;
        let mut child = |_| {
            let below = if instant || self.random.chance(0.2) { 0 } else { depth - 1 };
            self.node(below)
        };
        let mut children: Vec<_> = (0..count).map(&mut child).collect();
        if id == "ReactiveSequence" {
            // BehaviorTree.CPP refuses a second one there.
            children
                .iter_mut()
                .filter(|it| it.id == "AsyncSequence")
                .skip(1)
                .for_each(|it| it.id = "Sequence");
        }
        if matches!(id, "IfThenElse" | "WhileDoElse") {
            // A condition that is skipped is an error.
            children[0] = Node {
                id: "Precondition",
                otherwise: "RUNNING",
                children: vec![self.node(0)],
                ..self.node(0)
            };
            children[0].children[0].hooks.clear();
            children[0].hooks.retain(|hook| !matches!(hook.0, "_skipIf" | "_while"));
        }
        let numbers = [(); 2].map(|()| match id {
            "Parallel" | "ParallelAll" => self.random.below(2 * count + 2) as i32 - count as i32 - 1,
            _ => self.random.below(4) as i32,
        });
        let mut hooks = Vec::new();
        for hook in BEFORE.into_iter().chain(AFTER) {
            if self.random.chance(if BEFORE.contains(&hook) { 0.08 } else { 0.3 }) {
                hooks.push((hook, self.probe()));
            }
        }
        hooks.retain(|hook| !(instant && hook.0 == "_while"));
        let otherwise = self.word("RUNNING RUNNING SUCCESS FAILURE SKIPPED");
        Node { id, numbers, otherwise, probe: self.probe(), hooks, children, state: State::default() }
    }
}

impl Node {
    pub fn file(&self) -> String {
        let mut subtrees = String::new();
        let main = format!("<BehaviorTree ID='Main'>{}</BehaviorTree>", self.xml(&mut subtrees));
        format!("<root BTCPP_format='4' main_tree_to_execute='Main'>{main}{subtrees}</root>")
    }

    fn xml(&self, subtrees: &mut String) -> String {
        let Node { id, numbers: [first, second], otherwise, probe, .. } = self;
        let mut inside: String = self.children.iter().map(|child| child.xml(subtrees)).collect();
        let ports = match *id {
            "Parallel" => format!("success_count='{first}' failure_count='{second}'"),
            "ParallelAll" => format!("max_failures='{first}'"),
            "Switch2" => format!("variable='{{@pick}}' case_1='{first}' case_2='{second}'"),
            "TryCatch" => format!("catch_on_halt='{}'", first % 2 == 1),
            "Repeat" => format!("num_cycles='{first}'"),
            "RetryUntilSuccessful" => format!("num_attempts='{first}'"),
            "RunOnce" => format!("then_skip='{}'", first % 2 == 1),
            "LoopInt" => format!("queue='1{}' if_empty='{otherwise}'", ";1".repeat(*first as usize)),
            "Precondition" => format!("if=\"{}\" else='{otherwise}'", probe.code()),
            "ScriptCondition" => format!("code=\"{}\"", probe.code()),
            "WasEntryUpdated" | "SkipUnlessUpdated" | "WaitValueUpdate" => "entry='@pick'".into(),
            "SubTree" => {
                *subtrees += &format!(
                    "<BehaviorTree ID='T{}'>{}</BehaviorTree>",
                    probe.label,
                    std::mem::take(&mut inside)
                );
                format!("ID='T{}'", probe.label)
            }
            _ => String::new(),
        };
        let hooks: String =
            self.hooks.iter().map(|(name, probe)| format!(" {name}=\"{}\"", probe.code())).collect();
        format!("<{id} {ports}{hooks}>{inside}</{id}>\n")
    }
}
