//! `sosim ses`

use super::table::TextTable;
use super::{Search, Status, print, say};
use crate::door::Door;
use crate::fom::{Federate, Format, Kind, ObjectModel, Synthesis, synthesise};
use crate::ses::{self, Picks, Structure};
use crate::words::plural;
use crate::{Error, Experiment, Registry, Result, Study, bundled};
use std::path::PathBuf;

/// What a file that the source names is called, when it is refused as an output.
const INPUT: &str = "an input of this command";

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Print a structure's tree and, once it is pruned, who shares what; or the classes of a FOM
    Show(Source),
    /// Write one system of a structure as an ordinary experiment
    Prune {
        #[command(flatten)]
        source: Source,
        /// The experiment to write [default: standard output]
        #[arg(long, value_name = "FILE")]
        to: Option<PathBuf>,
        /// Replace the file even if it is a results file, an experiment or a model
        #[arg(long)]
        force: bool,
    },
    /// Write the object model of a pruned structure or of an experiment, or convert one
    Fom {
        #[command(flatten)]
        source: Source,
        /// NAME.xml for IEEE 1516.2-2010, or NAME.fed for HLA 1.3 [default: XML on standard output]
        #[arg(long, value_name = "FILE")]
        to: Option<PathBuf>,
        /// Replace the file even if it is a results file, an experiment or a model
        #[arg(long)]
        force: bool,
    },
}

#[derive(clap::Args)]
struct Source {
    /// An entity structure, named NAME.ses.json; for show and fom, also an experiment or an object model
    file: PathBuf,
    /// Take this alternative (repeatable)
    #[arg(long, value_name = "NODE=CHOICE", num_args = 1..)]
    pick: Vec<String>,
}

enum Opened {
    Structure(Box<Structure>, Picks),
    /// With the files that the experiment names.
    Experiment(Synthesis, Vec<PathBuf>),
    Model(ObjectModel),
}

impl Source {
    fn open(&self, registry: &Registry) -> Result<Opened> {
        let path = bundled::experiment(&self.file).unwrap_or_else(|| self.file.clone());
        if ses::recognises(&path) {
            let structure = Structure::open(&path, registry)?;
            let picks = structure.picks(&self.pick)?;
            Ok(Opened::Structure(Box::new(structure), picks))
        } else if !self.pick.is_empty() {
            Err(self.not_a_structure())
        } else if Format::of(&path).is_ok() {
            let model = ObjectModel::open(&path)?;
            model.warnings.iter().for_each(|warning| say(format_args!("warning: {warning}")));
            Ok(Opened::Model(model))
        } else {
            let experiment = Experiment::open(&path, registry)?;
            let study = Study::new(&experiment, registry)?;
            let mut synthesis = synthesise(&experiment.name, &Federate::all_of(study.base()));
            synthesis.errors = synthesis.errors.placed(path.display());
            Ok(Opened::Experiment(synthesis, study.input_files()))
        }
    }

    fn not_a_structure(&self) -> Error {
        Error::in_file(&self.file, "only an entity structure, named NAME.ses.json, can be pruned")
    }

    /// The door that spares this file.
    fn door(&self, force: bool) -> Door {
        Door::with_force(force).reading("the file that is read", [&self.file])
    }
}

/// Tells of the warnings, and gives the model unless there are errors.
fn sound(synthesis: Synthesis) -> Result<ObjectModel> {
    synthesis.warnings.iter().for_each(|warning| say(format_args!("warning: {warning}")));
    synthesis.errors.into_result().map(|()| synthesis.model)
}

fn tree(structure: &Structure, picks: &Picks, place: usize, indent: &str, mark: &str, out: &mut String) {
    let node = &structure.nodes()[place];
    let kind = node.entry.as_ref().map(|entry| format!(" ({})", entry.kind)).unwrap_or_default();
    let about = if node.about.is_empty() { String::new() } else { format!(": {}", node.about) };
    *out += &format!("{indent}{mark}{}{kind}{}\n", node.name, about.replace(char::is_control, " "));
    let (indent, taken) = (format!("{indent}    "), structure.taken(place, picks));
    node.aspect.iter().for_each(|&part| tree(structure, picks, part, &indent, "", out));
    for &way in &node.specialisation {
        tree(structure, picks, way, &indent, if taken == Some(way) { "(*) " } else { "( ) " }, out);
    }
}

fn show_flows(synthesis: Synthesis) -> Result<Status> {
    let mut table = TextTable::new(["kind", "class", "published by", "subscribed to by"]);
    for flow in &synthesis.flows {
        let (class, from, to) = (&flow.class, flow.publishers.join(", "), flow.subscribers.join(", "));
        table.row([&class.kind.to_string(), &class.name, &from, &to].map(|it| it.as_str().into()));
    }
    print(table)?;
    sound(synthesis).map(|_| Status::Success)
}

fn show(opened: Opened) -> Result<Status> {
    match opened {
        Opened::Structure(structure, picks) => {
            let mut text = String::new();
            tree(&structure, &picks, 0, "", "", &mut text);
            print(format_args!("{text}\n"))?;
            match structure.prune(&picks) {
                Ok(pruning) => show_flows(pruning.synthesis()),
                Err(_) => print(format_args!(
                    "{}; --pick NODE=CHOICE narrows them\n",
                    plural(structure.count(&picks), "pruning")
                )),
            }
        }
        Opened::Experiment(synthesis, _) => show_flows(synthesis),
        Opened::Model(model) => {
            let mut table = TextTable::new(["kind", "sharing", "class"]);
            let of_kind = |kind| {
                let root = Some(model.root(kind)).filter(|root| !root.fields.is_empty());
                root.into_iter().chain(model.classes.iter().filter(move |class| class.kind == kind))
            };
            for class in [Kind::Object, Kind::Interaction].into_iter().flat_map(of_kind) {
                let sharing =
                    [(class.published, "P"), (class.subscribed, "S")].map(|it| if it.0 { it.1 } else { "-" });
                table.row(
                    [class.kind.to_string(), sharing.concat(), class.to_string()]
                        .map(|it| it.as_str().into()),
                );
            }
            print(format_args!("{table}\n{}\n", plural(model.data_types.len() as u64, "data type")))
        }
    }
}

pub fn run(args: Args, search: &Search) -> Result<Status> {
    let registry = search.scan();
    match args.action {
        Action::Show(source) => show(source.open(&registry)?),
        Action::Prune { source, to, force } => {
            let Opened::Structure(structure, picks) = source.open(&registry)? else {
                return Err(source.not_a_structure());
            };
            let pruning = structure.prune(&picks)?;
            sound(pruning.synthesis())?;
            let mut experiment = pruning.experiment()?;
            let inputs = Study::new(&experiment, &registry)?.input_files();
            let door = source.door(force).reading(INPUT, inputs);
            to.iter().try_for_each(|to| door.spare_inputs(to))?;
            match to {
                Some(to) if ses::recognises(&to) => {
                    Err(Error::in_file(&to, "a pruned system is an ordinary experiment; name it NAME.json"))
                }
                Some(to) => experiment.save_through(&door, &to, &registry).map(|()| Status::Success),
                None => print(experiment.to_text()),
            }
        }
        Action::Fom { source, to, force } => {
            let (model, inputs) = match source.open(&registry)? {
                Opened::Structure(structure, picks) => {
                    (sound(structure.prune(&picks)?.synthesis())?, structure.input_files(&picks))
                }
                Opened::Experiment(synthesis, inputs) => (sound(synthesis)?, inputs),
                Opened::Model(model) => (model, Vec::new()),
            };
            let door = source.door(force).reading(INPUT, inputs);
            if let Some(loss) = model.loss(to.as_deref().map_or(Ok(Format::Xml), Format::of)?) {
                say(format_args!("warning: {loss}"));
            }
            match to {
                Some(to) => model.save_through(door, &to).map(|()| Status::Success),
                None => print(model.to_text(Format::Xml)?),
            }
        }
    }
}
