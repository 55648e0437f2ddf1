//! The form of the values that take effect during a run.

use super::form::{Field, Form, keys, pick};
use super::world::{Section, fit_to_resource, global_parameter};
use super::{edits, folded, only};
use crate::experiment::Change;
use crate::gui::widgets::{Named, count, icon};
use crate::resolve::CHANGING_RULES;
use crate::schema::{Domain, Parameter};
use egui::Ui;
use serde_json::Value;

/// All that can change, each named by its path, with the value that it starts with as its default.
fn changeable(form: &Form) -> Vec<Parameter> {
    let at_path = |head: &str, parameter: &Parameter, given: Option<&Value>| Parameter {
        name: format!("{head}.{}", parameter.name),
        default: given.or(parameter.default.as_ref()).cloned(),
        required: true,
        ..parameter.clone()
    };
    let (mut all, kinds) =
        (Vec::new(), form.shared.document.check().into_iter().flat_map(|check| &check.entries));
    for (entry, kind) in form.shared.experiment().agents.iter().zip(kinds) {
        let parameters =
            kind.iter().flat_map(|kind| kind.parameters.iter()).filter(|it| it.domain != Domain::File);
        all.extend(parameters.map(|it| at_path(entry.name(), it, entry.params.get(&it.name))));
    }
    for (name, settings, _) in Section::Layers.entries(form) {
        all.extend(
            only(&["layers"], &CHANGING_RULES).iter().map(|it| at_path(&name, it, settings.get(&it.name))),
        );
    }
    for (name, settings, _) in Section::Resources.entries(form) {
        for mut capacity in only(&["resources"], &["capacity"]) {
            fit_to_resource(&mut capacity, &settings);
            all.push(at_path(&name, &capacity, settings.get("capacity").or(Some(&1.into()))));
        }
    }
    let globals = Section::Globals.entries(form);
    all.extend(
        globals.iter().map(|(name, value, _)| at_path("globals", &global_parameter(name, None), Some(value))),
    );
    all
}

pub fn show(ui: &mut Ui, form: &mut Form) {
    let changes = form.shared.experiment().changes.clone();
    let summary = if changes.is_empty() { String::new() } else { count(changes.len() as u64, "change") };
    folded(ui, form, "Changes", &summary, &["changes"], |ui, form| {
        let changeable = changeable(form);
        for (place, change) in changes.iter().enumerate() {
            ui.push_id(place, |ui| one(ui, form, place, change, &changeable));
            ui.separator();
        }
        if ui.button("+ Add a change").named("Add a change").clicked() {
            let experiment = form.shared.experiment_mut();
            let last = changes.iter().map(|it| it.at).fold(0.0, f64::max);
            experiment
                .changes
                .push(Change { at: last.midpoint(experiment.until).round(), ..Change::default() });
        }
    });
}

fn one(ui: &mut Ui, form: &mut Form, place: usize, change: &Change, changeable: &[Parameter]) {
    let (number, prefix) = (place.to_string(), format!("changes.{place}."));
    let remove = |ui: &mut Ui| icon(ui, "🗙", &format!("Remove change {place}"), false).clicked();
    if egui::Sides::new().show(ui, |ui| ui.label(format!("Change {place}")), remove).1 {
        return edits::remove_change(form.shared.experiment_mut(), place);
    }
    form.fields(ui, &only(&["changes"], &["at"]), &["changes", &number], &prefix, true);
    for path in change.set.keys() {
        let known = changeable.iter().find(|it| it.name.eq_ignore_ascii_case(path)).cloned();
        let unknown =
            || Parameter { domain: Domain::Json, about: String::new(), ..global_parameter(path, None) };
        // With no default to go back to, the field's reset button takes the value out of the change.
        let parameter = Parameter { default: None, required: false, ..known.unwrap_or_else(unknown) };
        let keys = keys(&["changes", &number, "set", path]);
        form.field(ui, &Field { parameter: &parameter, keys, path: format!("{prefix}{path}"), varies: true });
    }
    let unused =
        changeable.iter().filter(|it| !change.set.keys().any(|path| path.eq_ignore_ascii_case(&it.name)));
    let choices: Vec<_> = unused.map(|it| (it.name.clone(), it.about.clone())).collect();
    if let Some(path) = pick(ui, &format!("Add a value to change {place}"), "Add a value…", &choices) {
        let value = changeable.iter().find(|it| it.name == path).and_then(|it| it.default.clone());
        form.shared.experiment_mut().changes[place].set.insert(path, value.unwrap_or(0.into()));
    }
    form.errors(ui, &keys(&["changes", &number]));
}
