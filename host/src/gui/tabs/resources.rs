//! Each resource of a run, with its holders and its queue.

use crate::chart::number;
use crate::chart::scale::shorten;
use crate::experiment::ResourceKind;
use crate::gui::theme::colors;
use crate::gui::view::{Named, Shared};
use crate::gui::widgets::{card, count, note};
use crate::simulator_exchange::{Requester, ResourceState, Scene};
use egui::{Button, Color32, ProgressBar, RichText, ScrollArea, Ui, vec2};
use sosim_api::Time;

/// The most resources that are shown.
const MOST: usize = 100;

pub fn show(ui: &mut Ui, shared: &mut Shared, scene: &Scene) {
    ScrollArea::vertical().id_salt("resources").auto_shrink([false, true]).show(ui, |ui| {
        // Rows that grew and shrank would make all below them jump during playback, so only the last may.
        for (resource, number) in scene.resources.iter().take(MOST).zip(1..) {
            let is_last = number == scene.resources.len();
            card(ui).show(ui, |ui| {
                ui.push_id(&resource.name, |ui| one(ui, shared, resource, scene.time, is_last))
            });
        }
        if scene.resources.len() > MOST {
            note(ui, format!("And {} more.", count((scene.resources.len() - MOST) as u64, "resource")));
        }
    });
}

/// How full a resource is, in words.
fn summary(&ResourceState { kind, capacity, level, utilisation, .. }: &ResourceState) -> String {
    let share = capacity
        .map_or_else(|| number(level), |capacity| format!("{} of {}", number(level), number(capacity)));
    let (now, usually) = match kind {
        ResourceKind::Servers => (" in use", "busy"),
        ResourceKind::Store => (" in store", "full"),
        ResourceKind::Container => ("", "full"),
    };
    let usually =
        utilisation.map(|it| format!("; {:.0}% {usually} on average", 100.0 * it)).unwrap_or_default();
    format!("{share}{now}{usually}")
}

fn one(ui: &mut Ui, shared: &mut Shared, resource: &ResourceState, now: Time, is_last: bool) {
    let ResourceState { name, holders, queue, items, .. } = resource;
    let summary = summary(resource);
    let title = |ui: &mut Ui| ui.label(RichText::new(name).size(15.0));
    let state = |ui: &mut Ui| ui.label(RichText::new(&summary).size(12.5).weak());
    egui::Sides::new().shrink_left().truncate().show(ui, title, state);
    if let Some(capacity) = resource.capacity.filter(|&it| it > 0.0) {
        let fill = if resource.level > 0.0 { colors(ui).action } else { Color32::TRANSPARENT };
        ui.add(ProgressBar::new((resource.level / capacity) as f32).desired_height(6.0).fill(fill));
    }
    ui.spacing_mut().item_spacing = vec2(4.0, 4.0);
    match resource.kind {
        ResourceKind::Servers => row(ui, "Held by", false, resource.holding, holders, |ui, it| {
            chip(ui, shared, it, Some(name), now)
        }),
        ResourceKind::Store => row(ui, "Items", false, resource.level as usize, items, |ui, item| {
            ui.add(
                Button::new(RichText::new(shorten(item, 24)).size(12.0)).small().sense(egui::Sense::hover()),
            )
            .on_hover_text(item);
        }),
        ResourceKind::Container => {}
    }
    row(ui, "Queue", is_last, resource.waiting, queue, |ui, it| chip(ui, shared, it, None, now));
}

/// The first of so many things, after a title. A row that does not wrap can be scrolled.
fn row<T>(
    ui: &mut Ui,
    title: &str,
    wraps: bool,
    total: usize,
    things: &[T],
    mut show: impl FnMut(&mut Ui, &T),
) {
    let contents = |ui: &mut Ui| {
        things.iter().for_each(|thing| show(ui, thing));
        if total > things.len() {
            ui.weak(format!("and {} more", total - things.len()));
        }
    };
    ui.horizontal_top(|ui| {
        let label = egui::Label::new(RichText::new(format!("{title} ({total})")).size(12.5).weak());
        let (size, centred) = (vec2(84.0, 22.0), egui::Layout::left_to_right(egui::Align::Center));
        ui.allocate_ui_with_layout(size, centred, |ui| (ui.set_min_size(size), ui.add(label.extend())));
        if wraps {
            ui.horizontal_wrapped(contents);
        } else {
            ScrollArea::horizontal().id_salt(title).show(ui, |ui| ui.horizontal(contents));
        }
    });
}

/// One request, which `holds` a resource or else waits. A click selects its agent.
fn chip(ui: &mut Ui, shared: &mut Shared, request: &Requester, holds: Option<&String>, now: Time) {
    let Requester { agent, label, purpose, priority, since } = request;
    let (text, is_selected) = (RichText::new(shorten(label, 24)).size(12.0), shared.agent() == Some(*agent));
    let (button, name) = match holds {
        Some(resource) => (
            Button::new(text.color(Color32::WHITE)).fill(colors(ui).action),
            format!("{label} holds {resource}"),
        ),
        None => (Button::new(text), format!("{label} waits to {purpose}")),
    };
    let button = if is_selected { button.stroke((2.0, colors(ui).good)) } else { button };
    let hint =
        format!("{name}\nFor {} so far, with priority {}", number((now - *since).units()), number(*priority));
    if ui.add(button.small().wrap_mode(egui::TextWrapMode::Extend)).named(&name).on_hover_text(hint).clicked()
    {
        shared.select_agent(Some(*agent));
    }
}
