//! Run, pause, step, stop, speed and progress.

use super::shared::{RUNS, Shared};
use super::theme::colors;
use super::widgets::{Named, count, primary};
use crate::worker::Pace;
use egui::{Align, Button, Label, Layout, ProgressBar, RichText, Slider, Ui, vec2};
use indicatif::{HumanCount, HumanDuration};

/// The stops of the speed control, in time units a second.
const SPEEDS: [Option<f64>; 8] =
    [Some(1.0), Some(3.0), Some(10.0), Some(30.0), Some(100.0), Some(300.0), Some(1000.0), None];

pub fn show(ui: &mut Ui, shared: &mut Shared) {
    let control = shared.session.as_ref().filter(|it| it.sweeps).map(|session| session.control.clone());
    let (ready, size) = (control.is_some() || shared.obstacle().is_none(), vec2(104.0, 28.0));
    let obstacle = shared.obstacle().unwrap_or_default().to_owned();
    let (symbol, name, about) = match control.as_ref().map(|control| control.pace()) {
        None => ("▶", "Run", "Make the runs, into a fresh results file (Ctrl+R)"),
        Some(Pace::Paused) => ("▶", "Continue", "Let the runs go on"),
        Some(_) => ("⏸", "Pause", "Hold the runs where they are"),
    };
    let main = ui.add_enabled(ready, primary(ui, &format!("{symbol}  {name}")).min_size(size)).named(name);
    if main.on_hover_text(about).on_disabled_hover_text(&obstacle).clicked() {
        match &control {
            None => shared.start(),
            Some(control) => {
                control.set_pace(if control.pace() == Pace::Paused { shared.pace() } else { Pace::Paused })
            }
        }
    }
    let button = |ui: &mut Ui, enabled: bool, symbol: &str, name: &str, about: &str| {
        let button = Button::new(format!("{symbol}  {name}")).min_size(vec2(0.0, size.y));
        ui.add_enabled(enabled, button).named(name).on_hover_text(about).clicked()
    };
    if button(ui, ready, "⏭", "Step", "Pause, and take one more sample") {
        shared.follow = true;
        match &control {
            None => shared.sweep(false, Pace::Paused),
            Some(control) => control.step(),
        }
    }
    if shared.can_resume() {
        if button(ui, ready, "⟳", "Resume", "Make only the runs that the results lack") {
            shared.sweep(true, shared.pace());
        }
    } else if button(ui, control.is_some(), "⏹", "Stop", "Stop. The runs that have ended are kept.") {
        control.iter().for_each(|control| control.stop());
    }
    let about =
        "Find what emerges, by running the same seeds with the contact between the agents cut and mixed";
    if button(ui, ready && control.is_none(), "🔍", "Explain", about) {
        shared.explain();
    }
    ui.add_space(8.0);
    let mut stop = SPEEDS.iter().position(|speed| *speed == shared.speed).unwrap_or_default();
    ui.spacing_mut().slider_width = 96.0;
    let slider = ui.add(Slider::new(&mut stop, 0..=SPEEDS.len() - 1).show_value(false)).named("Speed");
    if slider.on_hover_text("Speed. In real time, a time unit takes a second.").changed() {
        shared.speed = SPEEDS[stop];
        control
            .iter()
            .filter(|control| control.pace() != Pace::Paused)
            .for_each(|it| it.set_pace(shared.pace()));
    }
    ui.weak(match shared.speed {
        None => "Full speed".into(),
        Some(1.0) => "Real time".into(),
        Some(speed) => format!("{speed} × real time"),
    });
    ui.with_layout(Layout::right_to_left(Align::Center), |ui| progress(ui, shared));
}

fn progress(ui: &mut Ui, shared: &mut Shared) {
    let Some(recording) = shared.recording.clone() else { return };
    if recording.failed > 0 {
        let failed = RichText::new(format!("{} failed", HumanCount(recording.failed)))
            .color(ui.visuals().error_fg_color);
        if ui.button(failed).on_hover_text("Show the runs and their errors").clicked() {
            shared.show_tab(RUNS);
        }
    }
    if !recording.warnings.is_empty() {
        let warnings = RichText::new(count(recording.warnings.len() as u64, "warning"));
        if ui.button(warnings.color(ui.visuals().warn_fg_color)).on_hover_text("Show the warnings").clicked()
        {
            shared.warnings_seen = 0;
        }
    }
    let bound = recording.progress.as_ref().map_or("", |progress| progress.bound());
    let part = |done: u64| format!("{} of {bound}{}", HumanCount(done), count(recording.planned, "run"));
    let text = match (&shared.session, &recording.progress) {
        (Some(session), Some(progress)) => {
            let bar = ProgressBar::new(progress.fraction() as f32).desired_width(130.0).desired_height(8.0);
            ui.add(bar.fill(colors(ui).accent)).named("Progress");
            match progress.remaining() {
                _ if session.control.pace() == Pace::Paused => format!("Paused at {}", part(progress.done)),
                Some(left) => format!("{}, {bound}{} left", part(progress.done), HumanDuration(left)),
                None => part(progress.done),
            }
        }
        (Some(_), None) => format!("Reading {}", part(recording.ended)),
        (None, _) if recording.ended < recording.planned => format!("Stopped at {}", part(recording.ended)),
        (None, Some(progress)) => {
            let took = progress.elapsed;
            let took = if took.as_secs() < 100 {
                format!("{:.2} s", took.as_secs_f64())
            } else {
                HumanDuration(took).to_string()
            };
            format!("{} done in {took}", count(recording.ended, "run"))
        }
        (None, None) => format!("{} recorded", count(recording.ended, "run")),
    };
    ui.add(Label::new(text).truncate());
}
