//! The subscribers that write beside the results file: output plugins and the trace.

use super::inputs::named_in;
use super::{Existing, Options, Study};
use crate::board::{Board, Notice};
use crate::door::{Door, Work};
use crate::resolve::{Configured, configure};
use crate::results::{Lock, RunRecord, Series};
use crate::worker::Control;
use crate::{Error, Result, Results};
use crossbeam_channel::{Receiver, bounded};
use sosim_api::abi::{self, OutputBox};
use sosim_api::{Role, Time, output};
use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread::{self, JoinHandle};

/// The outputs of a sweep, whose files may be written. None has been opened yet.
pub struct Outputs {
    chosen: Vec<Configured>,
    /// The files that no output may take for a name of its own making.
    in_use: Vec<PathBuf>,
}

impl Outputs {
    /// Refuses a trace or an output that would write over what it must not, or over another.
    pub fn admit(study: &Study, options: &Options, door: Door) -> Result<Outputs> {
        let (experiment, registry) = (&study.brief().experiment, study.registry().reading_through(""));
        let in_use = door.inputs().chain(&options.trace).cloned().collect();
        let door = door.reading("the results file of this sweep", Lock::files_of(&options.out));
        options.trace.iter().try_for_each(|trace| door.admit(trace))?;
        // What looks like a model, and is none of this sweep's, may be an output's template or its own XML.
        let mut door = door.reading("the trace of this sweep", &options.trace).replacing(Work::Model);
        let mut chosen = Vec::new();
        for (place, choice) in experiment.outputs.iter().enumerate() {
            let at = ["outputs", &place.to_string()];
            let output = configure(
                experiment,
                &registry,
                (Role::Output, &choice.kind, &choice.params),
                &choice.kind,
                &at,
            )?;
            let files = named_in(&serde_json::from_str(&output.params).unwrap_or_default(), &output.schema);
            let admitted = files.iter().try_for_each(|file| door.admit(file));
            admitted
                .map_err(|error| experiment.origin.locate(Error::at(&at, format!("cannot write {error}"))))?;
            door = door.reading("the file of another output", files);
            chosen.push(output);
        }
        Ok(Outputs { chosen, in_use })
    }

    /// Starts a thread for each. One that fails ends with its error, and the sweep goes on.
    /// `held` has the runs of a sweep that is resumed.
    pub fn start(
        self,
        study: &Study,
        options: &Options,
        held: Option<Arc<[u64]>>,
        board: &mut Board,
    ) -> Result<Vec<JoinHandle<Result<()>>>> {
        let (experiment, mut threads) = (&study.brief().experiment, Vec::new());
        let mut setup = output::Setup::default();
        (setup.metrics, setup.results) = (study.brief().metrics.clone(), options.out.clone());
        (setup.overwrite, setup.resumed) = (options.existing == Existing::Replace, held.is_some());
        setup.in_use = self.in_use;
        let warmup = Time::from_units(experiment.warmup).unwrap_or_default();
        for (place, Configured { kind, params, .. }) in self.chosen.into_iter().enumerate() {
            let (notices, control, (made, is_made)) = (board.recorder(), options.control.clone(), bounded(1));
            let (mut setup, again) = (setup.clone(), held.clone().filter(|_| kind.info().starts_over));
            // One that adds to its file may do so whenever --resume is given, as it always could.
            setup.resumed |= options.existing == Existing::Resume && !kind.info().starts_over;
            // The plugin's object stays on the thread that made it.
            threads.push(thread::spawn(move || {
                let output = kind.output(&params, &setup);
                let _ = made.send(output.as_ref().map(drop).map_err(Clone::clone));
                let fed = output.map_err(Error::from).and_then(|output| {
                    let mut feeder = Feeder { output, warmup };
                    again.map_or(Ok(()), |runs| feeder.repeat(&setup.results, &runs, &control))?;
                    feeder.follow(&notices)
                });
                fed.map_err(|error| Error::new(format!("output {}: {error}", kind.info().id)))
            }));
            let at = ["outputs", &place.to_string()];
            is_made
                .recv()
                .unwrap_or(Ok(()))
                .map_err(|error| experiment.origin.locate(Error::of_plugin(&at, error)))?;
        }
        if let Some(path) = options.trace.clone() {
            let earlier = held.or((options.existing == Existing::Resume).then(Arc::default));
            let file = open_trace(&path, earlier.as_deref());
            let fault = move |error| Error::in_file(&path, format!("cannot write the trace: {error}"));
            let (file, notices) = (file.map_err(&fault)?, board.recorder());
            threads.push(thread::spawn(move || write_trace(BufWriter::new(file), &notices).map_err(fault)));
        }
        Ok(threads)
    }
}

struct Feeder {
    output: OutputBox,
    warmup: Time,
}

impl Feeder {
    fn samples(&mut self, run: u64, series: &Series) -> Result<()> {
        let mut rows = series.rows();
        Ok(rows.try_for_each(|(time, values)| abi::result(self.output.sample(run, time, values.into())))?)
    }

    fn ended(&mut self, record: &RunRecord) -> Result<()> {
        Ok(abi::result(self.output.run_ended(abi::encode(&record.outcome(self.warmup)).as_rstr()))?)
    }

    /// Gives the output runs that an earlier sweep made.
    fn repeat(&mut self, results: &Path, runs: &[u64], control: &Control) -> Result<()> {
        let results = Results::open(results)?;
        for &run in runs.iter().take_while(|_| !control.is_stopped()) {
            let record = results.record(run)?;
            self.samples(run, &record.series).and_then(|()| self.ended(&record))?;
        }
        Ok(())
    }

    fn follow(&mut self, notices: &Receiver<Notice>) -> Result<()> {
        for notice in notices {
            match notice {
                Notice::Samples(run, series) => self.samples(run, &series)?,
                Notice::Ended(record) => self.ended(&record)?,
                _ => {}
            }
            if notices.is_empty() {
                abi::result(self.output.flush())?;
            }
        }
        Ok(abi::result(self.output.flush())?)
    }
}

/// Opens the trace anew, or to add to one of the `held` runs. That loses the lines at its end which
/// are torn, or are of a run that will be made again.
fn open_trace(path: &Path, held: Option<&[u64]>) -> io::Result<File> {
    const START: &str = r#"{"run":"#;
    let Some(held) = held.filter(|_| path.is_file()) else { return File::create(path) };
    let file = File::options().read(true).append(true).open(path)?;
    let (mut lines, mut line, mut read, mut kept) = (BufReader::new(&file), Vec::new(), 0, 0);
    while lines.read_until(b'\n', &mut line)? > 0 {
        let text = String::from_utf8_lossy(&line);
        let run = text.strip_prefix(START).and_then(|rest| rest.split(',').next()?.parse().ok());
        let is_torn = !text.ends_with('\n') && (text.starts_with(START) || START.starts_with(&*text));
        read += line.len() as u64;
        if !is_torn && run.is_none_or(|run| held.binary_search(&run).is_ok()) {
            kept = read;
        }
        line.clear();
    }
    file.set_len(kept).map(|()| file)
}

fn write_trace(mut file: impl Write, notices: &Receiver<Notice>) -> io::Result<()> {
    for notice in notices {
        let Notice::Trace(run, lines) = notice else { continue };
        for line in lines.iter() {
            let mut object = serde_json::json!({ "run": run, "time": line.time, "agent": line.agent, "event": line.event });
            if !line.detail.is_empty() {
                object["detail"] = line.detail.as_str().into();
            }
            writeln!(file, "{object}")?;
        }
        file.flush()?;
    }
    Ok(())
}
