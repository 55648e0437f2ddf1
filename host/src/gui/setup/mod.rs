//! The setup panel: the experiment as forms, made from the plugins' own descriptions.

mod changes;
mod edits;
mod form;
mod metrics;
mod populations;
mod spec;
mod vary;
mod world;

pub use edits::{adopt, set};

use super::shared::Shared;
use super::theme::colors;
use super::widgets::{Named, card, count, described, error_label, fold, icon, matches, note, search};
use crate::schema::{Domain, Parameter, parameters, without_null};
use crate::{Experiment, Registry};
use egui::{Frame, Id, Margin, Panel, Popup, PopupCloseBehavior, RichText, ScrollArea, TextEdit, Ui};
use form::{Draft, Field, Form, keys, pick};
use sosim_api::Role;
use std::collections::HashMap;

#[derive(Default)]
pub struct Setup {
    /// The document that this state belongs to.
    document: u64,
    drafts: HashMap<Id, Draft>,
    populations: populations::Populations,
    metrics: metrics::Metrics,
    query: String,
    /// The problems that had no field in the last frame.
    unplaced: Vec<String>,
}

/// The keys of the experiment itself, within what `at` leads to.
fn schema_at(at: &[&str]) -> Vec<Parameter> {
    let within = |schema: &'static serde_json::Value, key: &&str| {
        let schema = without_null(&schema["properties"][key]).0;
        schema
            .get("items")
            .or(schema.get("additionalProperties").filter(|it| it.is_object()))
            .unwrap_or(schema)
    };
    parameters(at.iter().fold(Experiment::json_schema(), within))
}

fn only(at: &[&str], names: &[&str]) -> Vec<Parameter> {
    let mut all = schema_at(at);
    all.retain(|it| names.contains(&it.name.as_str()));
    for parameter in all.iter_mut().filter(|it| it.default.is_none() && !it.required && !it.optional) {
        // The schema leaves out a default that a file would leave out.
        parameter.default = Some(match &parameter.domain {
            Domain::Boolean => false.into(),
            Domain::Choice(choices) => choices.first().map(|it| it.0.as_str()).into(),
            _ => u8::from(parameter.name == "every").into(),
        });
    }
    all
}

/// The parameters of a plugin; none if it is missing.
fn declared(registry: &Registry, role: Role, id: &str) -> Vec<Parameter> {
    registry.find(role, id).map(|kind| parameters(&kind.info().schema)).unwrap_or_default()
}

/// The id and description of each plugin of a role.
fn kinds_of(registry: &Registry, role: Role) -> Vec<(String, String)> {
    let kinds = registry.kinds().iter().map(|kind| kind.info()).filter(|info| info.role == role);
    kinds.map(|info| (info.id.clone(), info.about.clone())).collect()
}

fn heading(ui: &mut Ui, title: &str, right: impl FnOnce(&mut Ui)) {
    let title =
        RichText::new(title.to_uppercase()).size(12.0).extra_letter_spacing(0.8).color(colors(ui).accent);
    egui::Sides::new().show(ui, |ui| ui.label(title), right);
}

fn boxed(ui: &mut Ui, contents: impl FnOnce(&mut Ui)) {
    card(ui).show(ui, |ui| {
        ui.set_width(ui.available_width());
        contents(ui);
    });
}

/// A card that is folded to one line until it is wanted. The problems `within` it show either way.
fn folded(
    ui: &mut Ui,
    form: &mut Form,
    title: &str,
    summary: &str,
    within: &[&str],
    body: impl FnOnce(&mut Ui, &mut Form),
) {
    let id = Id::new(("folded", title));
    let mut open = ui.data(|data| data.get_temp(id)).unwrap_or(false);
    card(ui).inner_margin(Margin::symmetric(8, 5)).show(ui, |ui| {
        let sides = egui::Sides::new().shrink_left();
        open ^= sides
            .show(
                ui,
                |ui| fold(ui, open, title.into()).named(&format!("Edit {}", title.to_lowercase())),
                |ui| note(ui, summary),
            )
            .0
            .clicked();
        if open {
            body(ui, form);
        }
        within.iter().for_each(|key| form.errors(ui, &keys(&[key])));
    });
    ui.data_mut(|data| data.insert_temp(id, open));
}

impl Setup {
    pub fn show(&mut self, ui: &mut Ui, shared: &mut Shared) {
        if self.document != shared.document.number {
            *self = Setup { document: shared.document.number, ..Setup::default() };
        }
        let margin = |x: i8, y: i8| Frame::new().inner_margin(Margin::symmetric(x, y));
        Panel::bottom("verdict").frame(margin(12, 7)).show(ui, |ui| self.verdict(ui, shared));
        let mut form = Form::new(shared, std::mem::take(&mut self.drafts));
        self.metrics.update(&form);
        ScrollArea::vertical().id_salt(self.document).auto_shrink(false).show(ui, |ui| {
            margin(12, 8).show(ui, |ui| self.sections(ui, &mut form));
        });
        let unplaced: Vec<_> = form.problems.iter().map(|problem| problem.message.clone()).collect();
        let mistyped = form.drafts.values().filter_map(Draft::complaint).min();
        if unplaced != self.unplaced || mistyped != form.shared.mistyped {
            ui.ctx().request_repaint();
        }
        (self.unplaced, self.drafts, form.shared.mistyped) = (unplaced, form.drafts, mistyped);
    }

    fn verdict(&self, ui: &mut Ui, shared: &Shared) {
        let problems = shared.problems().len() + usize::from(shared.mistyped.is_some());
        match shared.study().map(|study| study.design()) {
            _ if shared.experiment().agents.is_empty() => drop(ui.weak("Add some agents to begin.")),
            _ if problems > 0 => {
                let verdict = format!("⚠ {} to mend before a run", count(problems as u64, "problem"));
                error_label(ui, verdict).on_hover_text(shared.obstacle().unwrap_or_default());
                self.unplaced.iter().take(3).for_each(|message| drop(error_label(ui, message)));
            }
            Some(design) => {
                let most = if design.adaptive { "at most " } else { "" };
                ui.colored_label(
                    colors(ui).good,
                    format!("✔ Ready to make {most}{}", count(design.runs, "run")),
                );
                for warning in shared.study().into_iter().flat_map(|study| study.warnings()).take(3) {
                    ui.colored_label(ui.visuals().warn_fg_color, format!("⚠ {warning}"));
                }
            }
            None => drop(ui.weak("Checking…")),
        }
    }

    fn sections(&mut self, ui: &mut Ui, form: &mut Form) {
        ui.spacing_mut().item_spacing.y = 4.0;
        title(ui, form);
        heading(ui, "Agents", |ui| {
            if self.add_button(ui, form, Role::Agent, "Add agents") {
                self.populations.open = form.shared.experiment().agents.len().checked_sub(1);
            }
        });
        self.populations.show(ui, form);
        heading(ui, "Simulator", |_| {});
        boxed(ui, |ui| simulator(ui, form));
        heading(ui, "Frame", |_| {});
        boxed(ui, |ui| frame(ui, form));
        heading(ui, "Each run", |_| {});
        let Experiment { until, world: area, seed, .. } = *form.shared.experiment();
        folded(
            ui,
            form,
            "Time",
            &format!("until {until}"),
            &["until", "sample_every", "warmup", "stop"],
            |ui, form| {
                form.fields(ui, &only(&[], &["until", "sample_every", "warmup"]), &[], "", true);
                self.metrics.stop(ui, form);
            },
        );
        let size =
            format!("{} × {}, {}", area.width, area.height, if area.wrap { "wrapped" } else { "walled" });
        folded(ui, form, "World", &size, &["world", "cells"], |ui, form| {
            form.fields(ui, &schema_at(&["world"]), &["world"], "world.", true);
            form.fields(ui, &only(&["cells"], &["capacity", "hexagonal"]), &["cells"], "cells.", true);
        });
        world::Section::ALL.into_iter().for_each(|section| section.show(ui, form));
        changes::show(ui, form);
        let recorded = format!("{} recorded", self.metrics.recorded(form).len());
        folded(ui, form, "Metrics", &recorded, &["metrics"], |ui, form| self.metrics.ticks(ui, form));
        folded(ui, form, "Seeds", &format!("seed {seed}"), &["seed"], |ui, form| {
            form.fields(ui, &only(&[], &["seed"]), &[], "", false);
            form.fields(ui, &only(&["frame"], &["common_seeds"]), &["frame"], "frame.", false);
        });
        let outputs =
            form.shared.experiment().outputs.iter().map(|it| it.kind.as_str()).collect::<Vec<_>>().join(", ");
        folded(ui, form, "Outputs", &outputs, &["outputs"], |ui, form| self.outputs(ui, form));
        folded(ui, form, "Limits", "", &["limits"], |ui, form| {
            form.fields(ui, &schema_at(&["limits"]), &["limits"], "limits.", false);
        });
    }

    /// A button that opens a searchable list of the plugins of a role. Says whether one was added.
    fn add_button(&mut self, ui: &mut Ui, form: &mut Form, role: Role, name: &str) -> bool {
        let (button, mut added) = (ui.button(format!("+ {name}")).named(name), false);
        Popup::menu(&button).close_behavior(PopupCloseBehavior::CloseOnClickOutside).show(|ui| {
            ui.set_width(360.0);
            let field = search(ui, "Search by name or description", &mut self.query, 360.0);
            let entered = field.lost_focus() && ui.input(|input| input.key_pressed(egui::Key::Enter));
            if button.clicked() {
                self.query.clear();
                field.request_focus();
            }
            let mut kinds = kinds_of(form.shared.registry(), role);
            kinds.retain(|(id, about)| matches(&self.query, &[id, about]));
            kinds.sort_by_key(|(id, _)| !matches(&self.query, &[id]));
            ScrollArea::vertical().max_height(400.0).min_scrolled_height(400.0).show(ui, |ui| {
                for (place, (id, about)) in kinds.iter().enumerate() {
                    if described(ui, false, id, about).named(&format!("Add {id}")).clicked()
                        || (entered && place == 0)
                    {
                        form.edit(|experiment, registry| adopt(experiment, role, id, registry));
                        added = true;
                        ui.close();
                    }
                }
                if kinds.is_empty() {
                    note(ui, "Nothing matches.");
                }
            });
        });
        added
    }

    fn outputs(&mut self, ui: &mut Ui, form: &mut Form) {
        let mut removed = None;
        for (place, output) in form.shared.experiment().outputs.clone().iter().enumerate() {
            let (kind, at) = (&output.kind, ["outputs", &place.to_string()]);
            let remove = |ui: &mut Ui| icon(ui, "🗙", &format!("Remove the output {kind}"), false).clicked();
            removed = removed.or(egui::Sides::new().show(ui, |ui| ui.label(kind), remove).1.then_some(place));
            form.params(
                ui,
                &declared(form.shared.registry(), Role::Output, kind),
                &at,
                &format!("{kind}."),
                false,
            );
            form.errors(ui, &keys(&at));
            ui.separator();
        }
        if let Some(place) = removed {
            form.shared.experiment_mut().outputs.remove(place);
        }
        self.add_button(ui, form, Role::Output, "Add an output");
    }
}

fn title(ui: &mut Ui, form: &mut Form) {
    let (width, weak) = (ui.available_width(), ui.visuals().weak_text_color());
    let experiment = form.shared.experiment_mut();
    let name = TextEdit::singleline(&mut experiment.name)
        .font(egui::TextStyle::Heading)
        .hint_text("Untitled experiment");
    ui.add(name.frame(Frame::NONE).desired_width(width)).named("Name of the experiment");
    let about =
        TextEdit::multiline(&mut experiment.about).font(egui::FontId::proportional(13.0)).text_color(weak);
    let about = about.hint_text("What it shows").desired_rows(1).frame(Frame::NONE).desired_width(width);
    ui.add(about).named("About the experiment");
}

/// The drop-down list of the simulators or the frames.
fn picker(ui: &mut Ui, form: &mut Form, role: Role, name: &str, current: &str) {
    if let Some(id) = pick(ui, name, current, &kinds_of(form.shared.registry(), role)) {
        form.edit(|experiment, registry| adopt(experiment, role, &id, registry));
    }
}

fn about(ui: &mut Ui, form: &Form, role: Role, id: &str) {
    if let Ok(kind) = form.shared.registry().find(role, id) {
        let text = RichText::new(&kind.info().about).size(12.5).weak();
        ui.add(egui::Label::new(text).truncate());
    }
}

/// The parameters of the simulator or the frame. Many that are all left as they come are folded away.
fn settings(ui: &mut Ui, form: &mut Form, role: Role, id: &str) {
    let (parameters, section) = (declared(form.shared.registry(), role, id), role.to_string());
    let (at, is_few) = (keys(&[&section, "params"]), parameters.len() <= 3);
    let is_used = form.get(&at).is_some() || form.varied.iter().any(|it| it.1.starts_with(&at));
    let header = egui::CollapsingHeader::new(format!("Settings of {id}"))
        .default_open(is_used || parameters.iter().any(|it| it.required))
        .open(form.has_problem(&at).then_some(true));
    let mut body = |ui: &mut Ui| {
        form.params(ui, &parameters, &[&section], &format!("{section}."), role == Role::Simulator)
    };
    if is_few { body(ui) } else { drop(header.show_unindented(ui, body)) }
}

fn simulator(ui: &mut Ui, form: &mut Form) {
    let kind = form.shared.experiment().simulator.kind.clone();
    let domain = Domain::Choice(kinds_of(form.shared.registry(), Role::Simulator));
    let parameter = Parameter { domain, ..only(&["simulator"], &["use"]).remove(0) };
    let field = Field {
        parameter: &parameter,
        keys: keys(&["simulator", "use"]),
        path: "simulator.use".into(),
        varies: true,
    };
    let row = egui::vec2(ui.available_width(), 23.0);
    ui.allocate_ui_with_layout(row, egui::Layout::right_to_left(egui::Align::Center), |ui| {
        form.vary_button(ui, &field);
        picker(ui, form, Role::Simulator, "Simulator", &kind);
    });
    match form.varied_path(&field.keys) {
        Some(path) => form.spec_editor(ui, &path, &parameter.domain),
        None => about(ui, form, Role::Simulator, &kind),
    }
    settings(ui, form, Role::Simulator, &kind);
    form.errors(ui, &keys(&["simulator"]));
}

fn frame(ui: &mut Ui, form: &mut Form) {
    let kind = form.shared.experiment().frame.kind.clone();
    picker(ui, form, Role::Frame, "Frame", &kind);
    about(ui, form, Role::Frame, &kind);
    form.fields(ui, &only(&["frame"], &["replications"]), &["frame"], "frame.", false);
    settings(ui, form, Role::Frame, &kind);
    form.varied_list(ui);
    form.errors(ui, &keys(&["frame"]));
}
