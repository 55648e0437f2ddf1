//! What a host and a plugin process say to each other, by the `wire`. The libraries come first, as JSON.

use serde::{Deserialize, Serialize};
use sosim_api::Time;

/// A call of one kind's root table. Parameters and setups are JSON.
#[derive(Serialize, Deserialize)]
pub struct Call {
    pub id: String,
    /// The folder of copies that files are read through, or the empty text.
    pub copies: String,
    pub task: Task,
}

#[derive(Serialize, Deserialize)]
pub enum Task {
    Describe {
        params: String,
    },
    Import {
        path: String,
    },
    /// Makes a simulator, only to see whether it can be made.
    TrySimulator {
        params: String,
        setup: String,
    },
    /// Makes the frame that later requests are for.
    Frame {
        params: String,
        setup: String,
    },
    /// Makes the output that later requests are for.
    Output {
        params: String,
        setup: String,
    },
}

#[derive(Serialize, Deserialize)]
pub enum Request {
    Call(Call),
    Design,
    /// Asks for the frame's next steps: some runs, up to the first step that is no run.
    Next,
    Skip(u64),
    Observe(String),
    Findings,
    Feed(Vec<Feed>),
    /// Drops the frame or the output.
    Close,
}

/// One call of an output.
#[derive(Serialize, Deserialize)]
pub enum Feed {
    Sample(u64, Time, Vec<f64>),
    RunEnded(String),
    Flush,
}

/// The JSON of each reply or error. Only [`Request::Next`] has more than one.
pub type Answer = Vec<Result<String, String>>;

impl Request {
    /// Whether it is part of checking an experiment, which must be quick.
    pub fn is_check(&self) -> bool {
        match self {
            Request::Call(call) => !matches!(call.task, Task::Frame { .. } | Task::Output { .. }),
            _ => false,
        }
    }
}

/// Whether a frame's step, as JSON, is a run.
pub fn is_run(step: &Result<String, String>) -> bool {
    step.as_ref().is_ok_and(|json| json.starts_with(r#"{"run":"#))
}
