//! The arguments that say which experiment is meant.

use crate::{Error, Experiment, Registry, Result, Results, bundled, ses};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Setup {
    /// An experiment, a file that a plugin claims, or a results file (for its experiment)
    pub file: PathBuf,
    /// Change a value, as in rabbit.gain=5 (repeatable)
    #[arg(long, value_name = "PATH=VALUE")]
    set: Vec<String>,
    /// Use this simulator; a different one starts from its default parameters
    #[arg(long, value_name = "ID")]
    simulator: Option<String>,
    /// Of an entity structure, take this alternative (repeatable)
    #[arg(long, value_name = "NODE=CHOICE")]
    pick: Vec<String>,
    /// Use this seed
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// The text of an experiment, which a program has given in place of a file.
    #[arg(skip)]
    pub text: Option<String>,
}

impl Setup {
    pub fn open(&self, registry: &Registry) -> Result<Experiment> {
        let path = bundled::experiment(&self.file).unwrap_or_else(|| self.file.clone());
        let experiment = if let Some(text) = &self.text {
            let (value, _) = crate::json::parse(text, "experiment")?;
            let folder = std::env::current_dir().map_err(Error::new)?;
            Experiment::from_document(value, crate::json::Places::whole("experiment"), &folder)?
        } else if ses::recognises(&path) {
            ses::experiment(&path, &self.pick, registry)?
        } else if !self.pick.is_empty() {
            return Err(Error::in_file(&path, "--pick needs an entity structure, named NAME.ses.json"));
        } else if Results::recognises(&path) {
            Results::open(&path)?.heading().brief.experiment.clone()
        } else {
            Experiment::open(&path, registry)?
        };
        self.amend(experiment, registry)
    }

    /// Whether the file is to be taken as it is.
    pub fn is_plain(&self) -> bool {
        self.set.is_empty() && self.pick.is_empty() && self.simulator.is_none() && self.seed.is_none()
    }

    /// Takes out the settings whose paths start in some way, to be applied later.
    pub fn split_off(&mut self, start: &str) -> Setup {
        let set = self
            .set
            .extract_if(.., |setting| setting.trim_start().to_lowercase().starts_with(start))
            .collect();
        Setup { file: self.file.clone(), set, simulator: None, pick: Vec::new(), seed: None, text: None }
    }

    /// Applies `--simulator`, `--set` and `--seed`.
    pub fn amend(&self, mut experiment: Experiment, registry: &Registry) -> Result<Experiment> {
        if let Some(id) = &self.simulator {
            experiment.set_typed("simulator.use", id, "--simulator", registry)?;
        }
        // A change of plugin drops parameters, so it must not come after one that sets them.
        let mut settings: Vec<_> = self.set.iter().collect();
        settings.sort_by_key(|setting| !setting.to_lowercase().contains(".use="));
        for setting in settings {
            let place = format!("--set {setting}");
            let (path, value) =
                setting.split_once('=').ok_or_else(|| Error::new("expected PATH=VALUE").placed(&place))?;
            experiment.set_typed(path.trim(), value, &place, registry)?;
            let keys = experiment.keys_of(path.trim())?.join(".");
            let same = |varied: &String| {
                experiment.keys_of(varied).is_ok_and(|it| it.join(".").eq_ignore_ascii_case(&keys))
            };
            if let Some(varied) = experiment.frame.vary.keys().find(|varied| same(varied)).cloned() {
                super::say(format_args!("note: {varied} is set, so it is no longer varied"));
                experiment.frame.vary.shift_remove(&varied);
            }
        }
        experiment.seed = self.seed.unwrap_or(experiment.seed);
        Ok(experiment)
    }
}
