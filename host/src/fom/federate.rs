//! What a federate declares, from a plugin's description or from a file.

use super::element::Source;
use super::synthesis::Declaration;
use super::{Class, Delivery, Federate, Field, Kind, ObjectModel, Sharing, types};
use crate::simulator_exchange::RunSpec;
use sosim_api::Description;

impl Federate {
    /// A federate that declares nothing yet.
    pub fn new(name: &str) -> Federate {
        Federate { name: name.into(), declarations: Vec::new(), data_types: Vec::new(), models: Vec::new() }
    }

    /// The federates of a run: one for each population.
    pub fn all_of(spec: &RunSpec) -> Vec<Federate> {
        spec.populations.iter().map(|it| Federate::new(&it.name).with_plugin(&it.description)).collect()
    }

    /// Adds the topics of a plugin. A persistent one is an object.
    pub fn with_plugin(mut self, description: &Description) -> Federate {
        for (published, channels) in [(true, &description.publishes), (false, &description.subscribes)] {
            for channel in channels {
                let kind = if channel.persistent { Kind::Object } else { Kind::Interaction };
                let mut class =
                    Class { published, subscribed: !published, ..Class::new(kind, &channel.name) };
                for (name, kind) in &channel.fields {
                    let (data_type, definition) = types::of_plugin(*kind);
                    let data_type = data_type.map(str::to_owned);
                    class.fields.push(Field {
                        name: name.clone(),
                        data_type,
                        delivery: Delivery::default(),
                        sharing: None,
                        about: String::new(),
                        source: Source::default(),
                    });
                    self.data_types.extend(definition);
                }
                self.declarations.push(Declaration {
                    class,
                    open: channel.message.is_empty(),
                    from_file: false,
                });
            }
        }
        self
    }

    /// Adds the classes that a model publishes or subscribes to, and their ancestors.
    pub fn with_model(mut self, model: &ObjectModel) -> Federate {
        // Backwards, a class comes just after its descendants.
        let (mut below, mut kept) = (0, Vec::new());
        for class in model.classes.iter().rev() {
            if class.published || class.subscribed || class.depth() < below {
                below = class.depth();
                let mut class = class.clone();
                // Sharing that has been chosen in place of the file's holds for the attributes too.
                if class.source.get("sharing").and_then(Sharing::of_word).unwrap_or_default()
                    != class.sharing()
                {
                    class.fields.iter_mut().for_each(|field| field.sharing = None);
                }
                kept.push(Declaration { class, open: false, from_file: true });
            }
        }
        self.declarations.extend(kept.into_iter().rev());
        self.data_types.extend(model.data_types.iter().cloned());
        let (warnings, roots, source) = (model.warnings.clone(), model.roots.clone(), model.source.clone());
        self.models.push(ObjectModel { warnings, roots, source, ..ObjectModel::default() });
        self
    }

    /// The representation of one of its simple types; for any other type, the name.
    pub(super) fn made_of<'a>(&'a self, name: &'a str) -> &'a str {
        self.data_types.iter().find(|it| it.name() == name).and_then(|it| it.representation()).unwrap_or(name)
    }
}
