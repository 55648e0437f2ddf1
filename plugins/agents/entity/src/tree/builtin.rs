//! The nodes that BehaviorTree.CPP has built in, with their ports.

use crate::board::number_in;
use sosim_api::component::Datum;
use std::ops::RangeInclusive;

/// Where a sequence or a fallback starts at each tick.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Chain {
    /// At the running child, or else the first.
    Plain,
    /// As plain, but it returns to the root between children.
    Async,
    /// At the child that last stopped it. A sequence returns to the root between children.
    Memory,
}

/// The type of the items that a loop takes from its queue.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Item {
    Whole,
    Real,
    Flag,
    Text,
}

impl Item {
    /// The items of a list such as `1;2;3`. Only a text can be empty.
    pub fn split(self, queue: &str) -> impl Iterator<Item = &str> {
        queue.split_terminator(';').filter(move |item| self == Item::Text || !item.trim().is_empty())
    }

    pub fn read(self, item: &str) -> Result<Datum, String> {
        let number = |takes: Takes| takes.read("an item of queue", &Datum::parse(item));
        match self {
            Item::Whole => number(Takes::Whole).map(Datum::Number),
            Item::Real => number(Takes::Number).map(Datum::Number),
            Item::Flag => number(Takes::Flag).map(|flag| Datum::Boolean(flag == 1.0)),
            Item::Text => Ok(Datum::Text(item.into())),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Op {
    Sequence(Chain),
    Fallback(Chain),
    ReactiveSequence,
    ReactiveFallback,
    Ppa,
    TryCatch,
    Parallel,
    ParallelAll,
    IfThenElse,
    WhileDoElse,
    Switch,
    Inverter,
    ForceSuccess,
    ForceFailure,
    Repeat,
    Retry,
    KeepRunning,
    Delay,
    Timeout,
    RunOnce,
    Loop(Item),
    Precondition,
    SkipUnlessUpdated,
    WaitForUpdate,
    Check,
    AlwaysSuccess,
    AlwaysFailure,
    Sleep,
    Set,
    Unset,
    Script,
    ScriptCondition,
    WasUpdated,
    SubTree,
    Component,
}

/// What a port takes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Takes {
    /// A number of children; see [`threshold`].
    Threshold,
    Whole,
    Number,
    Millis,
    Flag,
    /// Read as its place in [`STATUSES`].
    Status,
    /// A key to write to, with or without braces.
    Output,
    /// A key to watch or to unset, with or without braces.
    Key,
    Script,
    Any,
}

const STATUSES: [&str; 4] = ["SUCCESS", "FAILURE", "RUNNING", "SKIPPED"];

impl Takes {
    /// A port's value as a number, or what is wrong with it.
    pub fn read(self, port: &str, value: &Datum) -> Result<f64, String> {
        let number = number_in(value);
        let (read, wanted) = match self {
            Takes::Number => (number, "a number"),
            Takes::Threshold | Takes::Whole => (number.filter(|it| it.fract() == 0.0), "a whole number"),
            Takes::Millis => (number.filter(|it| *it >= 0.0), "a number of 0 or more"),
            Takes::Flag => (number.filter(|it| *it == 0.0 || *it == 1.0), "true or false"),
            Takes::Status => {
                let word = value.to_string();
                let place = STATUSES.iter().position(|it| it.eq_ignore_ascii_case(word.trim()));
                (place.map(|it| it as f64), "SUCCESS, FAILURE, RUNNING or SKIPPED")
            }
            Takes::Output | Takes::Key | Takes::Script | Takes::Any => (Some(0.0), ""),
        };
        read.ok_or_else(|| format!("{port} must be {wanted}, not \"{value}\""))
    }
}

/// A count of children. A negative one counts from the end, so that -1 is all of them.
pub fn threshold(port: &str, given: f64, children: usize) -> Result<usize, String> {
    match if given < 0.0 { (children as f64 + given + 1.0).max(0.0) } else { given } as usize {
        count if count <= children => Ok(count),
        _ => Err(format!("{port} is {given}, but there are only {children} children")),
    }
}

pub struct Port {
    /// Its name, then those of earlier versions.
    pub names: &'static [&'static str],
    pub takes: Takes,
    pub absent: Absent,
}

/// What becomes of a port that a tree leaves out.
#[derive(Clone, Copy)]
pub enum Absent {
    Refused,
    Allowed,
    Means(&'static str),
}

pub struct Builtin {
    pub op: Op,
    pub children: RangeInclusive<usize>,
    pub ports: Vec<Port>,
}

const NODES: &[(&str, Op)] = &[
    ("Sequence", Op::Sequence(Chain::Plain)),
    ("AsyncSequence", Op::Sequence(Chain::Async)),
    ("ReactiveSequence", Op::ReactiveSequence),
    ("SequenceWithMemory", Op::Sequence(Chain::Memory)),
    ("SequenceStar", Op::Sequence(Chain::Memory)),
    ("Fallback", Op::Fallback(Chain::Plain)),
    ("AsyncFallback", Op::Fallback(Chain::Async)),
    ("ReactiveFallback", Op::ReactiveFallback),
    ("FallbackWithMemory", Op::Fallback(Chain::Memory)),
    ("FallbackStar", Op::Fallback(Chain::Memory)),
    ("PPA", Op::Ppa),
    ("TryCatch", Op::TryCatch),
    ("Parallel", Op::Parallel),
    ("ParallelAll", Op::ParallelAll),
    ("IfThenElse", Op::IfThenElse),
    ("WhileDoElse", Op::WhileDoElse),
    ("Switch2", Op::Switch),
    ("Switch3", Op::Switch),
    ("Switch4", Op::Switch),
    ("Switch5", Op::Switch),
    ("Switch6", Op::Switch),
    ("Inverter", Op::Inverter),
    ("ForceSuccess", Op::ForceSuccess),
    ("ForceFailure", Op::ForceFailure),
    ("Repeat", Op::Repeat),
    ("RetryUntilSuccessful", Op::Retry),
    // Version 3 long spelt it so.
    ("RetryUntilSuccesful", Op::Retry),
    ("KeepRunningUntilFailure", Op::KeepRunning),
    ("Delay", Op::Delay),
    ("Timeout", Op::Timeout),
    ("RunOnce", Op::RunOnce),
    ("LoopInt", Op::Loop(Item::Whole)),
    ("LoopDouble", Op::Loop(Item::Real)),
    ("LoopBool", Op::Loop(Item::Flag)),
    ("LoopString", Op::Loop(Item::Text)),
    ("Precondition", Op::Precondition),
    ("SkipUnlessUpdated", Op::SkipUnlessUpdated),
    ("WaitValueUpdate", Op::WaitForUpdate),
    ("BlackboardCheckInt", Op::Check),
    ("BlackboardCheckDouble", Op::Check),
    ("BlackboardCheckBool", Op::Check),
    ("BlackboardCheckString", Op::Check),
    ("AlwaysSuccess", Op::AlwaysSuccess),
    ("AlwaysFailure", Op::AlwaysFailure),
    ("Sleep", Op::Sleep),
    ("SetBlackboard", Op::Set),
    ("UnsetBlackboard", Op::Unset),
    ("Script", Op::Script),
    ("ScriptCondition", Op::ScriptCondition),
    ("WasEntryUpdated", Op::WasUpdated),
];

const CASES: [&[&str]; 6] = [&["case_1"], &["case_2"], &["case_3"], &["case_4"], &["case_5"], &["case_6"]];

/// The built-in node with this id, in any letter case.
pub fn find(id: &str) -> Option<(&'static str, Builtin)> {
    let &(id, op) = NODES.iter().find(|it| it.0.eq_ignore_ascii_case(id))?;
    let needed = |names, takes| Port { names, takes, absent: Absent::Refused };
    let optional = |names, takes| Port { names, takes, absent: Absent::Allowed };
    let usual = |names, takes, default| Port { names, takes, absent: Absent::Means(default) };
    let (children, ports) = match op {
        Op::Sequence(_) | Op::Fallback(_) | Op::ReactiveSequence | Op::ReactiveFallback => {
            (1..=usize::MAX, vec![])
        }
        Op::Ppa => (2..=usize::MAX, vec![]),
        Op::TryCatch => (2..=usize::MAX, vec![usual(&["catch_on_halt"], Takes::Flag, "false")]),
        Op::Parallel => (
            1..=usize::MAX,
            vec![
                usual(&["success_count", "success_threshold", "threshold"], Takes::Threshold, "-1"),
                usual(&["failure_count", "failure_threshold"], Takes::Threshold, "1"),
            ],
        ),
        Op::ParallelAll => (1..=usize::MAX, vec![usual(&["max_failures"], Takes::Threshold, "1")]),
        Op::IfThenElse | Op::WhileDoElse => (2..=3, vec![]),
        Op::Switch => {
            let cases = usize::from(id.bytes().last()? - b'0');
            let ports = [&["variable"][..]].into_iter().chain(CASES).take(cases + 1);
            (cases + 1..=cases + 1, ports.map(|names| optional(names, Takes::Any)).collect())
        }
        Op::Repeat => (1..=1, vec![needed(&["num_cycles"], Takes::Whole)]),
        Op::Retry => (1..=1, vec![needed(&["num_attempts"], Takes::Whole)]),
        Op::Delay => (1..=1, vec![needed(&["delay_msec"], Takes::Millis)]),
        Op::Timeout => (1..=1, vec![needed(&["msec"], Takes::Millis)]),
        Op::RunOnce => (1..=1, vec![usual(&["then_skip"], Takes::Flag, "true")]),
        Op::Loop(_) => (
            1..=1,
            vec![
                needed(&["queue"], Takes::Any),
                usual(&["if_empty"], Takes::Status, "SUCCESS"),
                optional(&["value"], Takes::Output),
            ],
        ),
        Op::Precondition => {
            (1..=1, vec![needed(&["if"], Takes::Script), usual(&["else"], Takes::Status, "FAILURE")])
        }
        Op::SkipUnlessUpdated | Op::WaitForUpdate => (1..=1, vec![needed(&["entry"], Takes::Key)]),
        Op::WasUpdated => (0..=0, vec![needed(&["entry"], Takes::Key)]),
        Op::Script | Op::ScriptCondition => (0..=0, vec![needed(&["code"], Takes::Script)]),
        Op::Check => (
            1..=1,
            vec![
                needed(&["value_A"], Takes::Any),
                needed(&["value_B"], Takes::Any),
                usual(&["return_on_mismatch"], Takes::Status, "FAILURE"),
            ],
        ),
        Op::Sleep => (0..=0, vec![needed(&["msec"], Takes::Millis)]),
        Op::Set => (0..=0, vec![needed(&["value"], Takes::Any), needed(&["output_key"], Takes::Output)]),
        Op::Unset => (0..=0, vec![needed(&["key"], Takes::Key)]),
        Op::AlwaysSuccess | Op::AlwaysFailure => (0..=0, vec![]),
        _ => (1..=1, vec![]),
    };
    Some((id, Builtin { op, children, ports }))
}

/// A script that any node may have as an attribute.
#[derive(Clone, Copy, PartialEq, PartialOrd, Eq, Ord)]
pub enum Hook {
    FailureIf,
    SuccessIf,
    SkipIf,
    While,
    OnSuccess,
    OnFailure,
    OnHalted,
    Post,
}

impl Hook {
    /// In the order in which they are tried.
    pub const ALL: [(&str, Hook); 8] = [
        ("_failureIf", Hook::FailureIf),
        ("_successIf", Hook::SuccessIf),
        ("_skipIf", Hook::SkipIf),
        ("_while", Hook::While),
        ("_onSuccess", Hook::OnSuccess),
        ("_onFailure", Hook::OnFailure),
        ("_onHalted", Hook::OnHalted),
        ("_post", Hook::Post),
    ];

    pub fn name(self) -> &'static str {
        Hook::ALL[self as usize].0
    }
}
