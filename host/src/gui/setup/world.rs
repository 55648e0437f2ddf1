//! The forms of what the agents share: layers, networks, resources and globals.

use super::form::{Field, Form, keys, line};
use super::{edits, folded, only};
use crate::gui::widgets::{Named, error_label, icon, note, outlined};
use crate::schema::{Domain, Parameter};
use egui::{Button, CollapsingHeader, Id, Ui};
use serde_json::{Value, json};
use sosim_api::{Description, text};

/// The layers, the networks, the resources or the globals.
#[derive(Clone, Copy, PartialEq)]
pub enum Section {
    Layers,
    Networks,
    Resources,
    Globals,
}

impl Section {
    pub const ALL: [Section; 4] = [Section::Layers, Section::Networks, Section::Resources, Section::Globals];

    /// Its title, its key, and what one of its entries is called.
    fn words(self) -> [&'static str; 3] {
        match self {
            Section::Layers => ["Layers", "layers", "layer"],
            Section::Networks => ["Networks", "networks", "network"],
            Section::Resources => ["Resources", "resources", "resource"],
            Section::Globals => ["Globals", "globals", "global"],
        }
    }

    fn of_kind(self, kind: &Description) -> Vec<(String, Value)> {
        match self {
            Section::Layers => kind.layers.clone().into_iter().collect(),
            Section::Networks => kind.networks.clone().into_iter().collect(),
            Section::Resources => kind.resources.clone().into_iter().collect(),
            Section::Globals => {
                kind.globals.iter().map(|(name, value, _)| (name.clone(), json!(value))).collect()
            }
        }
    }

    /// The name and the settings of each entry, with the population that declares it if the experiment does not.
    pub fn entries(self, form: &Form) -> Vec<(String, Value, Option<String>)> {
        let own = form.json[self.words()[1]].as_object().into_iter().flatten();
        let mut all: Vec<_> = own.map(|(name, settings)| (name.clone(), settings.clone(), None)).collect();
        let kinds = form.shared.document.check().into_iter().flat_map(|check| &check.entries);
        for (entry, kind) in form.shared.experiment().agents.iter().zip(kinds).filter(|it| it.0.enabled) {
            for (name, settings) in kind.iter().flat_map(|it| &it.description).flat_map(|it| self.of_kind(it))
            {
                if text::find(&name, all.iter().map(|it| it.0.as_str())).is_none() {
                    all.push((name, settings, Some(entry.name().into())));
                }
            }
        }
        all
    }

    pub fn show(self, ui: &mut Ui, form: &mut Form) {
        let ([title, key, _], entries) = (self.words(), self.entries(form));
        let names: Vec<_> = entries
            .iter()
            .take(3)
            .map(|it| it.0.as_str())
            .chain((entries.len() > 3).then_some("…"))
            .collect();
        folded(ui, form, title, &names.join(", "), &[key], |ui, form| {
            for (name, settings, by) in &entries {
                ui.push_id(name, |ui| match (self, by) {
                    (Section::Globals, _) => global(ui, form, name, by.as_ref().map(|_| settings)),
                    (_, Some(by)) => self.declared(ui, form, name, settings, by),
                    (_, None) => self.own(ui, form, name),
                });
            }
            self.adder(ui, form);
        });
    }

    /// One that a kind declares. It is edited as a copy in the experiment.
    fn declared(self, ui: &mut Ui, form: &mut Form, name: &str, settings: &Value, by: &str) {
        let label = |ui: &mut Ui| (ui.label(name), note(ui, format!("as {by} declares it")));
        let edit = |ui: &mut Ui| ui.button("Edit").named(&format!("Edit {name}")).clicked();
        if egui::Sides::new().shrink_left().show(ui, label, edit).1 {
            let mut copy = if settings.is_object() { settings.clone() } else { json!({}) };
            if self == Section::Networks && copy.get("among").is_none() {
                copy["among"] = by.into();
            }
            form.set(&keys(&[self.words()[1], name]), Some(copy));
        }
    }

    fn own(self, ui: &mut Ui, form: &mut Form, name: &str) {
        let ([_, key, thing], prefix) = (self.words(), format!("{name}."));
        let at = [key, name];
        let header =
            CollapsingHeader::new(name).default_open(true).open(form.has_problem(&keys(&at)).then_some(true));
        header.show_unindented(ui, |ui| {
            let mut parameters = only(&[key], &self.settings_in_use(form, name));
            for among in parameters.iter_mut().filter(|it| it.name == "among") {
                let agents = &form.shared.experiment().agents;
                among.domain =
                    Domain::Choice(agents.iter().map(|it| (it.name().into(), String::new())).collect());
            }
            if self == Section::Resources {
                parameters.iter_mut().for_each(|it| fit_to_resource(it, &form.json[key][name]));
            }
            form.fields(ui, &parameters, &at, &prefix, true);
            if self != Section::Resources {
                record(ui, form, &at, name, if self == Section::Layers { "layers" } else { "links" });
            }
            if ui.button("Remove").named(&format!("Remove the {thing} {name}")).clicked() {
                edits::remove_shared(form.shared.experiment_mut(), key, name);
            }
        });
        form.errors(ui, &keys(&at));
    }

    /// The settings that have an effect beside the others, and any that are set or varied.
    fn settings_in_use(self, form: &Form, name: &str) -> Vec<&'static str> {
        let experiment = form.shared.experiment();
        let is_set = |key: &str| {
            let keys = keys(&[self.words()[1], name, key]);
            form.get(&keys).is_some() || form.varied_path(&keys).is_some()
        };
        let generator = form.json["networks"][name]["generate"].as_str().unwrap_or_default();
        let is_made_by = |these: &[&str]| {
            these.contains(&generator) || form.varied_path(&keys(&["networks", name, "generate"])).is_some()
        };
        let changes =
            is_set("regrow") || is_set("diffuse") || is_set("decay") || !experiment.changes.is_empty();
        let all = match self {
            Section::Layers => vec![
                ("value", !is_set("formula") && !is_set("from")),
                ("formula", true),
                ("from", true),
                ("missing", is_set("from")),
                ("regrow", true),
                ("capacity", is_set("regrow")),
                ("diffuse", true),
                ("neighbours", is_set("diffuse")),
                ("decay", true),
                ("every", changes),
                ("color", true),
            ],
            Section::Resources => vec![
                ("kind", true),
                ("capacity", true),
                ("level", form.json["resources"][name]["kind"] == "container"),
                ("order", true),
                ("preempt", !is_set("kind")),
            ],
            _ => vec![
                ("among", true),
                ("generate", !is_set("from")),
                ("from", !is_set("generate")),
                ("degree", is_set("generate") && generator != "complete" && !is_set("probability")),
                ("probability", is_made_by(&["erdos-renyi"]) && !is_set("degree")),
                ("rewire", is_made_by(&["watts-strogatz"])),
                ("wrap", is_made_by(&["lattice"])),
                ("directed", true),
            ],
        };
        all.into_iter().filter(|&(key, matters)| matters || is_set(key)).map(|it| it.0).collect()
    }

    fn adder(self, ui: &mut Ui, form: &mut Form) {
        let ([_, key, thing], id) = (self.words(), Id::new(("new", self.words())));
        let mut name: String = ui.data(|data| data.get_temp(id)).unwrap_or_default();
        let mut refusal = None;
        ui.horizontal(|ui| {
            let field =
                line(&mut name, ui.available_width() - 70.0).hint_text(format!("Name of a new {thing}"));
            let field = outlined(ui, field).named(&format!("Name of the new {thing}"));
            let entered = field.lost_focus() && ui.input(|input| input.key_pressed(egui::Key::Enter));
            refusal = edits::refuse_shared_name(form.shared.experiment(), key, name.trim()).err();
            let add =
                ui.add_enabled(refusal.is_none(), Button::new("+ Add")).named(&format!("Add a {thing}"));
            if refusal.is_none() && (entered || add.clicked()) {
                let first = form.shared.experiment().agents.first().map(|it| it.name().to_owned());
                let settings = match self {
                    Section::Layers | Section::Resources => json!({}),
                    Section::Networks => json!({ "among": first, "generate": "erdos-renyi" }),
                    Section::Globals => json!(0),
                };
                form.set(&keys(&[key, std::mem::take(&mut name).trim()]), Some(settings));
            }
        });
        refusal.iter().filter(|_| !name.is_empty()).for_each(|refusal| drop(error_label(ui, refusal)));
        ui.data_mut(|data| data.insert_temp(id, name));
    }
}

/// Only a container's capacity need not be whole, and the order that is left out depends on pre-emption.
pub fn fit_to_resource(parameter: &mut Parameter, settings: &Value) {
    if let ("capacity", Domain::Number(range)) = (parameter.name.as_str(), &mut parameter.domain) {
        range.whole = settings["kind"] != "container";
    }
    if parameter.name == "order" {
        parameter.default = Some(json!(if settings["preempt"] == true { "priority" } else { "first-come" }));
        parameter.optional = false;
    }
}

/// A global as a parameter.
pub fn global_parameter(name: &str, default: Option<Value>) -> Parameter {
    let about = "A number that any agent can read and write.".into();
    Parameter {
        name: name.into(),
        about,
        unit: None,
        default,
        domain: Domain::of(&json!({ "type": "number" })),
        required: false,
        optional: false,
    }
}

/// The first value of a global. One that a kind has `declared` needs no entry in the experiment.
fn global(ui: &mut Ui, form: &mut Form, name: &str, declared: Option<&Value>) {
    let parameter = Parameter { required: declared.is_none(), ..global_parameter(name, declared.cloned()) };
    let field = Field {
        parameter: &parameter,
        keys: keys(&["globals", name]),
        path: format!("globals.{name}"),
        varies: true,
    };
    ui.horizontal_top(|ui| {
        ui.allocate_ui(egui::vec2(ui.available_width() - 28.0, 0.0), |ui| {
            ui.vertical(|ui| form.field(ui, &field))
        });
        if declared.is_none() && icon(ui, "🗙", &format!("Remove the global {name}"), false).clicked() {
            edits::remove_shared(form.shared.experiment_mut(), "globals", name);
        }
    });
}

/// Whether and how often the entry that `at` leads to is recorded in a table. Says whether it is.
pub fn record(ui: &mut Ui, form: &mut Form, at: &[&str], name: &str, table: &str) -> bool {
    let within = [at, &["record"]].concat();
    let mut records = form.get(&keys(&within)).is_some();
    let tick = ui.checkbox(&mut records, format!("Record in the table {table}"));
    if tick.named(&format!("Record {name} in the table {table}")).changed() {
        form.set(&keys(&within), records.then(|| json!({})));
    } else if records {
        form.fields(ui, &only(&[at[0], "record"], &["every"]), &within, &format!("{name}.record."), false);
    }
    records
}
