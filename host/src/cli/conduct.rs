//! Sees a sweep through on the command line, with its progress and with Ctrl-C.

use super::progress::watch;
use super::{Status, say};
use crate::board::Board;
use crate::frame_exchange::{Ending, Options};
use crate::words::plural;
use crate::{Error, Result, Study, Sweep};
use signal_hook::consts::{SIGINT, SIGTERM};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

fn carry_on(out: &Path) -> String {
    format!("To carry on, run it again with --out {} --resume", out.display())
}

/// Tells of an interruption, and how to go on from the results if those are kept.
pub fn interrupted(kept: Option<&Path>) -> Status {
    say(format_args!("Interrupted. {}", kept.map(carry_on).unwrap_or_default()));
    Status::Interrupted
}

/// Makes the runs. Gives `None` if the sweep did not end by itself after Ctrl-C. Unless the results file
/// `is_kept`, the user is told nothing of it.
pub fn conduct(study: Study, options: Options, is_kept: bool) -> Result<Option<Ending>> {
    // Until the sweep has started there is nothing to save, and Ctrl-C ends the process at once.
    let (interrupted, out) = (Arc::new(AtomicBool::new(true)), options.out.clone());
    for signal in [SIGINT, SIGTERM] {
        // A second Ctrl-C does not wait. The results file survives that too.
        signal_hook::flag::register_conditional_shutdown(
            signal,
            Status::Interrupted as i32,
            interrupted.clone(),
        )
        .and_then(|_| signal_hook::flag::register(signal, interrupted.clone()))
        .map_err(Error::new)?;
    }
    // A debugger in this process needs the terminal.
    let has_bar = study.registry().program().is_some();
    let sweep = Sweep::start(study, options, Board::default())?;
    interrupted.store(false, Ordering::Relaxed);
    match sweep.progress().resumed {
        _ if !is_kept => {}
        0 => say(format_args!("Recording in {}", out.display())),
        held => say(format_args!("Resuming {}, which holds {}", out.display(), plural(held, "run"))),
    }
    let ended = watch(&sweep, &interrupted, has_bar);
    // There is nothing left to save, so Ctrl-C is again the end of the process.
    interrupted.store(true, Ordering::Relaxed);
    if !ended {
        return Ok(None);
    }
    let ending = sweep.wait().map_err(|mut error| {
        if let Some(problem) = error.problems.last_mut().filter(|_| is_kept) {
            problem.message += &format!("\nThe runs that were recorded are safe. {}", carry_on(&out));
        }
        error
    })?;
    ending.warnings.problems.iter().for_each(|problem| say(format_args!("error: {problem}")));
    Ok(Some(ending))
}
