//! Data synthesis: merges what federates declare, and checks that they have something to share.

use super::{Builder, Class, DataType, Kind, ObjectModel, Sharing, modules};
use crate::Error;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

/// One federate's word on one class.
#[derive(Clone, Debug)]
pub(super) struct Declaration {
    pub class: Class,
    /// Whether it takes any message, and so says nothing of the kind or the fields.
    pub open: bool,
    /// Whether it is an HLA class, whose subscriber also hears its subclasses.
    pub from_file: bool,
}

/// A member of a federation, with what it publishes and subscribes to.
#[derive(Clone, Debug)]
pub struct Federate {
    pub(super) name: String,
    pub(super) declarations: Vec<Declaration>,
    pub(super) data_types: Vec<DataType>,
    /// The rest of each of its files: the roots, the other tables and the warnings.
    pub(super) models: Vec<ObjectModel>,
}

/// A class, with those who share it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Flow {
    /// The class.
    pub class: Class,
    /// The federates that publish it.
    pub publishers: Vec<String>,
    /// The federates that subscribe to it.
    pub subscribers: Vec<String>,
}

/// What came of merging some federates' data.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Synthesis {
    /// The federation's object model. It is sound only if there are no errors.
    pub model: ObjectModel,
    /// Its classes that are published or subscribed to.
    pub flows: Vec<Flow>,
    /// Why the federates cannot work together.
    pub errors: Error,
    /// What is allowed, but may be a slip.
    pub warnings: Vec<String>,
}

/// All that is declared under one name. Federates are known by their places.
struct Merged<'a> {
    /// The fullest declaration so far, and whose it is.
    best: (usize, &'a Declaration),
    publishers: BTreeSet<usize>,
    subscribers: BTreeSet<usize>,
    /// The subscribers that also hear subclasses.
    broad: BTreeSet<usize>,
    /// How each field is shared by those who declare it.
    fields: HashMap<&'a str, Sharing>,
    /// How they all are by those who take any message.
    any_field: Sharing,
}

struct Merger<'a> {
    federates: &'a [Federate],
    /// For each federate, what each of its simple types is made of.
    representations: Vec<HashMap<&'a str, &'a str>>,
    /// By the parts of their names, so that a class comes just before its descendants.
    classes: BTreeMap<Vec<&'a str>, Merged<'a>>,
    /// The fields of the federation's roots. Every class has these, whether it says so or not.
    of_roots: HashSet<(Kind, String)>,
    found: Synthesis,
}

impl<'a> Merger<'a> {
    /// The fields of a declaration in order of name, each with what it is made of.
    fn shape(&self, (federate, declaration): (usize, &'a Declaration)) -> Vec<(&'a str, Option<&'a str>)> {
        let made_of = |name: &'a str| self.representations[federate].get(name).copied().unwrap_or(name);
        let Class { kind, fields, .. } = &declaration.class;
        let fields = fields.iter().filter(|it| !self.of_roots.contains(&(*kind, it.name.clone())));
        let mut shape: Vec<_> =
            fields.map(|it| (it.name.as_str(), it.data_type.as_deref().map(made_of))).collect();
        shape.sort_unstable();
        shape
    }

    fn agree(&self, a: (usize, &'a Declaration), b: (usize, &'a Declaration)) -> bool {
        let (first, second) = (self.shape(a), self.shape(b));
        let alike =
            first.iter().zip(&second).all(|(a, b)| a.0 == b.0 && a.1.zip(b.1).is_none_or(|(a, b)| a == b));
        a.1.open || b.1.open || (a.1.class.kind == b.1.class.kind && first.len() == second.len() && alike)
    }

    fn declare(&mut self, new: (usize, &'a Declaration)) {
        let (federate, Declaration { class, from_file, .. }) = new;
        let key: Vec<_> = class.name.split('.').collect();
        let old = self.classes.get(&key).map_or(new, |merged| merged.best);
        if !self.agree(old, new) {
            let [first, second] = [old, new].map(|(who, it)| {
                format!("{} declares the {} {}", self.federates[who].name, it.class.kind, it.class)
            });
            self.found
                .errors
                .add(Error::new(format!("{} has two meanings: {first}, but {second}", class.name)));
        }
        let fullness = |it: &Declaration| {
            (!it.open, it.class.fields.iter().filter(|field| field.data_type.is_some()).count(), it.from_file)
        };
        let [publishers, subscribers, broad] = Default::default();
        let (fields, any_field) = Default::default();
        let merged = self.classes.entry(key).or_insert(Merged {
            best: new,
            publishers,
            subscribers,
            broad,
            fields,
            any_field,
        });
        for field in class.own_fields() {
            let sharing = merged.fields.entry(&field.name).or_default();
            *sharing = sharing.or(field.sharing.unwrap_or(class.sharing()));
        }
        if new.1.open {
            merged.any_field = merged.any_field.or(class.sharing());
        }
        merged.best = if fullness(new.1) > fullness(old.1) { new } else { old };
        merged.publishers.extend(class.published.then_some(federate));
        merged.subscribers.extend(class.subscribed.then_some(federate));
        merged.broad.extend((class.subscribed && *from_file).then_some(federate));
    }

    fn match_up(&mut self) {
        let (mut heard, mut served) = (HashSet::new(), HashSet::new());
        for (key, merged) in &self.classes {
            for wanted in (1..=key.len()).map(|length| &key[..length]) {
                let Some(above) = self.classes.get(wanted) else { continue };
                let hearers = if wanted.len() == key.len() { &above.subscribers } else { &above.broad };
                let other = |among: &BTreeSet<usize>, than: usize| among.iter().any(|&it| it != than);
                heard.extend(
                    merged.publishers.iter().filter(|&&it| other(hearers, it)).map(|&it| (&key[..], it)),
                );
                served.extend(
                    hearers.iter().filter(|&&it| other(&merged.publishers, it)).map(|&it| (wanted, it)),
                );
            }
        }
        if heard.is_empty() {
            let names: Vec<_> = self.federates.iter().map(|it| it.name.as_str()).collect();
            let fault =
                "no federate subscribes to anything that another publishes, so there is no federation of";
            self.found.errors.add(Error::new(format!("{fault} {}", names.join(", "))));
        }
        let warnings = &mut self.found.warnings;
        for (key, merged) in &self.classes {
            let sides = [
                (&merged.publishers, &heard, "publishes", "subscribes to"),
                (&merged.subscribers, &served, "subscribes to", "publishes"),
            ];
            for (users, matched, does, lacks) in sides {
                for &user in users.iter().filter(|&&it| !matched.contains(&(&key[..], it))) {
                    let (who, what) = (&self.federates[user].name, &merged.best.1.class.name);
                    warnings.push(format!("{who} {does} {what}, which no other federate {lacks}"));
                }
            }
        }
        let silent = self.federates.iter().filter(|it| it.declarations.is_empty());
        warnings.extend(silent.map(|it| format!("{} neither publishes nor subscribes to anything", it.name)));
    }

    /// Builds the tree of classes, with an empty class for each ancestor that nobody declared.
    fn build(&mut self, roots: [Class; 2]) -> Result<(), String> {
        let (mut builder, mut places) = (Builder::default(), HashMap::new());
        roots.into_iter().try_for_each(|root| builder.set_root(root))?;
        let names =
            |users: &BTreeSet<usize>| users.iter().map(|&it| self.federates[it].name.clone()).collect();
        for kind in Kind::BOTH {
            for (key, merged) in self.classes.iter().filter(|it| it.1.best.1.class.kind == kind) {
                let mut parent = None;
                for length in 1..key.len() {
                    let known = places.get(&(kind, &key[..length])).copied();
                    let place =
                        known.map_or_else(|| builder.add(Class::new(kind, key[length - 1]), parent), Ok)?;
                    places.insert((kind, &key[..length]), place);
                    parent = Some(place);
                }
                let mut class =
                    Class { name: key[key.len() - 1].into(), inherited: 0, ..merged.best.1.class.clone() };
                (class.published, class.subscribed) =
                    (!merged.publishers.is_empty(), !merged.subscribers.is_empty());
                let inherited: HashSet<_> = builder.inherited(kind, parent).map(|it| &it.name).collect();
                class.fields.retain(|field| !inherited.contains(&field.name));
                let of_class = class.sharing();
                for field in class.fields.iter_mut().filter(|_| kind == Kind::Object) {
                    let own = merged.fields.get(field.name.as_str()).map(|own| own.or(merged.any_field));
                    field.sharing = own.filter(|&own| own != of_class);
                }
                let shared = class.published || class.subscribed;
                let place = builder.add(class, parent)?;
                places.insert((kind, &key[..]), place);
                self.found.flows.extend(shared.then(|| Flow {
                    class: builder.classes[place].clone(),
                    publishers: names(&merged.publishers),
                    subscribers: names(&merged.subscribers),
                }));
            }
        }
        (self.found.model.classes, self.found.model.roots) = (builder.classes, builder.roots);
        Ok(())
    }
}

/// Makes the object model of a federation.
///
/// Equal declarations merge, whatever the order of their fields. One name with two meanings is an
/// error, and so is a federation in which nobody hears anybody else. A publication that nobody
/// hears, or a subscription that nobody serves, is a warning.
pub fn synthesise(name: &str, federates: &[Federate]) -> Synthesis {
    let representations = federates.iter().map(|federate| {
        federate.data_types.iter().filter_map(|it| Some((it.name(), it.representation()?))).collect()
    });
    let (representations, mut found) = (representations.collect(), Synthesis::default());
    for warning in federates.iter().flat_map(|it| &it.models).flat_map(|model| &model.warnings) {
        if !found.warnings.contains(warning) {
            found.warnings.push(warning.clone());
        }
    }
    let roots = Kind::BOTH.map(|kind| modules::root(federates, kind, &mut found.errors));
    let of_roots =
        roots.iter().flat_map(|root| root.fields.iter().map(|it| (root.kind, it.name.clone()))).collect();
    let mut merger = Merger { federates, representations, classes: BTreeMap::new(), of_roots, found };
    for (place, federate) in federates.iter().enumerate() {
        federate.declarations.iter().for_each(|declaration| merger.declare((place, declaration)));
    }
    merger.match_up();
    merger.found.model.data_types = modules::data_types(federates, &mut merger.found);
    merger.found.model.source = modules::other_tables(federates, &mut merger.found);
    let built = merger.build(roots).map_err(Error::new);
    merger.found.errors.note(built);
    merger.found.model.name = name.into();
    merger.found
}
