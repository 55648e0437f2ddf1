//! The progress line of `sosim run`.

use super::say;
use crate::Sweep;
use crate::frame_exchange::Progress;
use indicatif::{HumanDuration, ProgressBar, ProgressStyle};
use std::collections::HashSet;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

const LENGTH: u64 = 1000;
/// How long a sweep has to end by itself after Ctrl-C. The results file survives if it does not.
const FAREWELL: Duration = Duration::from_secs(5);

pub fn line(progress: &Progress) -> String {
    let mut parts = vec![format!("{} of {}{} runs", progress.done, progress.bound(), progress.planned)];
    parts.extend((progress.failed > 0).then(|| format!("{} failed", progress.failed)));
    match (&progress.waiting_for, &progress.stalled[..]) {
        (Some(what), _) => parts.push(format!("waiting for {what}")),
        (None, []) => parts.extend(
            progress.remaining().map(|left| format!("{}{} left", progress.bound(), HumanDuration(left))),
        ),
        (None, stalled) => parts.extend(stalled.iter().map(ToString::to_string)),
    }
    parts.join(", ")
}

/// A note on each thing that holds the sweep up, with a key that stays the same while it does.
fn notes(progress: &Progress) -> impl Iterator<Item = (String, String)> {
    let stalls = progress.stalled.iter().map(|stall| {
        let mend = stall.process.map(|id| format!("; `kill -USR1 {id}` abandons that run alone"));
        (stall.run.to_string(), format!("{stall}{}", mend.unwrap_or_default()))
    });
    stalls.chain(
        progress.waiting_for.iter().map(|what| (what.clone(), format!("the sweep is waiting for {what}"))),
    )
}

/// Shows progress until the sweep ends, and says whether it did. The bar is drawn only on a
/// terminal, so what holds the sweep up also gets a line of its own.
pub fn watch(sweep: &Sweep, interrupted: &AtomicBool, has_bar: bool) -> bool {
    let style = ProgressStyle::with_template("{bar:40} {percent:>3}%  {wide_msg}")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    let (bar, mut told, mut stopped) = (
        if has_bar { ProgressBar::new(LENGTH).with_style(style) } else { ProgressBar::hidden() },
        HashSet::new(),
        None,
    );
    while !sweep.is_finished() && stopped.is_none_or(|since: Instant| since.elapsed() < FAREWELL) {
        if interrupted.load(Ordering::Relaxed) && stopped.is_none() {
            sweep.control().stop();
            stopped = Some(Instant::now());
        }
        let progress = sweep.progress();
        for (_, note) in notes(&progress).filter(|note| told.insert(note.0.clone())) {
            bar.suspend(|| say(format_args!("note: {note}")));
        }
        bar.set_position((progress.fraction() * LENGTH as f64) as u64);
        bar.set_message(line(&progress));
        std::thread::sleep(
            (progress.elapsed / 50).clamp(Duration::from_millis(1), Duration::from_millis(50)),
        );
    }
    bar.finish_and_clear();
    sweep.is_finished()
}
