//! The cards of the populations.

use super::form::{Field, Form, NUMBER_WIDTH, keys, line};
use super::{declared, edits, kinds_of, schema_at};
use crate::experiment::Entry;
use crate::gui::widgets::{Named, card, chosen, count, error_label, fold, icon, note};
use crate::schema::{Domain, Parameter};
use egui::{Align, Button, Layout, Popup, RichText, Ui, vec2};
use sosim_api::{Placement, Role};
use std::sync::Arc;

/// How many more cards are shown at a time.
const PAGE: usize = 40;

#[derive(Default)]
pub struct Populations {
    /// The place of the card that is unfolded.
    pub open: Option<usize>,
    pages: usize,
}

enum Action {
    SwapWith(usize),
    Remove,
}

/// What the plugin of a population says of it.
struct Facts {
    about: Option<String>,
    parameters: Arc<[Parameter]>,
    /// Its `count`, unless it has an agent on every cell.
    count: Option<Parameter>,
}

fn own(name: &str) -> Parameter {
    schema_at(&["agents"]).into_iter().find(|it| it.name == name).expect("an entry has this key")
}

fn facts(form: &Form, place: usize, entry: &Entry) -> Facts {
    let (registry, check) = (form.shared.registry(), form.shared.document.check());
    let known = check.and_then(|it| it.entries.get(place)?.as_ref()).filter(|it| it.kind == entry.kind);
    let description = known.and_then(|it| it.description.as_ref());
    let counted = entry.count.is_some() || description.is_none_or(|it| it.placement != Placement::EveryCell);
    let is_open = entry.from.is_some() || description.is_some_and(|it| it.density.is_some());
    let default = description.filter(|_| !is_open).map(|it| it.count.unwrap_or(1).into());
    let about = "How many agents there are at the start.".into();
    Facts {
        about: registry.find(Role::Agent, &entry.kind).ok().map(|kind| kind.info().about.clone()),
        parameters: known
            .map_or_else(|| declared(registry, Role::Agent, &entry.kind).into(), |it| it.parameters.clone()),
        count: counted.then(|| Parameter { default, about, optional: is_open, ..own("count") }),
    }
}

impl Populations {
    pub fn show(&mut self, ui: &mut Ui, form: &mut Form) {
        let total = form.shared.experiment().agents.len();
        let (shown, mut asked) = (total.min((self.pages + 1) * PAGE), None);
        for place in 0..shown {
            let frame = card(ui).inner_margin(egui::Margin::symmetric(8, 5));
            let action = ui.push_id(place, |ui| frame.show(ui, |ui| self.card(ui, form, place)).inner).inner;
            asked = asked.or(action.map(|action| (place, action)));
        }
        if shown < total && ui.button(format!("Show more of {}", count(total as u64, "population"))).clicked()
        {
            self.pages += 1;
        }
        match asked {
            Some((place, Action::SwapWith(other))) => {
                form.shared.experiment_mut().agents.swap(place, other);
                let follow = |open| {
                    if open == place {
                        other
                    } else if open == other {
                        place
                    } else {
                        open
                    }
                };
                self.open = self.open.map(follow);
            }
            Some((place, Action::Remove)) => {
                edits::remove(form.shared.experiment_mut(), place);
                self.open = None;
            }
            None => {}
        }
    }

    fn card(&mut self, ui: &mut Ui, form: &mut Form, place: usize) -> Option<Action> {
        let (entry, number) = (form.shared.experiment().agents[place].clone(), place.to_string());
        let (facts, name, at) = (facts(form, place, &entry), entry.name(), ["agents", &number]);
        let (is_open, mut action, mut error) = (self.open == Some(place), None, None);
        let varied = form.varied.iter().filter(|it| it.1.starts_with(&keys(&at))).count();
        ui.allocate_ui_with_layout(
            vec2(ui.available_width(), 24.0),
            Layout::right_to_left(Align::Center),
            |ui| {
                ui.spacing_mut().item_spacing.x = 4.0;
                action = menu(ui, name, place, form.shared.experiment().agents.len());
                let keys = keys(&["agents", &number, "count"]);
                match &facts.count {
                    _ if facts.about.is_none() => {
                        drop(ui.colored_label(ui.visuals().error_fg_color, "plugin missing"))
                    }
                    _ if is_open || form.varied_path(&keys).is_some() => {}
                    Some(parameter) if parameter.optional && entry.count.is_none() => {
                        note(ui, if entry.from.is_some() { "from a file" } else { "by density" });
                    }
                    Some(parameter) => {
                        error = form.typed(
                            ui,
                            &Field { parameter, keys, path: format!("{name}.count"), varies: true },
                            NUMBER_WIDTH,
                        )
                    }
                    None if varied > 0 => {}
                    None => drop(note(ui, "on every cell")),
                }
                if varied > 0 {
                    note(ui, format!("{varied} varied"));
                }
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                    let enabled = ui.checkbox(&mut form.shared.experiment_mut().agents[place].enabled, "");
                    enabled
                        .named(&format!("Enable {name}"))
                        .on_hover_text("Whether the population takes part");
                    let title = RichText::new(name).size(15.0);
                    let title =
                        fold(ui, is_open, if entry.enabled { title } else { title.weak().strikethrough() });
                    if title
                        .named(&format!("Edit {name}"))
                        .on_hover_text(facts.about.as_deref().unwrap_or(name))
                        .clicked()
                    {
                        self.open = (!is_open).then_some(place);
                    }
                });
            },
        );
        if let Some(error) = error {
            error_label(ui, error);
        }
        if is_open {
            facts.about.iter().for_each(|about| drop(note(ui, about)));
            form.fields(ui, facts.count.as_slice(), &at, &format!("{name}."), true);
            form.params(ui, &facts.parameters, &at, &format!("{name}."), true);
            let is_used = entry.from.is_some() || entry.record.is_some();
            egui::CollapsingHeader::new("Data in and out")
                .default_open(is_used)
                .show(ui, |ui| data(ui, form, &at, &entry));
            ui.collapsing("Name, kind and priority", |ui| identity(ui, form, place, &entry));
        }
        form.errors(ui, &keys(&at));
        action
    }
}

fn menu(ui: &mut Ui, name: &str, place: usize, total: usize) -> Option<Action> {
    let items = [
        ("Move up", place.checked_sub(1).map(Action::SwapWith)),
        ("Move down", (place + 1 < total).then_some(Action::SwapWith(place + 1))),
        ("Remove", Some(Action::Remove)),
    ];
    let button = icon(ui, "☰", &format!("Move or remove {name}"), false);
    let shown = Popup::menu(&button).show(|ui| {
        let item = |earlier: Option<Action>, (title, action): (&str, Option<Action>)| {
            if chosen(ui.add_enabled(action.is_some(), Button::new(title)), ui) { action } else { earlier }
        };
        items.into_iter().fold(None, item)
    });
    shown?.inner
}

/// The file that a population is read from, and what is recorded of each agent.
fn data(ui: &mut Ui, form: &mut Form, at: &[&str], entry: &Entry) {
    let name = entry.name();
    form.fields(ui, &[own("from")], at, &format!("{name}."), false);
    if !super::world::record(ui, form, at, name, "agents") {
        return;
    }
    let keys = keys(&[at, &["record", "attributes"]].concat());
    let editor = |form: &mut Form, ui: &mut Ui| {
        let (listed, width) = (
            entry.record.iter().flat_map(|it| it.attributes.clone()).collect::<Vec<_>>(),
            ui.available_width(),
        );
        let commit = |experiment: &mut _, text: &str| {
            let names = text.split(',').map(str::trim).filter(|name| !name.is_empty());
            edits::set(experiment, &keys, Some(names.collect()))
        };
        form.text(
            ui,
            (&keys, &format!("{name}.record.attributes")),
            listed.join(", "),
            |text| line(text, width),
            commit,
        )
    };
    let help = |ui: &mut Ui| {
        drop(ui.label(
            "The attributes to record, with commas between. A click on an agent lists those that it has.",
        ))
    };
    if let Some(error) = form.row(ui, "attributes", help, |_, _| {}, editor) {
        error_label(ui, error);
    }
}

fn identity(ui: &mut Ui, form: &mut Form, place: usize, entry: &Entry) {
    let (number, name) = (place.to_string(), entry.name());
    let editor = |form: &mut Form, ui: &mut Ui| {
        let (keys, width) = (keys(&["agents", &number, "name"]), ui.available_width() - 46.0);
        let commit = |experiment: &mut _, text: &str| edits::rename(experiment, place, text);
        form.text(ui, (&keys, &format!("{name}.name")), name.into(), |text| line(text, width), commit)
    };
    let help =
        |ui: &mut Ui| drop(ui.label("What paths and metrics call the population. They follow a new name."));
    if let Some(error) = form.row(ui, "name", help, |_, _| {}, editor) {
        error_label(ui, error);
    }
    let fields = [
        Parameter { domain: Domain::Choice(kinds_of(form.shared.registry(), Role::Agent)), ..own("use") },
        Parameter { default: Some(true.into()), ..own("enabled") },
        Parameter { default: Some(0.into()), ..own("priority") },
    ];
    form.fields(ui, &fields, &["agents", &number], &format!("{name}."), true);
    let models: Vec<_> =
        form.shared.experiment().models.iter().map(|it| (it.name.clone(), String::new())).collect();
    if !models.is_empty() || entry.inside.is_some() {
        let inside = Parameter { domain: Domain::Choice(models), ..own("inside") };
        form.fields(ui, &[inside], &["agents", &number], &format!("{name}."), false);
    }
}
